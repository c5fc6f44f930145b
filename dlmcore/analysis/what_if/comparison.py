"""A scenario against the baseline: which settings differ, and which conclusions really move."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.season.tables import nearest_turn
from dlmcore.analysis.what_if.conclusions import (
    FIGURES,
    Conclusions,
    describe_change,
    format_figure,
    noise_multiples,
    standard_error,
)
from dlmcore.analysis.what_if.plain_priors import PlainPrior, plain_priors
from dlmcore.arrays import Array
from dlmcore.measures import Measure
from dlmcore.model.settings.registry import PARTS
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.wording import (
    count_of,
    format_list,
    format_number,
    format_percent,
    format_spans,
)
from dlmcore.zones import WHOLE_AREA, Group

_WATCHED, _PAIRS_AT_ONCE = 250, 2000  # places in the ranking; pairs of zones
_LABELS = {
    "total": "Forecast for the next 12 months",
    "spread": "Its uncertainty (standard deviation)",
    "worst": "Chance of being among the worst",
    "swing": "Busiest month less the quietest",
}


class Comparison(NamedTuple):
    """`figures`: figure, zone, name, baseline, scenario, change, its Monte Carlo `error`, the `noise` that
    it has to exceed, and whether it `changed`: by more than the noise, and by enough to report.

    `ranking`: zone, name, the baseline's rank, mean, q2.5, q97.5 and p_worst, the same after `scenario_`,
    and whether the zone `moved` past another by more than the noise. It is in the baseline's order.
    """

    figures: pd.DataFrame
    ranking: pd.DataFrame
    finding: Finding

    @property
    def download(self) -> pd.DataFrame:
        """`figures` under the column names that files have had since the first release."""
        return self.figures.rename(columns={"figure": "measure"})


def compare(baseline: Conclusions, scenario: Conclusions, same_draws: bool) -> Comparison:
    """`same_draws` is true of a reweighting, whose errors largely cancel those of the baseline."""

    def error(before: Array, after: Array) -> Array:
        if same_draws:
            return standard_error(after - before)
        return np.hypot(standard_error(before), standard_error(after))

    both = baseline, scenario
    figures = baseline.figures.drop(columns="quoted").rename(columns={"value": "baseline"})
    figures["scenario"] = scenario.figures["value"]
    change = figures["scenario"] - figures["baseline"]
    figures["change"] = change.where(figures["figure"] != "peak", nearest_turn(change, 0))
    figures["error"] = error(baseline.influence, scenario.influence)
    multiples = noise_multiples(figures, min(len(baseline.influence), len(scenario.influence)))
    figures["noise"] = multiples * figures["error"]
    least = np.maximum(figures["noise"], figures["notable"])
    figures["changed"] = (figures["change"].abs() > least) & ~np.isclose(
        figures["scenario"], figures["baseline"]
    )
    # A forecast that would be quoted alike under both has not changed for anyone who reads it.
    for row in np.flatnonzero(figures["changed"] & (figures["figure"] == "total")):
        quoted = {format_figure("total", each.figures.at[row, "quoted"], each.measure) for each in both}
        figures.at[row, "changed"] = len(quoted) > 1

    figures["baseline_quoted"], figures["scenario_quoted"] = (each.figures["quoted"] for each in both)

    columns = ["rank", "mean", "q2.5", "q97.5", "p_worst"]
    ranking = baseline.ranking[["zone", "name", *columns]].join(
        scenario.ranking[columns].add_prefix("scenario_")
    )
    before, after = ranking["mean"].to_numpy(), ranking["scenario_mean"].to_numpy()
    # Far down a long list, zones pass each other by the thousand, and nothing rests on it.
    high = np.flatnonzero(ranking[["rank", "scenario_rank"]].min(axis=1) <= max(baseline.worst, _WATCHED))
    upper, lower = high[
        np.array(np.nonzero((before[high, None] > before[high]) & (after[high, None] < after[high])))
    ]
    totals = np.flatnonzero(figures["figure"] == "total")[-len(ranking) :]
    real = np.zeros(len(upper), dtype=bool)
    for start in range(0, len(upper), _PAIRS_AT_ONCE):
        pairs = slice(start, start + _PAIRS_AT_ONCE)
        above, below = upper[pairs], lower[pairs]
        gaps = [each.influence[:, totals[above]] - each.influence[:, totals[below]] for each in both]
        real[pairs] = (before - after)[above] - (before - after)[below] > multiples.max() * error(*gaps)
    ranking["moved"] = np.isin(ranking.index, [upper[real], lower[real]])
    ranking = ranking.sort_values("rank", kind="stable", ignore_index=True)
    return Comparison(figures, ranking, _finding(figures, ranking, baseline.worst, baseline.measure))


def _finding(figures: pd.DataFrame, ranking: pd.DataFrame, worst: int, measure: Measure) -> Finding:
    changed = figures[figures["changed"]]
    moved = ranking[ranking["moved"] & (ranking[["rank", "scenario_rank"]].min(axis=1) <= worst)]
    order = f"The order at the top changes for {format_list(list(moved['name']))}." if len(moved) else ""
    if changed.empty and moved.empty:
        total, spread = (
            _least_seen(row) for _, row in figures[figures["zone"] == WHOLE_AREA.key][:2].iterrows()
        )
        looked_at = ["the forecast", "the season", *["the order at the top"] * (len(ranking) > 1)]
        return Finding(
            "No clear change.",
            f"Any difference in {format_list(looked_at, joined_by='or')} is slight, or within "
            f"simulation noise. Shifts of about {total} in the overall forecast, or {spread} in its "
            "uncertainty, could go unseen.",
        )
    subjects = [FIGURES[figure] for figure in changed["figure"].unique()] + ["the ranking"] * bool(order)
    forecasts = changed[changed["figure"] == "total"]
    if len(forecasts) and WHOLE_AREA.key not in set(forecasts["zone"]):
        subjects[0] = f"the forecast for {format_list(list(forecasts['name']), 2)}"
    sentences = [_largest(rows, measure) for _, rows in changed.groupby("figure", sort=False)]
    rest = "Nothing else moves clearly." if len(subjects) <= 3 else ""
    return Finding(
        f"This changes {format_list(subjects, 6)}.", " ".join(filter(None, [*sentences, order, rest]))
    )


def _least_seen(row: pd.Series) -> str:
    least = max(row["noise"], row["notable"])
    return format_percent(least / row["baseline"]) if row["baseline"] > 0 else format_number(least)


def _change(row: pd.Series, measure: Measure) -> str:
    """A forecast's is that of the figures quoted, and empty where they are a handful."""
    if row["figure"] != "total" or not measure.whole:
        return describe_change(row["figure"], row["baseline"], row["change"])
    share = measure.change(row["scenario_quoted"], row["baseline_quoted"])
    return "" if np.isnan(share) else format_percent(share, signed=True)


def _largest(rows: pd.DataFrame, measure: Measure) -> str:
    """All zones together if they changed, or else the zone that changed most."""
    overall = rows["zone"].iloc[0] == WHOLE_AREA.key
    row = rows.iloc[0 if overall else (rows["change"].abs() / rows["notable"]).argmax()]
    figure, others = row["figure"], len(rows) - 1
    before, after = (
        format_figure(figure, row[f"{side}_quoted"], measure) for side in ("baseline", "scenario")
    )
    change = _change(row, measure)
    way = "rises" if row["change"] > 0 else "falls"
    happens = f"{way} by {change.lstrip('+−')}"
    happens = {
        "total": f"{way} from {before} to {after}" + f" ({change})" * bool(change),
        "worst": f"{way} from {before} to {after}",
        "peak": f"comes {change}",
    }.get(figure, happens)
    where = "Overall," if overall else f"In {row['name']},"
    more = f", and it changes in {count_of(others, 'other zone')}" if others and not overall else ""
    return f"{where} {FIGURES[figure]} {happens}{more}."


def differing_settings(panel: Panel, specs: Mapping[str, Spec]) -> pd.DataFrame:
    """A row for each setting on which the specs disagree, and a column of plain words for each spec."""
    described = {name: _settings(panel, spec) for name, spec in specs.items()}
    controls = {
        name: {each.control.name: each for each in plain_priors(panel, spec)} for name, spec in specs.items()
    }
    rows = {
        label: [settings[label] for settings in described.values()]
        for label in next(iter(described.values()))
    }
    rows = {label: words for label, words in rows.items() if len(set(words)) > 1}
    for prior in dict.fromkeys(name for each in controls.values() for name in each):
        used = [name for name in specs if prior in controls[name]]
        # Where only the model differs, so do all its defaults: listing them would bury the point.
        if any(controls[name][prior].control.changed for name in used) and (
            len(used) < len(specs) or len({specs[name].prior(prior) for name in used}) > 1
        ):
            # A prior's units shift a little with the months fitted, so equal priors share one description.
            keys = {name: (specs[name].model, specs[name].prior(prior)) for name in used}
            texts = {
                keys[name]: _describe_prior(controls[name][prior], specs[name]) for name in reversed(used)
            }
            rows[controls[used[0]][prior].question] = [
                texts[keys[name]] if name in used else "Not used" for name in specs
            ]
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(specs)).rename_axis("Setting")


def _settings(panel: Panel, spec: Spec) -> dict[str, str]:
    def months(chosen: tuple[str, ...]) -> str:
        return ", ".join(format_spans(chosen)) or "None"

    return {
        "Model": spec.described.label,
        "Parts switched off": ", ".join(PARTS[part].label for part in spec.without) or "None",
        "Months left out": months(spec.leave_out),
        "Steps": months(spec.steps),
        "Covariates": ", ".join(panel.covariates if spec.covariates is None else spec.covariates) or "None",
    }


def _describe_prior(prior: PlainPrior, spec: Spec) -> str:
    control = prior.control
    typical, family = prior.amount(control.typical), spec.prior(control.name).family
    if control.spread is None:
        return typical
    if family == "lognormal":
        return f"{typical}, within × {format_number(math.exp(min(1.96 * control.spread, 700)))}"
    if family == "gamma":
        return f"{typical}, firmness {format_number(control.spread)}"
    return f"{typical}, sd {prior.amount(control.spread)}"


def side_by_side(
    baseline: Conclusions, comparisons: Mapping[str, Comparison], group: Group = WHOLE_AREA
) -> pd.DataFrame:
    """The main figures in words, for a group that was concluded on. Only a real change is given."""
    chosen = baseline.figures[baseline.figures["zone"] == group.key].dropna(subset="value")
    chosen = chosen[chosen["figure"] != "peak"]
    columns = {
        "Baseline": [format_figure(row.figure, row.quoted, baseline.measure) for row in chosen.itertuples()]
    }
    columns["Baseline"].append(_top(baseline.ranking.sort_values("rank"), "rank", baseline.worst))
    for name, comparison in comparisons.items():
        columns[name] = [
            _in_words(row, baseline.measure) for _, row in comparison.figures.loc[chosen.index].iterrows()
        ]
        ranking = comparison.ranking
        top = ranking[ranking[["rank", "scenario_rank"]].min(axis=1) <= baseline.worst]
        reordered = _top(ranking.sort_values("scenario_rank"), "scenario_rank", baseline.worst)
        columns[name].append(reordered if top["moved"].any() else "No clear change")
    labels = [_LABELS[figure] for figure in chosen["figure"]]
    table = pd.DataFrame(columns, pd.Index([*labels, "Top of the ranking"], name="Result"))
    return table if len(baseline.ranking) > 1 else table[:-1]


def _in_words(row: pd.Series, measure: Measure) -> str:
    figure, changed = row["figure"], row["changed"]
    change = _change(row, measure) if changed else "no clear change"
    return format_figure(figure, row["scenario_quoted"], measure) + f" ({change})" * bool(change)


def _top(ranking: pd.DataFrame, column: str, worst: int) -> str:
    return format_list(list(ranking.loc[ranking[column] <= worst, "name"].head(worst)), 6)
