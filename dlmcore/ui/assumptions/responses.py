"""Scenarios against the baseline on the What-if page: the charts, and how each was answered."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from dlmcore.analysis.forecast.outlook import series_forecast
from dlmcore.analysis.season.tables import series_curve, shares_make_sense
from dlmcore.analysis.summaries import INTERVAL_QUANTILES
from dlmcore.analysis.totals import independence_warning, observed_in, one_series, series_title, status_reason
from dlmcore.analysis.what_if.comparison import Comparison, compare
from dlmcore.analysis.what_if.conclusions import Conclusions, conclude
from dlmcore.charts.base import theme
from dlmcore.charts.scenarios import scenario_fans, scenario_rankings, scenario_seasons
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.text import plain
from dlmcore.windows import YEAR
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.scenarios import BASELINE, Answer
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


def show_charts(run: Run, answers: Mapping[str, Answer], group: Group, key: str) -> None:
    """Only scenarios that have an answer are drawn."""
    posterior, panel = run.posterior, run.posterior.panel
    answers = {name: answer for name, answer in answers.items() if answer.run}
    sources = {BASELINE: source_of(run)} | {name: source_of(run, answer) for name, answer in answers.items()}
    series = {name: _series(source, source.key, group) for name, source in sources.items()}
    rankings = {BASELINE: baseline_conclusions(run).ranking}
    rankings |= {name: _scenario_conclusions(run, answer).ranking for name, answer in answers.items()}
    # The last fitted year, and any held-out months that the forecast covers.
    months = panel.months[max(len(posterior.months) - YEAR, 0) : len(posterior.months) + YEAR]
    percent = shares_make_sense(posterior)
    observed = pd.DataFrame(
        {"month": months, "value": one_series(posterior, observed_in(posterior, months), months, group)}
    )
    figures = {
        "Forecast": scenario_fans(
            {name: pair[0] for name, pair in series.items()}, observed, series_title(posterior), HEIGHT
        ),
        "Season": scenario_seasons(
            {name: pair[1] for name, pair in series.items()}, "Against the yearly average", percent, HEIGHT
        ),
        "Ranking, next 12 months": scenario_rankings(rankings, panel.measure, HEIGHT),
    }
    # One key for all three charts, which are too narrow for a legend each.
    legend = [
        f':color[●]{{foreground="{colour}"}} {plain(name)}'
        for name, colour in zip(sources, theme.SERIES, strict=False)
    ]
    with st.container(gap="xxsmall"):
        for column, (title, figure) in zip(st.columns(3), figures.items(), strict=True):
            with column, st.container(gap=None):
                st.markdown(f"**{title}**")
                figure.update_layout(showlegend=False, margin={"t": 8}, yaxis_title_standoff=16)
                show_figure(
                    figure, f"{key}_{title}", f"{title}: the baseline and each scenario", toolbar=False
                )
        key_note = "Bands, dotted lines and bars are 95% ranges. Slight gaps are simulation noise."
        st.markdown(" &emsp; ".join([*legend, f":gray[:small[{key_note}]]"]))
    cautions = [independence_warning(source.run.posterior, group) for source in sources.values()]
    cautions.append(status_reason(posterior, group))
    for caution in filter(None, dict.fromkeys(cautions)):
        st.caption(plain(caution))


def method_of(answer: Answer) -> str:
    if answer.run is None:
        return "Being refitted" if answer.job and answer.job.active else "Needs a refit"
    if answer.refitted:
        return "Refitted" if answer.run.converged else "Refitted, but did not converge"
    weights = answer.reweighting
    k = "" if pd.isna(weights.pareto_k) else f", Pareto k {weights.pareto_k:.2f}".replace("-", "−")
    return f"Reweighted: {weights.effective_draws:,.0f} effective draws{k}"


def warn_if_unconverged(answer: Answer, subject: str) -> None:
    if answer.refitted and answer.run and not answer.run.converged:
        st.error(
            f"**The refit for {subject} did not converge.** Its figures may be wrong: do not act on them.",
            icon=":material/warning:",
        )
