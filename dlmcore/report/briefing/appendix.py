"""The data, settings, seed and versions behind a briefing, from which to repeat it."""

from __future__ import annotations

import io
import platform
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from dlmcore.analysis.diagnostics.parameters import format_rhat
from dlmcore.analysis.what_if.comparison import differing_settings
from dlmcore.measures import Definition
from dlmcore.model.settings.priors import priors_to_toml
from dlmcore.model.settings.registry import PARTS
from dlmcore.model.settings.spec import Spec
from dlmcore.report.briefing.trust import backtest_mismatch
from dlmcore.report.evidence import Evidence
from dlmcore.version import __version__
from dlmcore.wording import count_of, format_number, format_span
from dlmcore.workspace.archives import export_study
from dlmcore.workspace.documents.assumptions import save_assumptions
from dlmcore.workspace.documents.costs import save_costs
from dlmcore.workspace.documents.naming import save_naming
from dlmcore.workspace.documents.plans import save_programme, save_target
from dlmcore.workspace.documents.priorities import save_choices
from dlmcore.workspace.documents.zoning import change_zoning
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.counted import fit_fingerprint
from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.studies.study import Study

Facts = dict[str, str]


def appendix(evidence: Evidence) -> dict[str, Facts]:
    groups = {
        "Data": _data(evidence),
        "Settings": _settings(evidence),
        "Other analyses": _analyses(evidence),
        "The fit": _fit(evidence),
    }
    return {title: {key: text for key, text in facts.items() if text} for title, facts in groups.items()}


def _listed(items: Sequence[str]) -> str:
    return ", ".join(items) or "None"


def _options(choices: Mapping[str, Any]) -> str:
    """The input options as the command line names them. They are to read, not to paste."""
    given = []
    for name, value in choices.items():
        option = "--" + name.replace("_", "-")
        if value is True:
            given.append(option)
        elif value:
            given += [f"{option} {each}" for each in (value if isinstance(value, list | tuple) else [value])]
    return "; ".join(given)


def _data(evidence: Evidence) -> Facts:
    panel = evidence.posterior.panel
    seen, months = int(panel.observed.sum()), panel.months
    return {
        "Study": evidence.name,
        "Credit": panel.credit,
        "Files": ", ".join(evidence.sources),
        "Read with": _options(evidence.reading),
        "Values": evidence.measure.description + ", simulated" * panel.simulated,
        "Extent": f"{count_of(len(panel.zones), 'zone')}; {count_of(len(months), 'month')}, "
        f"{format_span(months[0], months[-1])}",
        "Observations": f"{seen:,}, adding up to {format_number(float(np.nansum(panel.values)), 6)}; "
        f"{panel.values.size - seen:,} missing",
        "Exposure": "" if panel.exposure is None else panel.exposure_unit,
        "Fingerprint (SHA-256)": fit_fingerprint(panel),
    }


def _settings(evidence: Evidence) -> Facts:
    posterior, spec = evidence.posterior, evidence.posterior.spec
    return {
        "Model": spec.model,
        "Priors": f"{len(spec.priors)} changed from the defaults (below)" if spec.priors else "The defaults",
        "Parts switched off": ", ".join(PARTS[part].label for part in spec.without),
        "Covariates": _listed([covariate.name for covariate in posterior.covariates]),
        "Their future": " ".join(posterior.assumptions(covariates=evidence.covariates)),
        "Months left out": _listed(spec.leave_out),
        "Steps": ", ".join(spec.steps),
        "Months held out": str(spec.holdout or ""),
        "Sampler": f"{spec.sampler}, {count_of(spec.draws, 'draw') if spec.draws else 'until converged'}",
        "Seed": str(spec.seed),
    }


def _analyses(evidence: Evidence) -> Facts:
    ranking, tested = evidence.priorities.attrs, evidence.backtest
    facts = {
        "Ranking": f"{format_span(ranking['first'], ranking['last'])}; "
        f"by {ranking['by']}; the worst {ranking['worst']}"
        + ("" if ranking["threshold"] is None else f"; threshold {format_number(ranking['threshold'], 8)}"),
        "Backtest": "None has been run"
        if tested is None
        else f"{count_of(tested.horizon, 'month')} ahead from {_listed(tested.origins)}; "
        f"{_listed(tested.methods)}. {backtest_mismatch(evidence)}".strip(),
    }
    for number, (result, name, _) in enumerate(evidence.schemes, 1):
        facts[f"Scheme {number}"] = (
            f"{name}{': ' if name else ''}{_listed(result.names)}; {result.start} to {result.end}"
        )
    for number, (name, answer) in enumerate(evidence.scenarios.items(), 1):
        specs = {"before": evidence.posterior.spec, "after": answer.spec}
        differing = differing_settings(evidence.posterior.panel, specs)
        changes = "; ".join(
            f"{label}: {after}, not {before}" for label, before, after in differing.itertuples()
        )
        how = "not fitted" if answer.run is None else "refitted" if answer.refitted else "reweighted"
        facts[f"Scenario {number}"] = f"{name} ({how}): {changes or 'the same settings'}"
    return facts


def _fit(evidence: Evidence) -> Facts:
    posterior, checks = evidence.posterior, evidence.posterior.diagnostics
    outcome = (
        f"{'Converged' if checks.converged else 'Did not converge'}: {count_of(checks.draws, 'draw')}, "
        f"largest R-hat {format_rhat(checks.max_rhat)}, smallest bulk ESS {checks.min_ess:,.0f}, "
        f"{count_of(checks.divergences, 'divergence')}"
    )
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    return {
        "Outcome": "An approximate preview from the mode, not sampled" if checks.approximate else outcome,
        "Notes": " ".join(posterior.notes),
        "Fitted": evidence.fitted,
        "This report": f"{files.now():%Y-%m-%d}, by Collision Outlook (dlmcore) version {__version__}; "
        f"Python {platform.python_version()}, {libraries}",
    }


def fit_command(spec: Spec, definition: Definition | None = None) -> str:
    """It holds none of the user's own text, so it is safe to paste into any shell."""
    options: dict[str, Sequence[object]] = {
        "measure": [definition.name] if definition else [],
        "road-user": [definition.road_user] if definition and definition.road_user else [],
        "model": [spec.model],
        "priors": ["priors.toml"] if spec.priors else [],
        "without": spec.without,
        "leave-out": spec.leave_out,
        "step-at": spec.steps,
        "holdout": [spec.holdout] if spec.holdout else [],
        "sampler": [spec.sampler],
        "draws": [spec.draws] if spec.draws else [],
        "seed": [spec.seed],
    }
    given = [f"--{flag} {' '.join(map(str, values))}" for flag, values in options.items() if values]
    given += ["--adjusted"] if definition and definition.adjusted else []
    return " ".join(["dlmcore fit DATA --zones ZONES --out repeat.run", *given])


def repeating(evidence: Evidence) -> Facts:
    """For paper, which cannot carry the data as the HTML file does."""
    spec = evidence.posterior.spec
    command = fit_command(spec, evidence.measure.definition)
    facts = {"Command": f"{command}, with the input options, covariates and exposure listed above"}
    return facts | ({"priors.toml": priors_to_toml(spec.priors).strip()} if spec.priors else {})


@contextmanager
def study_of(evidence: Evidence) -> Iterator[Study]:
    """A passing study with the run's data and settings, and no results."""
    with TemporaryDirectory() as folder:
        panel, spec = evidence.posterior.panel.for_a_run(), evidence.posterior.spec
        study = Workspace(folder).create(evidence.name or "Study", panel)
        study.choose_measure(panel.measure.key)
        study.save_spec(spec)
        save_choices(study, evidence.ranking)
        change_zoning(study, **vars(evidence.zoning))
        save_costs(study, evidence.costs)
        save_programme(study, evidence.programme)
        save_naming(study, evidence.naming)
        save_target(study, evidence.target)
        save_assumptions(study, evidence.covariates)
        yield study


def inputs_file(evidence: Evidence) -> bytes:
    """That study as a file, small enough to travel inside the report."""
    file = io.BytesIO()
    with study_of(evidence) as study:
        export_study(study, file)
    return file.getvalue()
