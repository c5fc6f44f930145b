"""The ranking on the Zones page. Every choice is saved to the study at once."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dlmcore.analysis.decisions import priority_findings as findings
from dlmcore.analysis.decisions.priorities import FALSE_ALARMS, RECENT_MONTHS, priority_table, why_not_by
from dlmcore.analysis.findings import Finding
from dlmcore.analysis.groups.zone_columns import exposure_columns, is_population
from dlmcore.analysis.totals import has_exposure
from dlmcore.charts.answers.priorities import MOST_ROWS, crowding_note, priority_map, ranking_chart
from dlmcore.model.covariates import Assumption
from dlmcore.model.posterior import Posterior
from dlmcore.panel import Panel
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.shared.costs import choose_costs
from dlmcore.ui.shared.covariates import show_assumed
from dlmcore.ui.shared.zoning import change, choose_grouping, speak_of_groups
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import cached, show_finding, show_findings
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.ui.widgets.zone_picker import show_zone_map
from dlmcore.ui.zones.ranked_table import show_ranked_table
from dlmcore.windows import YEAR
from dlmcore.wording import format_month
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.documents.costs import saved_costs
from dlmcore.workspace.documents.priorities import save_choices, saved_choices
from dlmcore.workspace.documents.zoning import Ranking, regrouped, saved_ranking, saved_zoning
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group

FARTHEST = 3 * YEAR
MOST_OFFERED = 3  # columns of the zones file, as the exposure
_WAYS = {"size": "Number", "rate": "Rate", "excess": "Excess", "cost": "Cost"}

METHOD = f"""
- **Expected** is the mean of simulated futures that run jointly over all months and zones. Counts are added
  over the window; rates are averaged. The ranges include the luck of the months to come.
- **Excess** is the underlying number, without luck, less what zones of the same exposure and covariates would
  have. **Cost** values each zone's expected number at its own mix of severities.
- **Last year** is the same calendar months in the last twelve. **Underlying** is the model's estimate for
  them with the luck taken out. A zone is *unlucky* when its figure is all but surely above that.
- A **rise**, or passing the threshold, means strictly more. Zones tied for a place among the worst share it.
- **Above prediction** compares the last {RECENT_MONTHS} months with what was predicted a month before each.
  It allows for the number of zones, so that about {FALSE_ALARMS:.0%} of flags at most should be false alarms.
- A high rank shows where the most are expected, not where a scheme would prevent the most.
"""


class Ranked(NamedTuple):
    table: pd.DataFrame
    map: go.Figure


def ranked(study: Study, run: Run, ranking: Ranking, covariates: dict[str, Assumption]) -> Ranked:
    zoning = saved_zoning(study)
    # The groups and the exposure are in the key, since the same run gives another table under others.
    view = zoning.groups(run.posterior.panel.zones), zoning.exposure_of(run.posterior.panel)
    return cached(run, _ranked, *view, covariates=covariates, **ranking.options)


def show_ranking(study: Study, run: Run) -> None:
    ranking, covariates = saved_ranking(study, run.posterior), saved_assumptions(study, run.posterior)
    speak_of_groups(study, run.posterior.panel)
    panel = ranking.posterior.panel
    table, figure = ranked(study, run, ranking, covariates)
    finding = findings.priority_finding(table, panel)
    show_finding(finding)
    if len(run.posterior.panel.zones) > 1:
        _choose_way(study, run, ranking)
    st.caption(worded(findings.ranking_basis(table, panel)))
    show_assumed(run, covariates, ranking.choices.horizon)
    if caveats := findings.priority_caveats(table, ranking.posterior):
        (st.warning if run.spec.holdout else st.caption)(worded(" ".join(caveats)))
    if len(panel.zones) > 1:
        _show_charts(table, figure, panel, finding)
    show_findings([each._replace(headline=f"{each.headline}.") for each in findings.watch_list(table, panel)])
    show_ranked_table(table, panel)
    download_table(table, "priorities")
    fold = st.expander(
        "Change the window, the shortlist or the threshold", key="terms_fold", on_change="rerun"
    )
    if fold.open:
        with fold:
            _choose_terms(study, ranking, table)
    with st.expander("How to read the table"):
        st.markdown(METHOD)


def _show_charts(table: pd.DataFrame, figure: go.Figure, panel: Panel, finding: Finding) -> None:
    left, right = st.columns([5, 6], gap="medium")
    with left:
        show_zone_map(figure, panel.zones, "priority_map", finding.headline)
        st.caption(worded(f"Click a zone to see who is hurt there, and when. {crowding_note(figure, table)}"))
    with right:
        most = min(max(table.attrs["worst"], 12), MOST_ROWS)
        show_figure(ranking_chart(table, panel, most, 350), "ranking", finding.detail, toolbar=False)


def _ranked(
    posterior: Posterior,
    groups: tuple[Group, ...],
    exposure: str,
    covariates: dict[str, Assumption],
    **options: Any,
) -> Ranked:
    posterior = regrouped(posterior, groups, exposure)
    table = priority_table(posterior, covariates=covariates, **options)
    return Ranked(table, priority_map(table, posterior.panel, 380))


def _save(study: Study, posterior: Posterior, **new: Any) -> None:
    with explained(stop=False):
        save_choices(study, replace(saved_choices(study, posterior), **new))


def _choose_way(study: Study, run: Run, ranking: Ranking) -> None:
    posterior, panel = ranking.posterior, ranking.posterior.panel
    ways = _WAYS if panel.measure.adds_up else {"size": "Rate", "excess": "Excess"}
    # What was asked for stays marked even while it cannot be done, beside what it needs.
    wanted = saved_choices(study, posterior).by
    wanted = wanted if wanted in ways else ranking.choices.by

    def choose(by: str) -> None:
        # A threshold for a count means nothing for a rate.
        _save(study, posterior, by=by, by_exposure=by == "rate", threshold=None)

    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.segmented_control(
            "Rank by",
            list(ways),
            required=True,
            format_func=ways.__getitem__,
            **bound("rank_by", wanted, choose),
        )
        choose_grouping(study, run.posterior.panel)
        _offer_exposure(study, run.posterior.panel, posterior)
    if wanted == "cost":
        with st.expander("Unit costs", expanded=ranking.choices.by != "cost"):
            choose_costs(study, panel)
    if wanted and wanted != ranking.choices.by:
        reason = why_not_by(wanted, panel, saved_costs(study))
        st.info(f"{worded(reason)} Meanwhile the ranking is by size.", icon=":material/info:")
        if wanted != "cost" and panel.measure.adds_up and not has_exposure(panel):
            link("data", "Add an exposure on the Data page")


def _offer_exposure(study: Study, panel: Panel, shown: Posterior) -> None:
    """From the zones file, where the data has none of its own."""
    if not panel.measure.adds_up or has_exposure(panel):
        return

    def use(column: str) -> None:
        change(study, exposure=column)
        _save(study, shown, by=None, by_exposure=False, threshold=None)

    if column := saved_zoning(study).exposure_of(panel):
        st.button(f"Stop using {plain(column)}", key="no_exposure", type="tertiary", on_click=use, args=("",))
        return
    for number, column in enumerate(exposure_columns(panel.zones)[:MOST_OFFERED]):
        st.button(
            f"Allow for {plain(column)}", key=f"exposure-{number}", on_click=use, args=(column,),
            icon=":material/groups:" if is_population(column) else None,
            help="Take this column of the zones file as the exposure, and rank by excess.",
        )  # fmt: skip


def _choose_terms(study: Study, ranking: Ranking, table: pd.DataFrame) -> None:
    posterior, choices, panel = ranking.posterior, ranking.choices, ranking.posterior.panel
    months = [format_month(month, short=True) for month in posterior.forecast_months(FARTHEST)]
    window, shortlist, threshold = st.columns([6, 2.5, 3], gap="medium")
    key = f"window_{study.id}_{panel.measure.key}_{months[0]}"

    def save_window() -> None:
        first, last = map(months.index, st.session_state[key])
        _save(study, posterior, skip=first, horizon=last + 1)

    def save_threshold(limit: float | None) -> None:
        _save(study, posterior, threshold=limit, by=choices.by)

    # Not `bound`: a slider has two handles only if it is given a default, and Streamlit frowns on both.
    ends = months[choices.skip], months[choices.horizon - 1]
    window.select_slider("Window", months, ends, key=key, on_change=save_window)
    shortlist.number_input(
        "Zones to shortlist", 1, len(panel.zones),
        **bound("worst", max(table.attrs["worst"], 1), lambda count: _save(study, posterior, worst=count)),
    )  # fmt: skip
    threshold.number_input(
        "Threshold", value=None, step=1.0, format="%g", placeholder="None",
        help=f"In a zone over the window: {plain(findings.ranked_name(table, panel))}.",
        **bound("threshold", choices.threshold, save_threshold),
    )  # fmt: skip
