"""Scenarios against the baseline: the charts, and how each was answered."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from dlmcore.analysis.forecast.outlook import series_forecast, series_outlook
from dlmcore.analysis.season.tables import series_curve, shares_make_sense
from dlmcore.analysis.summaries import INTERVAL_QUANTILES
from dlmcore.analysis.totals import independence_warning, observed_in, one_series, series_title, status_reason
from dlmcore.analysis.what_if.comparison import Comparison, compare
from dlmcore.analysis.what_if.conclusions import Conclusions, conclude
from dlmcore.analysis.what_if.reweighting import FEWEST_EFFECTIVE, HIGHEST_K
from dlmcore.charts.answers.scenarios import scenario_fans, scenario_rankings, scenario_seasons
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised
from dlmcore.workspace.documents.scenarios import BASELINE, Answer
from dlmcore.workspace.storage.runs import Run
from dlmcore.zones import Group

HEIGHT = 290


class Source(NamedTuple):
    """Draws with their weights. `key` names the pair in caches."""

    run: Run
    weights: Any
    key: str


def source_of(run: Run, answer: Answer | None = None) -> Source:
    """The baseline's own draws, or those that answer a scenario."""
    if answer is None or answer.run is None:
        return Source(run, None, run.key)
    return Source(answer.run, answer.reweighting.weights, f"{answer.run.key}{answer.spec.to_dict()}")


@st.cache_resource(max_entries=12, show_spinner=False)
def _conclusions(_source: Source, key: str, worst: int | None) -> Conclusions:
    return conclude(_source.run.posterior, _source.weights, worst)


def baseline_conclusions(run: Run) -> Conclusions:
    return _conclusions(source_of(run), run.key, None)


def _scenario_conclusions(run: Run, answer: Answer) -> Conclusions:
    source = source_of(run, answer)
    return _conclusions(source, source.key, baseline_conclusions(run).worst)


def comparison_of(run: Run, answer: Answer) -> Comparison:
    return compare(baseline_conclusions(run), _scenario_conclusions(run, answer), not answer.refitted)


@st.cache_data(max_entries=32, show_spinner=False)
def _series(_source: Source, key: str, group: Group) -> tuple[pd.DataFrame, pd.DataFrame]:
    posterior, weights = _source.run.posterior, _source.weights
    return (
        series_forecast(posterior, YEAR, INTERVAL_QUANTILES, group=group, weights=weights),
        series_curve(posterior, group=group, share=shares_make_sense(posterior), weights=weights),
    )


def _sources(run: Run, answers: Mapping[str, Answer]) -> dict[str, Source]:
    """Only scenarios that have an answer are drawn."""
    others = {name: source_of(run, answer) for name, answer in answers.items() if answer.run}
    return {BASELINE: source_of(run)} | others


@st.cache_data(max_entries=32, show_spinner=False)
def _year_ahead(_source: Source, key: str, group: Group) -> str:
    posterior, measure = _source.run.posterior, _source.run.posterior.panel.measure
    row = series_outlook(posterior, group=group, weights=_source.weights)
    if pd.isna(row["mean"]):
        return "no forecast"
    ends = " to ".join(measure.estimate(row[end]) for end in ("q2.5", "q97.5"))
    return f"{measure.figure(row['quoted'], YEAR)} (95% range {ends})"


def show_year_ahead(run: Run, answers: Mapping[str, Answer], group: Group) -> None:
    figures = [
        f"{plain(name)}: **{_year_ahead(source, source.key, group)}**"
        for name, source in _sources(run, answers).items()
    ]
    unit = capitalised(run.posterior.panel.measure.combined_unit())
    st.markdown("  \n".join([f"{plain(unit)} in the next 12 months", *figures]))


def show_forecasts(run: Run, answers: Mapping[str, Answer], group: Group, key: str) -> None:
    posterior, sources = run.posterior, _sources(run, answers)
    # The last fitted year, and any held-out months that the forecast covers.
    months = posterior.panel.months[max(len(posterior.months) - YEAR, 0) : len(posterior.months) + YEAR]
    observed = pd.DataFrame(
        {"month": months, "value": one_series(posterior, observed_in(posterior, months), months, group)}
    )
    fans = {name: _series(source, source.key, group)[0] for name, source in sources.items()}
    figure = scenario_fans(fans, observed, series_title(posterior), HEIGHT)
    show_figure(figure, f"{key}_forecast", "The forecast: the baseline and each scenario", toolbar=False)
    notes = [independence_warning(source.run.posterior, group) for source in sources.values()]
    notes = ["Bands and dotted lines are 95% ranges.", *notes, status_reason(posterior, group)]
    st.caption(worded(" ".join(dict.fromkeys(notes))))


def show_seasons_and_ranks(run: Run, answers: Mapping[str, Answer], group: Group, key: str) -> None:
    posterior, sources = run.posterior, _sources(run, answers)
    curves = {name: _series(source, source.key, group)[1] for name, source in sources.items()}
    percent = shares_make_sense(posterior)
    figures = {"Season": scenario_seasons(curves, "Against the yearly average", percent, HEIGHT)}
    if len(posterior.panel.zones) > 1:
        rankings = {BASELINE: baseline_conclusions(run).ranking}
        rankings |= {name: _scenario_conclusions(run, answers[name]).ranking for name in list(sources)[1:]}
        figures["Highest in the next 12 months"] = scenario_rankings(
            rankings, posterior.panel.measure, HEIGHT
        )
    for column, (title, figure) in zip(st.columns(len(figures), gap="large"), figures.items(), strict=True):
        with column, st.container(gap=None):
            st.markdown(f"**{title}**")
            show_figure(figure, f"{key}_{title}", f"{title}: the baseline and each scenario", toolbar=False)
    st.caption("Bands, dotted lines and bars are 95% ranges. Slight gaps are simulation noise.")


def method_of(answer: Answer) -> str:
    if answer.run is None:
        return "Being refitted" if answer.job and answer.job.active else "Needs a refit"
    if answer.refitted:
        return "Refitted" if answer.run.converged else "Refitted, but did not converge"
    return "Without a refit"


def weights_in_words(answer: Answer) -> str:
    """Empty unless weights were tried."""
    weights = answer.reweighting
    if answer.refitted or pd.isna(weights.effective_draws):
        return ""
    k = "" if pd.isna(weights.pareto_k) else f", and Pareto k is {weights.pareto_k:.2f}".replace("-", "−")
    return (
        "The fit's draws were weighted by how much likelier the new priors make each of them. They are then "
        f"worth {weights.effective_draws:,.0f} independent draws{k}. With under {FEWEST_EFFECTIVE}, or with "
        f"k above {HIGHEST_K}, the model is fitted again instead."
    )


def warn_if_unconverged(answer: Answer, subject: str) -> None:
    if answer.refitted and answer.run and not answer.run.converged:
        st.error(
            f"**The refit for {subject} did not converge.** Its figures may be wrong: do not act on them.",
            icon=":material/warning:",
        )
