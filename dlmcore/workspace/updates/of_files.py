"""`update`: a saved study or run, brought up to date outside the app."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from dlmcore.errors import InputError
from dlmcore.ingest.choices import ANY_MEASURE, Choices
from dlmcore.ingest.files.maps.formats import with_parts_beside
from dlmcore.ingest.files.sources import Files, as_sources
from dlmcore.ingest.reading import InputWarning
from dlmcore.measures import Definition
from dlmcore.model.posterior import Posterior
from dlmcore.workspace.archives import SUFFIX as STUDY
from dlmcore.workspace.archives import export_study, import_study
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.runs import SUFFIX as RUN
from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.studies.study import Study
from dlmcore.workspace.updates.applying import accept
from dlmcore.workspace.updates.pending import Pending
from dlmcore.workspace.updates.proposal import Update, read_pending

Source = Posterior | str | Path
_WORK = {"fit": "fit", "backtest": "backtest", "evaluate": "evaluation"}


def update(
    source: Source,
    data: Files,
    out: str | Path | None = None,
    zones: Files | None = None,
    covariates: Files | None = None,
    leave_out_late: bool = False,
    **options: Any,
) -> Update:
    """Add newer files to a study or a run: only the new months, some earlier ones too, or the whole period.

    Assumptions that could change the numbers are issued as InputWarning.

    Args:
        source: a posterior, or the path of a run or study file. It is left as it is.
        data: the newer files.
        out: where to save the refitted run or, if it ends in .study, the study with its backtest and
            evaluations run again. Without it nothing is fitted.
        zones: the zones file, for placing crashes exactly where the source has none.
        covariates: tables with the covariates' newer values.
        leave_out_late: whether the refit leaves out last months that look incomplete.
        options: input options, over those that the source was read with.

    Returns:
        A result with `.table` (zone, actual, expected, q2.5, q97.5, name, verdict), `.panel`, `.revisions`,
        `.late_months` and `.findings()`.

    Example:
        >>> _ = Path("new.csv").write_text("month,zone,value\\n2022-01,North,500\\n")
        >>> result = dlmcore.update(posterior, "new.csv")
        >>> result.table.set_index("name").loc["North", "verdict"]
        'above'
    """
    target = None if out is None else check_out(Path(out), source, data, zones, covariates)
    with proposed(source, data, zones, covariates, options) as (study, result):
        for text in result.newer.notes.warnings:
            warnings.warn(text, InputWarning, stacklevel=2)
        if target is not None:
            for failure in carry_out(study, result, target, leave_out_late):
                warnings.warn(failure, stacklevel=2)
        return result


def check_out(out: Path, source: Source, *inputs: Files | None) -> Path:
    """Found out now, and not after a long fit."""
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"Nothing can be saved as {out}: give a file name in a folder that exists.")
    read = [each.path for group in inputs for each in as_sources(group) if each.path]
    if out.exists() and any(out.samefile(path) for path in read):
        raise InputError(f"{out} is one of the input files. Save the result under another name.")
    if isinstance(source, Posterior) or out.suffix.lower() == STUDY:
        return out
    # A study that is written over keeps its earlier runs, and can undo the update. A run cannot.
    if out.exists() and Path(source).exists() and out.samefile(source):
        raise InputError(
            f"{out} is the run being updated. Save the new one under another name, to keep both."
        )
    return out


@contextmanager
def proposed(
    source: Source, data: Files, zones: Files | None, covariates: Files | None, options: Mapping[str, Any]
) -> Iterator[tuple[Study, Update]]:
    """A working copy of the source as a study, for as long as the block lasts, and what the files bring."""
    given = Choices.from_dict(options).to_dict()
    with TemporaryDirectory() as folder:
        study = _as_study(source, Workspace(folder))
        if study.measure and study.measure.key:  # all its measures are read, and these only choose one
            name, road_user = options.get("measure"), options.get("road_user") or ""
            given = {key: value for key, value in given.items() if key not in ("measure", "road_user")}
            if road_user or name not in (None, ANY_MEASURE):
                name = name if name not in (None, ANY_MEASURE) else study.measure.key.partition(":")[0]
                study.choose_measure(Definition(str(name), road_user).key)
        pending = Pending(study)
        for group, paths in {"data": data, "zones": zones, "covariates": covariates}.items():
            with ExitStack() as stack:
                sources = with_parts_beside(as_sources(paths))
                pending.add([(each.name, stack.enter_context(each.open())) for each in sources], group)
        pending.save_answers(given)
        yield study, Update.of(study, read_pending(study))


def _as_study(source: Source, workspace: Workspace) -> Study:
    if isinstance(source, Posterior):
        study = workspace.create("Study", source.panel, source.spec)
        study.choose_measure(source.panel.measure.key)
        study.save_spec(source.spec)
        study.add_run(source)
        return study
    with Path(source).open("rb") as file:
        return import_study(workspace, file, Path(source).name)


def carry_out(
    study: Study, result: Update, out: Path, leave_out_late: bool, tell: Callable[[str], object] = str
) -> list[str]:
    """Refits and saves. Returns why any backtest or evaluation could not be run again."""
    # Imported here because they bring in the compiled engine, which a preview does not need.
    from dlmcore.workspace.tasks import TASKS
    from dlmcore.workspace.worker import perform

    as_study, had_records = out.suffix.lower() == STUDY, bool(study.sources("data"))
    fit, *others = accept(study, result, result.late_months if leave_out_late else ())
    failures = []
    for job in [fit, *others] if as_study else [fit]:
        tell(f"Running the {_WORK.get(job.kind, job.kind)} {job.label}".strip())
        perform(job, TASKS)
        if job.state != "done" and job is fit:
            raise InputError(f"The fit failed, and nothing was saved. {job.error}")
        if job.state != "done":
            failures.append(f"The {_WORK.get(job.kind, job.kind)} could not be run again. {job.error}")
    content = io.BytesIO()
    if as_study:
        # Single records go only into a study that was given with its own.
        export_study(study, content, sources=had_records)
    with files.atomic_file(out) as file:
        file.write(
            content.getvalue() if as_study else (study.folder / "runs" / f"{fit.id}{RUN}").read_bytes()
        )
    return failures
