"""The sections of the Forecast page."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from dlmcore.analysis import totals
from dlmcore.analysis.forecast import effects
from dlmcore.analysis.forecast import outlook as forecast
from dlmcore.analysis.overall import shown_measure
from dlmcore.charts.answers.forecast import change_map, forecast_chart
from dlmcore.measures import Measure
from dlmcore.model.covariates import Assumption
from dlmcore.ui.frame.shell import groups_on_offer
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import (
    cached,
    choose_rates,
    named,
    show_downloads,
    show_finding,
    show_notes,
    show_status,
)
from dlmcore.ui.widgets.tables import show_table, width_for
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.ui.widgets.zone_picker import pick_group, show_zone_map
from dlmcore.windows import YEAR
from dlmcore.wording import format_chance, format_change
from dlmcore.workspace.documents.zoning import saved_zoning
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group

LONGEST = 3 * YEAR
RECENT = 3 * YEAR
PASTS = {RECENT: "3 years", 0: "All"}

Result = TypeVar("Result")


@dataclass(frozen=True)
class View:
    """What the user has chosen to look at."""

    run: Run
    group: Group
    groups: tuple[Group, ...]  # those in force
    horizon: int
    past_months: int
    per_exposure: bool
    covariates: dict[str, Assumption] | None = None

    @property
    def measure(self) -> Measure:
        return shown_measure(self.run.posterior.panel, self.per_exposure)

    def assuming(self, covariates: dict[str, Assumption]) -> View:
        return replace(self, covariates=covariates or None)

    def get(self, compute: Callable[..., Result], **options: Any) -> Result:
        options = {"per_exposure": self.per_exposure} | options
        return cached(self.run, compute, self.horizon, covariates=self.covariates, **options)


def choose_view(study: Study, run: Run) -> View:
    posterior = run.posterior
    columns = st.columns(
        [3, 3.4, 1.9, 1.9] if totals.has_exposure(posterior.panel) else [3, 4, 2], gap="medium"
    )
    with columns[0]:
        zones = posterior.panel.zones
        group = pick_group(
            zones, all_label=totals.series_name(posterior), groups=groups_on_offer(study, zones)
        )
    horizon = columns[1].slider(
        "Months ahead", 1, LONGEST, min(max(YEAR, posterior.spec.holdout), LONGEST),
        key=f"forecast_horizon_{posterior.spec.holdout}", persist_state="session",
    )  # fmt: skip
    past = columns[2].segmented_control(
        "History", list(PASTS), default=RECENT, required=True, format_func=PASTS.__getitem__,
        key="forecast_past", persist_state="session", width="stretch",
        disabled=len(posterior.months) <= RECENT,
    )  # fmt: skip
    with columns[-1]:
        return View(
            run, group, saved_zoning(study).groups(zones), horizon, past, choose_rates(posterior.panel)
        )


def show_fan(view: View) -> None:
    posterior, group = view.run.posterior, view.group
    finding = view.get(forecast.forecast_finding, group=group, among=view.groups)
    show_finding(finding)
    bands = view.get(forecast.series_forecast, group=group)
    if bands["mean"].isna().all():
        return
    show_status(posterior, group)
    unchanged = None
    if view.covariates and (
        change := effects.change_sentence(posterior, view.horizon, view.covariates, group)
    ):
        st.warning(f"**A scenario.** {plain(change)}", icon=":material/alt_route:")
        unchanged = view.assuming(effects.unchanged(view.covariates)).get(
            forecast.series_forecast, group=group
        )
    figure = forecast_chart(
        bands,
        cached(view.run, forecast.history, group, view.per_exposure),
        totals.series_title(posterior, view.per_exposure),
        past_months=view.past_months,
        unchanged=unchanged,
        is_total=group.only_zone is None,
    )
    show_figure(figure, "forecast_fan", finding.headline)
    notes = [
        forecast.held_out_sentence(bands),
        "The line is the mean of the possible futures, so it need not be a whole number."
        if view.measure.whole
        else "The line is the mean of the possible futures.",
        "At most one month in twenty should fall outside the 95% band.",
        totals.total_note(posterior, view.per_exposure, group),
        "The exposure is taken as known, and as unchanged after its last value." * view.per_exposure,
        *posterior.assumptions(view.horizon, view.covariates),
    ]
    st.caption(worded(" ".join(notes)))
    show_notes(posterior)


def show_zones(view: View) -> None:
    posterior, zones = view.run.posterior, view.run.posterior.panel.zones
    outlook = view.get(forecast.outlook_table)
    finding = forecast.zones_finding(posterior, outlook, view.per_exposure)
    show_finding(finding, lead=False)
    table = named(posterior, outlook)
    left, right = st.columns([4, 5] if width_for(table["name"]) <= 140 else [4, 7], gap="medium")
    with left:
        figure = change_map(outlook, zones, view.measure, view.horizon, view.group)
        show_zone_map(figure, zones, "forecast_map", finding.headline)
        st.caption(worded("Click a zone to open its profile."))
    with right:
        _show_outlook(view, table)
    if posterior.spec.holdout and (held := forecast.held_out_sentence(view.get(forecast.forecast_table))):
        st.caption(worded(f"Over all zones and months: {held[0].lower()}{held[1:]}"))


def _show_outlook(view: View, outlook: pd.DataFrame) -> None:
    measure = view.measure
    formats: dict[str, Any] = dict.fromkeys(["q2.5", "q97.5", "previous"], measure.estimate)
    formats["quoted"] = partial(measure.figure, months=view.horizon)
    number = st.column_config.Column
    columns = {
        "name": st.column_config.Column("Zone", width=width_for(outlook["name"])),
        "quoted": number("Expect", help=f"The mean of the forecast {measure.combined}."),
        "q2.5": number("From", help="The lower end of the 95% range."),
        "q97.5": number("To", help="The upper end of the 95% range."),
        "previous": number("Before", help="The same calendar months of the latest year. Gaps are estimated."),
        "quoted_change": "Change",
        "chance_higher": number("Chance up", help="The chance of a rise on the latest year."),
    }
    ordered = outlook.sort_values("mean", ascending=False, kind="stable")
    show_table(
        ordered,
        "outlook by zone",
        formats | {"quoted_change": format_change, "chance_higher": format_chance},
        column_order=list(columns),
        column_config=columns,
        height="content" if len(outlook) <= 12 else 420,
    )


def show_tables(view: View) -> None:
    posterior = view.run.posterior
    options: dict[str, Any] = {"covariates": view.covariates, "per_exposure": view.per_exposure}
    tables = {
        "Every zone by month": lambda: forecast.forecast_table(posterior, view.horizon, **options),
        "The total by month": lambda: forecast.series_forecast(posterior, view.horizon, **options),
    }
    if posterior.covariates:
        tables["Effects of the covariates"] = lambda: effects.effect_table(posterior)
    show_downloads(tables)
