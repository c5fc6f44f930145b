"""The briefing's sections, each worded from the results."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dlmcore.analysis.decisions import priority_findings
from dlmcore.analysis.decisions.priorities import STRETCHES
from dlmcore.analysis.evaluation.schemes import describe_range
from dlmcore.analysis.findings import LIKELY, Finding
from dlmcore.analysis.forecast.effects import default_future_note
from dlmcore.analysis.forecast.outlook import (
    forecast_finding,
    history,
    series_forecast,
    series_outlook,
)
from dlmcore.analysis.season.findings import likely_months, season_finding
from dlmcore.analysis.season.tables import curve_draws, series_curve, shares_make_sense
from dlmcore.analysis.summaries import INTERVAL_QUANTILES
from dlmcore.analysis.targets.outlook import target_outlook
from dlmcore.analysis.totals import counted_zones, independence_warning, series_name, series_title, total_note
from dlmcore.analysis.what_if.comparison import differing_settings
from dlmcore.charts.evaluations import evaluation_chart
from dlmcore.charts.forecast import forecast_chart
from dlmcore.charts.plans import target_chart
from dlmcore.charts.priorities import crowding_note, priority_map, ranking_chart
from dlmcore.charts.scenarios import scenario_fans
from dlmcore.charts.seasonality import yearly_curves
from dlmcore.measures import Measure
from dlmcore.model.posterior import Posterior
from dlmcore.report.briefing.trust import SHORT_MONTHS, track_record_warnings, trust_section
from dlmcore.report.content import Chart, Section
from dlmcore.report.evidence import Evidence, Scheme
from dlmcore.windows import YEAR
from dlmcore.wording import MONTH_NAMES, format_chance, format_list, format_percent
from dlmcore.workspace.studies.scenarios import BASELINE
from dlmcore.zones import WHOLE_AREA, Group

PAST_MONTHS = 4 * YEAR
FEWEST_ROWS, MOST_ROWS = 6, 10
_MOST_NAMED = 4
_CAMPAIGN = "When to campaign"
_UNCHANGED = "No clear change."


def all_sections(evidence: Evidence) -> tuple[Section, ...]:
    """Every section that there is something to say in, in order, except for the summary."""
    return (
        _outlook(evidence),
        *_priorities(evidence),
        _watch(evidence),
        _season(evidence),
        *_target(evidence),
        *map(_scheme, evidence.schemes),
        *_scenarios(evidence),
        trust_section(evidence),
    )


def _area(posterior: Posterior) -> Group:
    """With a single zone, its name reads better than "all zones"."""
    zones = posterior.panel.zones
    return zones.group(zones.ids) if len(zones) == 1 else WHOLE_AREA


def _estimate(
    measure: Measure, figures: Iterable[float], interval: Mapping[str, float], months: int
) -> list[str]:
    """A central figure and the ends of its 95 % range as two cells, rounded to suit the `interval`."""
    middle, low, high = (
        measure.figure(value, months)
        if measure.is_rare(value) and not place
        else measure.estimate(value, interval)
        for place, value in enumerate(figures)
    )
    return [middle, f"{low} to {high}"]


def _year_ahead(posterior: Posterior, **options: Any) -> list[str]:
    row, measure = series_outlook(posterior, YEAR, **options), posterior.panel.measure
    return _estimate(measure, row[["mean", "q2.5", "q97.5"]], row, YEAR)


def _outlook(evidence: Evidence) -> Section:
    posterior, area = evidence.posterior, _area(evidence.posterior)
    assumed = evidence.covariates
    figure = forecast_chart(
        series_forecast(posterior, YEAR, covariates=assumed),
        history(posterior),
        series_title(posterior),
        past_months=PAST_MONTHS,
        is_total=True,
    )
    caption = "Each month should fall within the widest band 19 times in 20, and the narrowest half the time."
    made_of = [] if area.only_zone or counted_zones(posterior).all() else [total_note(posterior)]
    mean = series_outlook(posterior, YEAR, covariates=assumed)["mean"]
    _, span = _year_ahead(posterior, covariates=assumed)
    return Section(
        "outlook",
        *forecast_finding(posterior, YEAR, group=area, covariates=assumed),
        qualifier=f"The 95% range{' for the year' * posterior.panel.measure.is_rare(mean)} is {span}.",
        warnings=track_record_warnings(evidence),
        chart=Chart(figure, caption),
        small_print=(*made_of, *posterior.assumptions(YEAR, assumed)),
    )


def _rows_shown(table: pd.DataFrame) -> int:
    return int(np.clip(table.attrs["worst"], FEWEST_ROWS, MOST_ROWS))


def _priorities(evidence: Evidence) -> Iterator[Section]:
    table, panel = evidence.priorities, evidence.posterior.panel
    ranked = table.dropna(subset="rank")
    if len(ranked) < 2:
        return
    columns, by_exposure = priority_findings.ranked_columns(table), table.attrs["by_exposure"]
    top, rows = ranked.head(_rows_shown(table)), []
    measure, widths = priority_findings.ranked_measure(panel, by_exposure), top[columns[2]] - top[columns[1]]
    for (_, row), width in zip(top.iterrows(), widths, strict=True):
        # Rows are rounded alike, as the first is, unless that would blur a far smaller zone.
        interval = {"q2.5": 0, "q97.5": widths.iloc[0] if 5 * width > widths.iloc[0] else width}
        cells = _estimate(measure, row[list(columns)], interval, table.attrs["months"])
        name = f"{row['rank']}. {row['name']}" + " (no data)" * (row["status"] == "interpolated")
        rows.append((name, *cells, format_chance(row["p_worst"])))
    worst = priority_findings.worst_label(table).replace("worst ", "worst\N{NO-BREAK SPACE}")
    chance = f"Chance of being {worst}"
    shown = pd.DataFrame(rows, columns=["Zone", "Forecast", "95% range", chance])
    caveats = priority_findings.priority_caveats(table, evidence.posterior)
    if measure.whole:
        caveats.append(
            f"Zones are ranked by their number of {measure.name}, so larger and busier ones come first."
        )
    # Kept to its own shape, the map grows with its frame.
    figure = priority_map(table, panel).update_xaxes(constrain="domain").update_yaxes(constrain="domain")
    if note := crowding_note(figure, table):
        caveats.append(note)
    yield Section(
        "priorities",
        *priority_findings.priority_finding(table, panel),
        chart=Chart(figure),
        table=shown if table.attrs["worst"] < len(ranked) else shown.drop(columns=chance),
        small_print=tuple(caveats),
    )


def _watch(evidence: Evidence) -> Section:
    table, panel = evidence.priorities, evidence.posterior.panel
    above = table["above_prediction"]
    rising = table["p_rise"] >= LIKELY
    if above.any():
        verb = "has" if above.sum() == 1 else "have"
        headline = f"{format_list(list(table['name'][above]))} {verb} been running worse than predicted."
    elif rising.any():
        # Mostly small zones after a lucky year, which must not be headlined as if they were in trouble.
        verb = "is" if rising.sum() == 1 else "are"
        headline = (
            f"No zone has set off an early warning, but {rising.sum()} {verb} likely to be up on last year."
        )
    elif table["p_rise"].isna().all():
        headline = "There is too little recent data to say which zones are getting worse."
    else:
        headline = "No zone is clearly getting worse."
    # The zones named are drawn however low their rank, beside the highest for scale.
    likeliest = table["p_rise"].where(rising).nlargest(_MOST_NAMED).dropna().index
    urgency = (2 * above + table.index.isin(likeliest))[table["rank"].notna()]
    chosen = urgency.sort_values(ascending=False, kind="stable").index[:MOST_ROWS].sort_values()
    caption = "Each zone is numbered by its place in the ranking."
    points = [point for point in priority_findings.watch_list(table, panel) if point.headline != _CAMPAIGN]
    return Section(
        "watch",
        headline,
        points=tuple(points),
        chart=Chart(ranking_chart(table.loc[chosen], panel), caption) if len(chosen) > 1 else None,
    )


def _season(evidence: Evidence) -> Section:
    posterior, area = evidence.posterior, _area(evidence.posterior)
    share = shares_make_sense(posterior)
    table = series_curve(posterior, group=area, share=share)
    curve = {series_name(posterior, area): table}
    title = "Against the yearly average" + ("" if share else f", {posterior.panel.measure.monthly_unit}")
    timing = priority_findings.watch_list(evidence.priorities, posterior.panel)
    headline, lead = season_finding(posterior, area)
    no_one_month, qualifier = not likely_months(table["chance_highest"]), ""
    if share and no_one_month and (stretch := _high_season(posterior)):
        headline, qualifier = stretch
        lead = f"{qualifier} We cannot tell which single month is highest."
    return Section(
        "season",
        headline,
        lead,
        qualifier=qualifier,
        points=tuple(point for point in timing if point.headline == _CAMPAIGN),
        chart=Chart(yearly_curves(curve, title, share)),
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


def _target(evidence: Evidence) -> Iterator[Section]:
    if target := evidence.target:
        outlook = target_outlook(evidence.posterior, target, covariates=evidence.covariates)
        figure = target_chart(outlook)
        yield Section("target", *outlook.finding, chart=Chart(figure))


def _scheme(scheme: Scheme) -> Section:
    result, warnings = scheme.result, []
    level, headline, detail = result.finding()
    if not result.converged:
        headline = f"The scheme in {format_list(result.names, 3)} cannot be judged yet."
        lead = "The fit behind its evaluation did not converge, so it has to be run again."
        return Section("schemes", headline, lead, subject=scheme.name)
    if scheme.differs:
        other = " and ".join(scheme.differs)
        warnings.append(f"This evaluation used other {other} than the rest of the briefing.")
    if scheme.differs and result.simulated:
        warnings.append("Its data was simulated.")
    qualifier = ""
    if result.outcome != "cannot tell":
        qualifier = f"The effect is probably {describe_range(*result.overall[['q2.5', 'q97.5']])}"
        is_weak = level == "info" or not result.comparison_zones
        qualifier += ", but the evidence is weak." if is_weak else "."
    return Section(
        "schemes",
        headline,
        detail,
        qualifier=" ".join([qualifier, *warnings]).strip(),
        subject=scheme.name,
        warnings=tuple(warnings),
        chart=Chart(evaluation_chart(result)),
        small_print=(
            result.naive_sentence(),
            "The estimate assumes that nothing else changed there at the same time.",
            *result.notes,
        ),
    )


def _scenarios(evidence: Evidence) -> Iterator[Section]:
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
        rows.append((name, *_year_ahead(fitted, weights=weights)))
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
    moving = [f"“{name}”" for name, each in comparisons.items() if each.finding.headline != _UNCHANGED]
    headline = "The conclusions do not clearly change under the other assumptions tried."
    if moving:
        headline = f"Some conclusions change under {format_list(moving, 3)}."
    observed = history(posterior).observed.tail(2 * YEAR)
    yield Section(
        "scenarios",
        headline,
        points=tuple(points),
        chart=Chart(
            scenario_fans(fans, observed, series_title(posterior)),
            "The baseline's 95% range is shaded, and the others' are dotted.",
        ),
        table=pd.DataFrame(rows, columns=["Scenario", f"Next {YEAR} months", "95% range"]),
        small_print=unanswered,
    )
