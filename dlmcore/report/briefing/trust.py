"""How far to trust a briefing: its alerts, its track record and the gaps in its data."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dlmcore.analysis.backtest.track_record import FEW_TESTS, METHOD_LABELS, METHODS
from dlmcore.analysis.diagnostics.parameters import verdict
from dlmcore.analysis.explore.anomalies import unusual_months
from dlmcore.analysis.findings import Finding
from dlmcore.analysis.forecast.effects import describe_changes
from dlmcore.analysis.forecast.outlook import held_out_sentence, series_forecast
from dlmcore.analysis.season.tables import shares_make_sense
from dlmcore.analysis.totals import counted_zones
from dlmcore.charts.backtests import totals_chart
from dlmcore.model.posterior import Posterior
from dlmcore.report.content import Alert, Chart, Section
from dlmcore.report.evidence import Evidence
from dlmcore.windows import YEAR
from dlmcore.wording import (
    count_of,
    format_list,
    format_month,
    format_percent,
    format_spans,
)

SHORT_MONTHS = 2 * YEAR
NO_BACKTEST = "No backtest has been run, so we do not know how accurate this forecast is."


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


def trust_section(evidence: Evidence) -> Section:
    posterior, tested = evidence.posterior, evidence.backtest
    limits = "The forecast carries past patterns forward. It cannot foresee a new road, law or lockdown."
    points = tuple(_data_points(posterior))
    if tested is None or backtest_mismatch(evidence):
        lead = (
            "A backtest hides the latest months, forecasts them, and compares that with what happened. "
            "Until one is run, the ranges here rest on the model's assumptions alone."
        )
        headline = NO_BACKTEST if tested is None else "This forecast needs a new backtest."
        lead = f"{backtest_mismatch(evidence)} {lead}".strip()
        return Section("trust", headline, lead, points=(*points, Finding("Its limits", limits)))
    finding, rival = tested.finding(), tested.against_best_baseline()
    caption = "Past forecasts with their 95% ranges, against what happened."
    if rival:
        ours, theirs = METHOD_LABELS[tested.subject], METHOD_LABELS[rival.rival]
        caption += f" “{ours}” made this briefing's forecast; “{theirs}” is a standard method."
    chart = Chart(totals_chart(tested, (tested.subject, *([rival.rival] if rival else []))), caption)
    tests, miss = count_of(len(tested.origins), "test"), tested.scores().set_index("method")["total_error"]
    if finding.level == "warning":
        headline = "Tests on past data give reason for caution."
    elif len(tested.origins) < FEW_TESTS:
        headline = f"The forecast has had only {tests} on past data."
    else:
        headline = f"The ranges held up in {tests} on past data."
    measurable = np.isfinite(miss[tested.subject]) and shares_make_sense(posterior)
    off_by = (
        f"The forecast missed the {tested.total_name} by {format_percent(miss[tested.subject])} on average."
    )
    return Section(
        "trust",
        headline,
        finding.headline,
        qualifier=off_by if measurable else "",
        points=(Finding("What the tests show", finding.detail), *points),
        chart=chart,
        small_print=(*tested.cautions(), limits),
    )


def _data_points(posterior: Posterior) -> Iterator[Finding]:
    spec, panel, months = posterior.spec, posterior.panel, posterior.months
    yield from (Finding("A doubt about the count", note) for note in panel.notes)
    yield _gaps(posterior)
    if (with_data := int(posterior.used.any(axis=1).sum())) < SHORT_MONTHS:
        yield Finding(
            "A short record",
            f"With only {count_of(with_data, 'month')} of data, the season cannot be told from chance or "
            "from a trend, and the forecast leans heavily on assumptions.",
        )
    names, status = np.array(panel.zones.names), np.array(posterior.status)
    for headline, statuses, what in (
        ("No data", ["interpolated"], "estimated from the zones around, and left out of totals"),
        ("No forecast", ["shape only", "no data"], "without data, and left out of totals"),
        ("Never changes", ["constant"], "the same in every month, which may mean gaps in reporting"),
    ):
        if len(which := names[np.isin(status, statuses)]):
            yield Finding(headline, f"{format_list(which.tolist())}: {what}.")
    if left_out := [month for month in spec.leave_out if month in months]:
        spans = format_list(format_spans(left_out))
        yield Finding("Set aside", f"The forecast does not use {spans}.")
    known = panel.until(months[-1])
    anomalies = unusual_months(known)
    if unheeded := [
        anomaly.finding
        for anomaly in anomalies
        if not set(anomaly.months) & set(spec.steps if anomaly.kind == "step" else spec.leave_out)
    ]:
        yield Finding("Unusual months", " ".join([*unheeded[-2:], "The forecast takes this as recorded."]))
    if spec.holdout and (held := held_out_sentence(series_forecast(posterior, min(spec.holdout, YEAR)))):
        yield Finding("All zones, against the months held back", held)


def _gaps(posterior: Posterior) -> Finding:
    panel, counted = posterior.panel, counted_zones(posterior)
    missing = ~panel.observed[: len(posterior.months), counted]
    if not missing.any():
        zones = "Every zone" if counted.all() else "Every zone with data"
        return Finding("No gaps", f"{zones} has a figure for all {count_of(len(missing), 'month')}.")
    most = np.array(panel.zones.names)[counted][missing.sum(axis=0).argmax()]
    share = format_percent(missing.mean()) if missing.mean() >= 0.001 else "under 0.1%"
    worst = f" {most} lacks the most, {count_of(int(missing.sum(axis=0).max()), 'month')}."
    return Finding(
        "Gaps in the data",
        f"{int(missing.sum()):,} of {missing.size:,} monthly figures ({share}) had to be estimated."
        + (worst if missing.any(axis=0).sum() > 1 else ""),
    )
