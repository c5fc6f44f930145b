"""The pages, and links between them that keep the study and the run in the URL.

The URL names a run only when the user has picked one. Otherwise pages follow the newest.
"""

from __future__ import annotations

from typing import NamedTuple, NoReturn

import streamlit as st

from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.studies.study import Study


class Page(NamedTuple):
    group: str
    label: str
    icon: str


PAGES = {
    "home": Page("", "Home", ":material/home:"),
    "data": Page("Prepare", "Data", ":material/upload_file:"),
    "explore": Page("Prepare", "Explore", ":material/map:"),
    "priors": Page("Prepare", "Priors", ":material/tune:"),
    "fit": Page("Prepare", "Fit", ":material/play_circle:"),
    "overview": Page("Read", "Overview", ":material/dashboard:"),
    "zones": Page("Read", "Zones", ":material/flag:"),
    "seasonality": Page("Read", "Seasonality", ":material/calendar_month:"),
    "residuals": Page("Read", "Residuals", ":material/scatter_plot:"),
    "forecast": Page("Read", "Forecast", ":material/trending_up:"),
    "backtest": Page("Read", "Backtest", ":material/fact_check:"),
    "what_if": Page("Decide", "What if", ":material/alt_route:"),
    "schemes": Page("Decide", "Schemes", ":material/balance:"),
    "briefing": Page("Present", "Briefing", ":material/co_present:"),
}
# Addresses of earlier releases, and where each now leads.
MOVED = {"evaluate": "schemes", "priorities": "zones"}


def workspace() -> Workspace:
    return Workspace.default()


def _script(page: str) -> str:
    return "app.py" if page == "home" else f"pages/{page}.py"


def _address(study: Study | None, run: str | None) -> dict[str, str]:
    """The present study and run, unless others are given. An empty `run` means the newest."""
    address = (
        {"study": study.id} if study else {key: st.query_params.get(key, "") for key in ("study", "run")}
    )
    if run is not None:
        address["run"] = run
    return {key: value for key, value in address.items() if value}


def link(page: str, label: str | None = None, study: Study | None = None, run: str | None = None) -> None:
    details = PAGES[page]
    st.page_link(
        _script(page), label=label or details.label, icon=details.icon, query_params=_address(study, run)
    )


def link_to_results(run: str | None = None) -> None:
    with st.container(horizontal=True):
        link("forecast", "See the forecast", run=run)
        link("seasonality", "See the seasons", run=run)
        link("residuals", "See how well it fits", run=run)


def go(page: str, study: Study | None = None, run: str | None = None) -> NoReturn:
    st.switch_page(_script(page), query_params=_address(study, run))


def start_new_study() -> NoReturn:
    st.switch_page(_script("data"), query_params={})


def open_study(study: Study) -> None:
    st.query_params["study"] = study.id
    choose_run(None)


def choose_run(run: str | None) -> None:
    if run:
        st.query_params["run"] = run
    else:
        st.query_params.pop("run", None)


def show_menu() -> None:
    with st.container(gap=None, key="menu"):
        group = ""
        for page, details in PAGES.items():
            if details.group != group:
                group = details.group
                st.caption(group)
            st.page_link(
                _script(page),
                label=details.label,
                icon=details.icon,
                query_params=_address(None, None),
                width="stretch",
            )
