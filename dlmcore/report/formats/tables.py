"""The results as tables to take away, with a guide to their columns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.analysis.appraisal.result import Appraisal
from dlmcore.analysis.diagnostics.parameters import parameter_table
from dlmcore.analysis.diagnostics.residuals import gap_table
from dlmcore.analysis.forecast.effects import effect_table
from dlmcore.analysis.forecast.outlook import forecast_table, series_forecast
from dlmcore.analysis.overall import scaled_exposure
from dlmcore.analysis.season.tables import seasonality_table, series_curve, shares_make_sense
from dlmcore.analysis.targets.outlook import TargetOutlook
from dlmcore.analysis.totals import independence_warning, total_note
from dlmcore.report.briefing.trust import alerts, backtest_mismatch
from dlmcore.report.evidence import Evidence
from dlmcore.report.formats.headings import heading
from dlmcore.windows import YEAR, Window
from dlmcore.wording import format_span

# The names have no dots, which a GIS expression would need quoted.
ZONE_COLUMNS = {
    "zone": "The zone's id, as in the data.",
    "name": "The zone's name.",
    "status": "fitted; constant; interpolated (no data of its own); shape only or no data (no forecast).",
    "first_month": "The first month of the forecast.",
    "last_month": "The last month of the forecast.",
    "rank": "1 is the highest: by forecast, rate, excess or cost, as the ranking was set.",
    "rank_from": "The 95% range of the place that the zone will take: its top end.",
    "rank_to": "The bottom end of that range.",
    "expected": "The forecast over those months: the total of counts, or the mean of rates.",
    "expected_low": "The low end of its 95% range.",
    "expected_high": "The high end of its 95% range.",
    "per_exposure": "The forecast a month, per exposure.",
    "per_exposure_low": "The low end of its 95% range.",
    "per_exposure_high": "The high end of its 95% range.",
    "unit": "The unit of the forecast, and after a semicolon that of the exposure.",
    "worst": "How many zones count as the worst.",
    "p_worst": "The chance of being among them, from 0 to 1.",
    "p_threshold": "The chance of ending above the threshold.",
    "last_year": "The same months of the latest year, with any gaps estimated.",
    "last_year_missing": "How many of those months were estimated.",
    "change": "The expected change on last year; 0.1 is 10% more.",
    "p_rise": "The chance of a rise on last year.",
    "above_prediction": "Whether recent months ran above prediction by more than chance explains.",
    "unlucky": "Whether chance probably made last year look worse.",
    "peak_months": "The worst three months in a row, where they are clear.",
    "peak_excess": "How far they lie above the yearly average; 0.1 is 10%.",
    "peak_month": "The crest of the yearly wave, where it is clear; 1 is mid-January.",
    "amplitude_share": "The height of that wave, as a share of the yearly average.",
    "longitude": "The zone's centre, in WGS 84 degrees.",
    "latitude": "The zone's centre, in WGS 84 degrees.",
    "warning": "Present if the data is simulated or the results should not be relied on.",
    "counted": "What was counted, with any filter.",
    "excess": "The number expected above that of like zones.",
    "p_excess": "The chance that there is any excess.",
    "rank_by_excess": "1 is the largest excess. Present if the briefing ranks so and `rank` does not.",
    "cost": "If ranked by cost: the forecast's cost to society.",
}
_ADDED = ["excess", "p_excess", "rank_by_excess", "cost"]  # after all that the first release had


class Table(NamedTuple):
    name: str
    about: str
    frame: pd.DataFrame


def flagged(frame: pd.DataFrame, evidence: Evidence) -> pd.DataFrame:
    """With the alerts and what is counted on every row, since a table is soon parted from its cover."""
    if flags := "; ".join(alert.flag for alert in alerts(evidence)):
        added = frame.filter(_ADDED if "rank" in frame else [])
        frame = frame.drop(columns=added.columns).assign(warning=flags).assign(**added)
    return frame if evidence.measure.is_plain else frame.assign(counted=evidence.measure.description)


def zone_results(evidence: Evidence) -> pd.DataFrame:
    """A row for each zone, the worst first, with those of ZONE_COLUMNS that apply."""
    table, panel = evidence.ranked_as_chosen, evidence.parts.panel
    season = seasonality_table(evidence.parts).set_index("zone")
    season["peak_month"] = season["peak_month"].where(season["peak_identified"])
    ends = {"q2.5": "low", "q97.5": "high"}
    names = {quantile: f"expected_{end}" for quantile, end in ends.items()}
    names |= {f"per_exposure_{quantile}": f"per_exposure_{end}" for quantile, end in ends.items()}
    per = f"; {scaled_exposure(panel)[1]}" if "per_exposure" in table else ""
    results = (
        table.rename(columns=names)
        .join(season[["peak_month", "amplitude_share", "longitude", "latitude"]], on="zone")
        .assign(first_month=table.attrs["first"], last_month=table.attrs["last"])
        .assign(worst=table.attrs["worst"], unit=panel.measure.name + per)
    )
    if (briefed := evidence.priorities).attrs["by"] == "excess" != table.attrs["by"]:
        excess = briefed.set_index("zone")[["excess", "p_excess", "rank"]]
        results = results.join(excess.rename(columns={"rank": "rank_by_excess"}), on="zone")
    return results[[column for column in ZONE_COLUMNS if column in results]]


def _by_year(evidence: Evidence) -> pd.DataFrame:
    """The paper's last table, in numbers and with every year."""
    changes, months = evidence.record.table, evidence.posterior.panel.months
    columns = {"Zone": [*changes["name"][:-1], evidence.naming.whole_area]}
    for year, rows in evidence.years.groupby("year"):
        held = months[months.year == year]
        columns[str(year) if len(held) == YEAR else format_span(held[0], held[-1])] = list(rows["recorded"])
    ahead = {"quoted": f"Forecast, {Window.ahead(evidence.posterior.months).span}"}
    ahead |= {end: heading(end) for end in ("q2.5", "q97.5")}
    return pd.DataFrame(columns).join(evidence.outlook_by_part[list(ahead)].rename(columns=ahead))


def result_tables(evidence: Evidence) -> list[Table]:
    return [table for table in _tables(evidence) if len(table.frame)]


def _tables(evidence: Evidence) -> Iterator[Table]:
    posterior, panel = evidence.posterior, evidence.posterior.panel
    share, assumed = shares_make_sense(posterior), evidence.covariates
    yield Table("Zones", "Each zone's forecast, rank and season.", zone_results(evidence))
    yield Table(
        "Changes", "The last twelve months against the baseline, from the record.", evidence.record.table
    )
    yield Table("By year", "Each zone's record by calendar year, and its forecast.", _by_year(evidence))
    total = f"The next 12 months. {total_note(posterior)} {independence_warning(posterior)}"
    yield Table("Forecast, all zones", total.strip(), series_forecast(posterior, covariates=assumed))
    yield Table(
        "Forecast by zone", "The next 12 months in each zone.", forecast_table(posterior, covariates=assumed)
    )
    yield Table(
        "Season, all zones",
        f"Each calendar month against the yearly average{', as a share of it' if share else ''}.",
        series_curve(posterior, share=share),
    )
    yield Table("Season by zone", "The yearly wave's size and timing.", seasonality_table(posterior))
    if isinstance(outlook := evidence.target_outlook, TargetOutlook):
        about = f"{outlook.headline} {outlook.conditions}".strip()
        yield Table("Target", about, outlook.by_year.assign(limit=outlook.limit, chance=outlook.chance))
        standing = outlook.table.assign(finding=outlook.headline, conditions=outlook.conditions)
        yield Table("Target today", "The target, its chance, and the gap to it.", standing)
    if isinstance(appraisal := evidence.appraisal, Appraisal):
        about = "What each proposed scheme would prevent, and whether it would pay."
        yield Table("Appraisal", about, appraisal.table)
    if evidence.schemes:
        schemes = [
            result.table.assign(
                scheme=name or result.title, start=result.start, end=result.end, converged=result.converged,
                out_of_date=bool(differs),
            )
            for result, name, differs in evidence.schemes
        ]  # fmt: skip
        about = "What happened over what was expected without each scheme (ratio), with its 95% range."
        yield Table("Schemes", about, pd.concat(schemes, ignore_index=True))
    if evidence.comparisons:
        scenarios = [each.download.assign(title=name) for name, each in evidence.comparisons.items()]
        about = "Each scenario against the baseline. An empty zone is all zones together."
        yield Table("Scenarios", about, pd.concat(scenarios, ignore_index=True))
    if evidence.backtest:
        about = f"How each method did on months that it had not seen. {backtest_mismatch(evidence)}".strip()
        yield Table("Backtest", about, evidence.backtest.scores())
        yield Table(
            "Backtest totals", "Each test's forecast of all zones together.", evidence.backtest.totals
        )
    yield Table("Effects", "What each covariate does in a typical zone.", effect_table(posterior))
    yield Table("Gaps", "Estimates for missing and left-out months.", gap_table(posterior))
    yield Table("Parameters", "The model's parameters, with R-hat and ESS.", parameter_table(posterior))
    zones = np.nonzero(panel.observed)[1]
    data = panel.to_long().assign(name=np.array(panel.zones.names)[zones])
    yield Table("Data", "The monthly values, as given to the model.", data)
