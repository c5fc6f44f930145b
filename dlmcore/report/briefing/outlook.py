"""What to expect: the year ahead, the season, and the forecast under other assumptions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.analysis.decisions import priority_findings
from dlmcore.analysis.decisions.priorities import STRETCHES
from dlmcore.analysis.findings import Finding
from dlmcore.analysis.forecast.effects import default_future_note
from dlmcore.analysis.forecast.outlook import forecast_finding, history, series_forecast, series_outlook
from dlmcore.analysis.record.history import yearly_record
from dlmcore.analysis.season.findings import likely_months, season_finding
from dlmcore.analysis.season.tables import curve_draws, series_curve, shares_make_sense
from dlmcore.analysis.summaries import INTERVAL_QUANTILES
from dlmcore.analysis.totals import counted_zones, independence_warning, series_name, series_title, total_note
from dlmcore.analysis.what_if.comparison import Comparison, differing_settings
from dlmcore.analysis.what_if.conclusions import FIGURES
from dlmcore.charts.answers.forecast import forecast_chart
from dlmcore.charts.answers.priorities import add_ranges
from dlmcore.charts.answers.record import record_chart
from dlmcore.charts.answers.scenarios import scenario_fans
from dlmcore.charts.answers.seasonality import yearly_curves
from dlmcore.charts.base import theme
from dlmcore.model.posterior import Posterior
from dlmcore.report.briefing.phrasing import RANGE, forecast_cells, sentences, whole_of
from dlmcore.report.briefing.trust import SHORT_MONTHS, track_record_warnings
from dlmcore.report.content import Chart, KeyFigure, Section
from dlmcore.report.evidence import Evidence
from dlmcore.windows import YEAR, Window
from dlmcore.wording import MONTH_NAMES, capitalised, format_list, format_percent
from dlmcore.workspace.documents.scenarios import BASELINE
from dlmcore.zones import WHOLE_AREA

PAST_MONTHS = 4 * YEAR
CAMPAIGN = "When to campaign"
_UNCHANGED = "No clear change."


def year_ahead(evidence: Evidence) -> Section:
    posterior, measure, assumed = evidence.posterior, evidence.measure, evidence.covariates
    area = whole_of(posterior.panel.zones)
    figure = forecast_chart(
        series_forecast(posterior, YEAR, covariates=assumed),
        history(posterior),
        series_title(posterior),
        past_months=PAST_MONTHS,
        is_total=True,
    )
    if measure.adds_up:
        figure.update_yaxes(rangemode="tozero")
    caption = "Each month should fall within the widest band 19 times in 20, and the narrowest half the time."
    made_of = [] if area.only_zone or counted_zones(posterior).all() else [total_note(posterior)]
    finding = forecast_finding(posterior, YEAR, group=area, covariates=assumed)
    middle, span = forecast_cells(measure, evidence.outlook_by_part.iloc[-1], YEAR)
    label = f"{capitalised(measure.combined_unit())} forecast for {Window.ahead(posterior.months).span}"
    return Section(
        "outlook",
        *finding,
        warnings=track_record_warnings(evidence),
        chart=Chart(figure, caption),
        small_print=(*made_of, *posterior.assumptions(YEAR, assumed)),
        figures=(KeyFigure(middle, f"{label} ({RANGE} {span})"),),
        in_brief=(Finding("What to expect", sentences(*finding)),),
    )


def years_and_forecast(evidence: Evidence) -> go.Figure:
    """The years on record as bars, and the year ahead as a range, so that neither is taken for the other."""
    posterior, measure = evidence.posterior, evidence.measure
    figure = record_chart(yearly_record(posterior.panel), measure).update_traces(showlegend=True)
    total = evidence.outlook_by_part.tail(1)
    # With months held out, the forecast is not of the year after the last bar.
    if not posterior.spec.holdout and total["mean"].notna().all():
        year = Window.ahead(posterior.months).last.year
        first = min(trace.x[0] for trace in figure.data)
        add_ranges(figure, [year], total[["mean", "q2.5", "q97.5"]], f"Forecast, {RANGE}", theme.BLUE, True)
        figure.add_annotation(
            x=year, y=total["mean"].iloc[0], text=forecast_cells(measure, total.iloc[0], YEAR)[0],
            xanchor="left", xshift=4, showarrow=False,
        )  # fmt: skip
        figure.update_xaxes(range=[first - 0.6, year + 0.4 + (year - first) / 16])
    return figure


def season(evidence: Evidence) -> Section:
    posterior, area = evidence.posterior, whole_of(evidence.posterior.panel.zones)
    share = shares_make_sense(posterior)
    table = series_curve(posterior, group=area, share=share)
    curve = {series_name(posterior, area): table}
    title = "Against the yearly average" + ("" if share else f", {posterior.panel.measure.monthly_unit}")
    timing = priority_findings.watch_list(evidence.priorities, evidence.parts.panel)
    headline, lead = season_finding(posterior, area)
    if share and not likely_months(table["chance_highest"]) and (stretch := _high_season(posterior)):
        headline = stretch.headline
        lead = f"{stretch.detail} We cannot tell which single month is highest."
    return Section(
        "season",
        headline,
        lead,
        points=tuple(point for point in timing if point.headline == CAMPAIGN),
        chart=Chart(yearly_curves(curve, title, share), is_small=True),
    )


def _high_season(posterior: Posterior) -> Finding | None:
    """The highest three months in a row, if they are all but surely above the yearly average."""
    if independence_warning(posterior) or len(posterior.months) < SHORT_MONTHS:
        return None

    excess = curve_draws(posterior)[:, STRETCHES].mean(axis=2)
    best = excess.mean(axis=0).argmax()
    low, middle, high = np.quantile(excess[:, best], INTERVAL_QUANTILES)
    if not (low > 0 and round(middle, 2) > 0):
        return None
    first, *_, last = (MONTH_NAMES[month] for month in STRETCHES[best])
    return Finding(
        f"The months from {first} to {last} run about {middle:.0%} above the yearly average.",
        f"The 95% range is {format_percent(low)} to {format_percent(high)}.",
    )


def scenarios(evidence: Evidence) -> Iterator[Section]:
    if not evidence.scenarios:
        return
    posterior, comparisons = evidence.posterior, evidence.comparisons
    unanswered = tuple(
        f"“{name}” is not shown, as it " + ("did not converge." if answer.run else "has not been fitted.")
        for name, answer in evidence.scenarios.items()
        if name not in comparisons
    )
    if not comparisons:
        yield Section("scenarios", "No scenario has a reliable answer yet.", " ".join(unanswered))
        return
    answers = {BASELINE: (posterior, None)} | {
        name: (answer.run.posterior, answer.reweighting.weights)
        for name, answer in evidence.scenarios.items()
        if name in comparisons and answer.run
    }
    if note := default_future_note(posterior, evidence.covariates):
        unanswered += (note,)
    rows, fans, points = [], {}, []
    for name, (fitted, weights) in answers.items():
        rows.append((name, *forecast_cells(evidence.measure, series_outlook(fitted, weights=weights), YEAR)))
        fans[name] = series_forecast(fitted, YEAR, weights=weights)
        if warning := independence_warning(fitted):
            unanswered += (f"“{name}”: {warning}",)
    for name, comparison in comparisons.items():
        specs = {BASELINE: posterior.spec, name: evidence.scenarios[name].spec}
        settings = [f"“{label}”" for label in differing_settings(posterior.panel, specs).index]
        differs = f"It makes another assumption about {format_list(settings, 3)}. " if settings else ""
        verdict, detail = comparison.finding
        outcome = "We see no clear difference in the results." if verdict == _UNCHANGED else detail
        points.append(Finding(name, differs + outcome))
    observed = history(posterior).observed.tail(2 * YEAR)
    yield Section(
        "scenarios",
        _what_moves(comparisons, rows),
        points=tuple(points),
        chart=Chart(
            scenario_fans(fans, observed, series_title(posterior)),
            "The baseline's 95% range is shaded, and the others' are dotted.",
        ),
        table=pd.DataFrame(rows, columns=["Scenario", f"Next {YEAR} months", RANGE]),
        small_print=unanswered,
    )


def _what_moves(comparisons: Mapping[str, Comparison], rows: Sequence[tuple[str, str, str]]) -> str:
    """Says which conclusion changes, as the table beneath shows only the overall forecast."""
    moving = {name: each for name, each in comparisons.items() if each.finding.headline != _UNCHANGED}
    if not moving:
        return "The conclusions do not clearly change under the other assumptions tried."
    shown = {name: middle for name, middle, _ in rows}
    changed = {name: each.figures[each.figures["changed"]] for name, each in moving.items()}
    overall = [
        f"“{name}”"
        for name, figures in changed.items()
        if ((figures["figure"] == "total") & (figures["zone"] == WHOLE_AREA.key)).any()
        and shown[name] != shown[BASELINE]
    ]
    if overall:
        return f"The overall forecast changes under {format_list(overall, 3)}."
    kinds = pd.concat(changed.values())["figure"].unique()
    subjects = ["the forecast for some zones" if kind == "total" else FIGURES[kind] for kind in kinds]
    names = format_list([f"“{name}”" for name in moving], 3)
    verb = "changes" if len(moving) == 1 else "change"
    return f"The overall forecast holds, but {names} {verb} {format_list(subjects or ['the ranking'], 6)}."
