"""The target calculator on the Priorities page."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from dlmcore.analysis.decisions.targets import (
    ROLLING_YEARS,
    Target,
    expected_against,
    target_outlook,
    target_years,
)
from dlmcore.analysis.findings import Finding
from dlmcore.analysis.totals import has_level, series_name, total_note
from dlmcore.charts.priorities import target_chart
from dlmcore.model.covariates import Assumption
from dlmcore.ui.shared.covariates import show_assumed
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import cached, show_finding
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import plain
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.priorities import save_target, saved_target
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import WHOLE_AREA

KINDS = {1: "One year", ROLLING_YEARS: "Five-year average"}


def show_target(study: Study, run: Run, covariates: dict[str, Assumption]) -> None:
    posterior, unset = run.posterior, f"unset_target_{run.id}"
    panel, saved = posterior.panel, saved_target(study, posterior)
    # Until it has a value a target is only a question, and stays out of the study and the briefing.
    first_open_year = max((panel.months[-1] + 1).year, target_years(posterior)[0])
    usual = Target(0.0, min(first_open_year, target_years(posterior)[-1]))
    target = saved or st.session_state.get(unset, usual)

    def keep(new: Target, has_value: bool) -> None:
        years = target_years(posterior, new.years)
        st.session_state[unset] = new = replace(new, year=min(max(new.year, years[0]), years[-1]))
        with explained(stop=False):
            save_target(study, new if has_value else None)

    def change(**settings: Any) -> None:
        keep(replace(target, **settings), saved is not None)

    zones = [panel.zones.group(zone) for zone in sorted(panel.zones.ids, key=panel.zones.name)]
    groups = [
        each for each in dict.fromkeys([WHOLE_AREA, *zones, target.group]) if has_level(posterior, each)
    ]
    zone_column, kind_column, year_column, value_column = st.columns([3, 3.6, 2, 3])
    zone_column.selectbox(
        "Where",
        range(len(groups)),
        format_func=lambda row: series_name(posterior, groups[row]),
        **bound(
            "target_zone",
            groups.index(target.group) if target.group in groups else 0,
            # One zone's target is no target for another.
            lambda row: keep(replace(target, group=groups[row]), False),
        ),
    )
    kind_column.segmented_control(
        "Target for", list(KINDS), required=True, format_func=KINDS.__getitem__, width="stretch",
        **bound("target_years", target.years, lambda years: change(years=years)),
    )  # fmt: skip
    year_column.selectbox(
        "Year" if target.years == 1 else "Ending in",
        [year for year in target_years(posterior, target.years) if year >= min(target.year, usual.year - 3)],
        **bound("target_year", target.year, lambda year: change(year=year)),
    )
    value_column.number_input(
        f"At most ({plain(panel.measure.combined_unit('a year'))})",
        value=None,
        step=1.0,
        format="%.10g",
        placeholder="Type the target",
        **bound(
            "target_value",
            saved.value if saved else None,
            lambda value: keep(replace(target, value=value or 0.0), value is not None),
        ),
    )
    if target.window.months.astype(str).isin(run.spec.leave_out).any():
        st.toggle(
            "Count the months left out of the fit as they were recorded",
            help="Keep this on if they were real, as in a lockdown. Turn it off if the records are faulty.",
            **bound("as_recorded", target.left_out_as_recorded, lambda on: change(left_out_as_recorded=on)),
        )

    outlook = cached(run, target_outlook, target, covariates=covariates)
    expected = expected_against(target, outlook.by_year.iloc[-1], panel.measure)
    prompt = Finding("Type a target to see the chance of meeting it.", expected)
    show_finding(outlook.finding if saved else prompt)
    show_assumed(run, covariates, max((target.window.last - posterior.months[-1]).n, 1))
    figure = target_chart(outlook.by_year, target, panel, with_target=saved is not None)
    show_figure(figure, "target_chart", outlook.finding.headline if saved else "The outlook by year")
    scope = total_note(posterior, group=target.group)
    st.caption(
        f"{plain(scope)} The forecast assumes that present trends go on, and that nothing new is done."
    )
    download_table(outlook.by_year, "target by year")
