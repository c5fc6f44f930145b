"""Everything that can be taken away, chosen by the file's extension."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from dlmcore.errors import InputError
from dlmcore.model.posterior import Posterior
from dlmcore.naming import Naming
from dlmcore.report.briefing.appendix import study_of
from dlmcore.report.briefing.assembly import build_briefing
from dlmcore.report.choices import BriefingChoices, save_briefing, saved_briefing
from dlmcore.report.content import Briefing
from dlmcore.report.evidence import Evidence, evidence_of_run, evidence_of_study
from dlmcore.report.formats.html import render_html
from dlmcore.workspace import archives
from dlmcore.workspace.documents.naming import save_naming, saved_naming
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.studies.study import Study

FORMATS = {
    ".pdf": "the briefing, as a committee paper",
    ".pptx": "the briefing, as PowerPoint slides",
    ".html": "the briefing, as a web page that works offline",
    ".xlsx": "the tables, as an Excel workbook",
    ".gpkg": "the zones' results, as a GeoPackage",
    ".geojson": "the zones' results, as GeoJSON",
    ".nc": "the posterior, as netCDF for ArviZ",
    archives.SUFFIX: "the whole study, for a colleague to open",
}

Source = Posterior | Evidence | Study | str | Path


def export(
    source: Source, path: str | Path, choices: BriefingChoices | None = None, naming: Naming | None = None
) -> None:
    """Write the briefing or an export, as the extension of `path` says (see FORMATS).

    Uploaded files, which may name people, are never included.

    Args:
        source: a posterior, a study, or the path of a run or study file. A study brings the backtest,
            schemes, scenarios and target of its chosen measure.
        path: the file to write.
        choices: the title, sections, notes, decision and paper size; by default a study's own.
        naming: what the area and its zones are called; by default a study's own.

    Example:
        >>> dlmcore.export(posterior, "briefing.html", dlmcore.BriefingChoices(title="For the board"))
        >>> "For the board" in Path("briefing.html").read_text("utf-8")
        True
    """
    path = Path(path)
    suffix = checked_suffix(path)
    with opened(source) as (evidence, study):
        choices = choices or (saved_briefing(study) if study else BriefingChoices())
        evidence = replace(evidence, naming=naming) if naming else evidence
        if suffix == archives.SUFFIX:
            _save(path, _study_file(evidence, study, choices))
        else:
            save_export(path, evidence, build_briefing(evidence, choices))


def save_export(path: Path, evidence: Evidence, briefing: Briefing) -> None:
    """Any of FORMATS but the study, from a briefing that is already made."""
    _save(path, export_bytes(checked_suffix(path), evidence, briefing))


def _save(path: Path, content: bytes) -> None:
    with files.atomic_file(path) as file:
        file.write(content)


def checked_suffix(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"The name {path.name!r} must end in one of: {', '.join(FORMATS)}.")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Nothing can be saved as {path}: give a file name in a folder that exists.")
    return suffix


@contextmanager
def opened(source: Source, measure: str | None = None) -> Iterator[tuple[Evidence, Study | None]]:
    """A study file stays unpacked for as long as the block lasts, and is switched to any `measure` given."""
    if isinstance(source, Evidence):
        yield source, None
    elif isinstance(source, Posterior):
        yield Evidence(source), None
    elif isinstance(source, Study):
        yield evidence_of_study(source), source
    elif (path := Path(source)).suffix.lower() != archives.SUFFIX:
        yield evidence_of_run(path), None
    else:
        with TemporaryDirectory() as folder, path.open("rb") as file:
            study = archives.import_study(Workspace(folder), file, path.name)
            if measure is not None:
                study.choose_measure(measure)
            yield evidence_of_study(study), study


def export_bytes(suffix: str, evidence: Evidence, briefing: Briefing) -> bytes:
    """Any of FORMATS but the study. Each library is imported only when its format is asked for."""
    if suffix == ".html":
        return render_html(briefing, evidence).encode()
    if suffix == ".pdf":
        from dlmcore.report.formats.pdf import committee_paper

        return committee_paper(briefing, evidence)
    if suffix == ".pptx":
        from dlmcore.report.formats.slides.deck import slide_deck

        return slide_deck(briefing)
    if suffix == ".xlsx":
        from dlmcore.report.formats.workbook import workbook

        return workbook(briefing, evidence)
    if suffix == ".nc":
        from dlmcore.report.formats.netcdf import posterior_file

        return posterior_file(evidence)
    from dlmcore.report.formats.geopackage import zone_layer

    return zone_layer(evidence, "GPKG" if suffix == ".gpkg" else "GeoJSON")


def _study_file(evidence: Evidence, study: Study | None, choices: BriefingChoices) -> bytes:
    file = io.BytesIO()
    if study is None:
        with study_of(evidence) as made:
            made.add_run(evidence.posterior)
            save_briefing(made, choices)
            archives.export_study(made, file)
        return file.getvalue()
    archives.export_study(study, file, sources=False)
    if (choices, evidence.naming) == (saved_briefing(study), saved_naming(study)):
        return file.getvalue()
    # The choices go into a copy: exporting must not change the study itself.
    with TemporaryDirectory() as folder:
        copy = archives.import_study(Workspace(folder), file, study.name)
        copy.choose_measure(evidence.measure.key)
        save_briefing(copy, choices)
        save_naming(copy, evidence.naming)
        return _study_file(evidence, copy, choices)
