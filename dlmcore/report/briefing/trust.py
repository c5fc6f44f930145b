"""How far to trust a briefing: its alerts, its track record and the gaps in its data."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from dlmcore.analysis.backtest.track_record import FEW_TESTS, METHOD_LABELS, METHODS, Backtest
from dlmcore.analysis.diagnostics.parameters import verdict
from dlmcore.analysis.explore.anomalies import incomplete_end
from dlmcore.analysis.findings import Finding
from dlmcore.analysis.forecast.effects import describe_changes
from dlmcore.analysis.forecast.outlook import held_out_sentence, series_forecast
from dlmcore.analysis.record.changes import odd_spells
from dlmcore.analysis.season.tables import shares_make_sense
from dlmcore.analysis.totals import counted_zones
from dlmcore.charts.checks.backtests import totals_chart
from dlmcore.model.choice import rarity_warning
from dlmcore.model.family import family_of
from dlmcore.model.posterior import Posterior
from dlmcore.report.briefing.phrasing import sentences
from dlmcore.report.content import Alert, Chart, Section
from dlmcore.report.evidence import Evidence
from dlmcore.windows import YEAR
from dlmcore.wording import (
    capitalised,
    count_of,
    format_list,
    format_month,
    format_number,
    format_percent,
    format_span,
    format_spans,
)
from dlmcore.workspace.examples import made_up

SHORT_MONTHS = 2 * YEAR
NO_BACKTEST = "No backtest has been run, so we do not know how accurate this forecast is."
_LIMITS = "The forecast carries past patterns forward. It cannot foresee a new road, law or lockdown."
_WORKINGS = re.compile(r"\b(priors?|posterior|parameters?|sampler|draws\b(?! on)|chains?)\b")
# The importer shows the analyst a row as an example, but no single record belongs in a report.
_ONE_ROW = re.compile(r": [^:]*, row \d+\b.*?(?=\.(?: [A-Z]|$))")
_OURS = "This forecast"
_TRUST = "How far to trust it"


def alerts(evidence: Evidence) -> tuple[Alert, ...]:
    return tuple(_alerts(evidence))


def _alerts(evidence: Evidence) -> Iterator[Alert]:
    posterior = evidence.posterior
    if posterior.diagnostics.approximate:
        yield Alert(
            "error", "Preview only", "This is an approximate preview. Do not act on it.",
            "The full calculation had not finished. Its figures may differ, and its ranges may be wider.",
        )  # fmt: skip
    elif not posterior.diagnostics.converged:
        yield Alert(
            "error", "Did not converge", "The fit did not converge. Do not act on these figures.",
            "The calculation never settled on one answer, so any figure or range here may be wrong.",
        )  # fmt: skip
    elif verdict(posterior).level != "good":
        yield Alert(
            "warning", "Ranges may be too narrow", "Some ranges may be too narrow.",
            "The calculation settled, but had trouble along the way. Allow for more uncertainty than shown.",
        )  # fmt: skip
    if not posterior.used.any():
        yield Alert(
            "error", "No data", "No data went into these figures.",
            "They show only what was assumed beforehand.",
        )  # fmt: skip
    if warning := rarity_warning(posterior.panel, posterior.spec):
        yield Alert("warning", "Forecast may be low", "The forecast may be too low.", warning)
    evaluated = [scheme.name for scheme in evidence.schemes]
    if invented := made_up(evidence.target, evidence.programme.proposals, evaluated):
        yield Alert("warning", "Partly made up", "Part of this is made up.", invented)
    if posterior.panel.simulated:
        yield Alert(
            "warning", "Simulated data", "The data is simulated.",
            "These figures were made up by a simulator and describe no real place.",
        )  # fmt: skip
    if changes := describe_changes(evidence.covariates):
        yield Alert(
            "warning", "A scenario", f"This is a scenario, with {changes}.",
            "That change is the analyst's assumption, and the forecast, ranking and target all follow it.",
        )  # fmt: skip
    if evidence.outdated:
        yield Alert(
            "warning", "Out of date", "These results are out of date.",
            f"The study's {' and '.join(evidence.outdated)} changed after they were worked out.",
        )  # fmt: skip
    if posterior.spec.holdout:
        yield Alert(
            "warning", "Latest months not used",
            f"This is the outlook as it stood in {format_month(posterior.months[-1])}.",
            f"The last {count_of(posterior.spec.holdout, 'month')} of data were held back, to test it.",
        )  # fmt: skip


def backtest_mismatch(evidence: Evidence) -> str:
    """Why the backtest does not speak for this forecast; empty if it does, or if there is none."""
    if evidence.backtest is None:
        return ""
    if evidence.backtest_differs:
        return f"The backtest used other {' and '.join(evidence.backtest_differs)} than this forecast."
    if evidence.backtest.subject != (model := evidence.posterior.spec.model):
        return f"The backtest did not include {METHODS[model]}, which made this forecast."
    return ""


def track_record_warnings(evidence: Evidence) -> tuple[str, ...]:
    """To stand beside the forecast itself, which may be shown without the section on trust."""
    if evidence.backtest is None or backtest_mismatch(evidence):
        return ("This forecast has not been tested against past years.",)
    if evidence.backtest.finding().level == "warning":
        return ("Tests against past years gave reason for caution about this forecast.",)
    return ()


def track_record(evidence: Evidence) -> Section:
    posterior, tested = evidence.posterior, evidence.backtest
    # Notes on the model's workings are left to the appendix, which has them all.
    warned = {alert.detail for alert in alerts(evidence)}
    notes = [note for note in posterior.notes if note not in warned and not _WORKINGS.search(note)]
    points = [Finding("What the model allows for", sentences(*notes))] * bool(notes)
    if (months := min(posterior.spec.holdout, YEAR)) and (
        held := held_out_sentence(series_forecast(posterior, months))
    ):
        points.append(Finding("Against the months held back", held))
    points.append(Finding("Its limits", _LIMITS))
    if tested is None or backtest_mismatch(evidence):
        lead = (
            "A backtest hides the latest months, forecasts them, and compares that with what happened. "
            "Until one is run, the ranges here rest on the model's assumptions alone."
        )
        return Section(
            "trust",
            NO_BACKTEST if tested is None else "This forecast needs a new backtest.",
            sentences(backtest_mismatch(evidence), lead),
            points=tuple(points),
            in_brief=(Finding(_TRUST, sentences(*track_record_warnings(evidence))),),
        )
    finding, rival = tested.finding(), tested.against_best_baseline()
    methods = (tested.subject, *([rival.rival] if rival else []))
    tests, miss = count_of(len(tested.origins), "test"), tested.scores().set_index("method")["total_error"]
    if finding.level == "warning":
        headline = "Tests on past data give reason for caution."
    elif len(tested.origins) < FEW_TESTS:
        headline = f"The forecast has had only {tests} on past data."
    else:
        headline = f"The ranges held up in {tests} on past data."
    in_shares = bool(np.isfinite(miss[list(methods)]).all()) and shares_make_sense(posterior)
    off_by = (
        f"The forecast missed the {tested.total_name} by {format_percent(miss[tested.subject])} on average."
    )
    figure = totals_chart(tested, methods).update_yaxes(rangemode="tozero" if in_shares else "normal")
    figure.update_traces(name=_OURS, selector={"name": METHOD_LABELS[tested.subject]})
    return Section(
        "trust",
        headline,
        finding.headline,
        points=(Finding("What the tests show", finding.detail), *points),
        chart=Chart(figure, "Past forecasts with their 95% ranges, against what happened."),
        table=_methods_table(tested, methods, in_shares),
        small_print=tuple(tested.cautions()),
        in_brief=(Finding(_TRUST, sentences(headline, off_by * in_shares)),),
    )


def _methods_table(tested: Backtest, methods: tuple[str, ...], in_shares: bool) -> pd.DataFrame:
    """For all zones together. A range that always holds may only be wide, so its width stands beside it."""
    rows = []
    for method in methods:
        totals = tested.totals[tested.totals["method"] == method]
        miss = format_number((totals["q50"] - totals["observed"]).abs().mean(), 2)
        name = _OURS if method == tested.subject else f"{METHOD_LABELS[method]}, a standard method"
        rows.append(
            (
                name,
                format_percent(totals["relative_error"].abs().mean()) if in_shares else miss,
                format_number((totals["q97.5"] - totals["q2.5"]).mean(), 2),
                f"{int(totals['coverage95'].sum())} of {len(totals)}",
            )
        )
    return pd.DataFrame(rows, columns=["Method", "Average miss", "Width of its 95% range", "Tests in range"])


def data_notes(evidence: Evidence) -> Section:
    panel = evidence.posterior.panel
    points = tuple(_data_points(evidence.posterior))
    span = format_span(panel.months[0], panel.months[-1])
    doubts = (
        f"{count_of(len(panel.notes), 'doubt')} about the count {'was' if len(panel.notes) == 1 else 'were'}"
    )
    return Section(
        "data",
        f"The record runs from {span}." if len(panel.months) > 1 else f"The record is of {span} alone.",
        f"What is counted: {evidence.measure.description}.",
        points=points,
        in_brief=(Finding("The data", f"{capitalised(doubts)} left open: see the notes on the data."),)
        * bool(panel.notes),
    )


def _data_points(posterior: Posterior) -> Iterator[Finding]:
    spec, panel, months = posterior.spec, posterior.panel, posterior.months
    yield from (Finding("A doubt about the count", _ONE_ROW.sub("", note)) for note in panel.notes)
    yield _gaps(posterior)
    if (with_data := int(posterior.used.any(axis=1).sum())) < SHORT_MONTHS:
        yield Finding(
            "A short record",
            f"With only {count_of(with_data, 'month')} of data, the season cannot be told from chance or "
            "from a trend, and the forecast leans heavily on assumptions.",
        )
    names, status = np.array(panel.zones.names), np.array(posterior.status)
    # Where most months have none, a zone that never has one is no surprise.
    is_sparse = panel.measure.adds_up and (panel.values == 0).sum() > panel.observed.sum() / 2
    doubt = "" if is_sparse else ", which may mean gaps in reporting"
    for headline, statuses, what in (
        ("No data", ["interpolated"], "estimated from the zones around, and left out of totals"),
        ("No forecast", ["shape only", "no data"], "without data, and left out of totals"),
        ("Never changes", ["constant"], "the same in every month" + doubt),
    ):
        if len(which := names[np.isin(status, statuses)]):
            yield Finding(headline, f"{format_list(which.tolist())}: {what}.")
    if left_out := [month for month in spec.leave_out if month in months]:
        spans = format_list(format_spans(left_out))
        yield Finding("Set aside", f"The forecast does not use {spans}.")
    spells = [spell for spell in odd_spells(panel) if spell.kind != "incomplete"]
    spells += filter(None, [incomplete_end(panel)])
    heeded = {*spec.leave_out, *map(str, family_of(spec).disrupted_months(panel, spec))}
    if unheeded := [
        anomaly.finding
        for anomaly in spells
        if not set(anomaly.months) & (set(spec.steps) if anomaly.kind == "step" else heeded)
    ]:
        yield Finding("Unusual months", sentences(*unheeded[-2:], "The figures are used as recorded."))


def _gaps(posterior: Posterior) -> Finding:
    panel, counted = posterior.panel, counted_zones(posterior)
    missing = ~panel.observed[: len(posterior.months), counted]
    if not missing.any():
        zones = "Every zone" if counted.all() else "Every zone with data"
        zones = panel.zones.names[0] if len(panel.zones) == 1 else zones
        return Finding("No gaps", f"{zones} has a figure for all {count_of(len(missing), 'month')}.")
    most = np.array(panel.zones.names)[counted][missing.sum(axis=0).argmax()]
    share = format_percent(missing.mean()) if missing.mean() >= 0.001 else "under 0.1%"
    worst = f" {most} lacks the most, {count_of(int(missing.sum(axis=0).max()), 'month')}."
    return Finding(
        "Gaps in the data",
        f"{int(missing.sum()):,} of {missing.size:,} monthly figures ({share}) had to be estimated."
        + (worst if missing.any(axis=0).sum() > 1 else ""),
    )
