"""The pages and their sections, and links between them that keep the study and the run in the URL.

The URL names a run only when the user has picked one. Otherwise pages follow the newest.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple, NoReturn

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.studies.study import Study

_SECTION = "section"


class Page(NamedTuple):
    label: str
    icon: str
    sections: Mapping[str, str] = {}  # the labels of its tabs, by their names in the URL


PAGES = {
    "home": Page("Home", ":material/home:"),
    "data": Page("Data", ":material/upload_file:"),
    "overview": Page("Overview", ":material/dashboard:"),
    "zones": Page(
        "Zones", ":material/flag:", {"ranking": "Where first", "profile": "Who and when", "groups": "Groups"}
    ),
    "forecast": Page("Forecast", ":material/trending_up:"),
    "seasons": Page(
        "Seasons",
        ":material/calendar_month:",
        {
            "year": "Through the year",
            "longitude": "Amplitude and phase by longitude",
            "map": "On the map",
            "change": "Is it changing?",
            "numbers": "The numbers",
        },
    ),
    "schemes": Page(
        "Schemes", ":material/balance:", {"appraisal": "Would this pay?", "evaluation": "Did that work?"}
    ),
    "assumptions": Page(
        "Assumptions",
        ":material/tune:",
        {
            "trial": "What if",
            "scenarios": "Saved scenarios",
            "sensitivity": "Which matter",
            "priors": "The study's priors",
            "model": "Model and sampler",
            "months": "Unusual months",
        },
    ),
    "checks": Page(
        "Checks",
        ":material/fact_check:",
        {
            "verdict": "Can it be trusted?",
            "fit": "Fit and runs",
            "residuals": "Residuals",
            "backtest": "Backtest",
            "data": "Explore the data",
        },
    ),
    "briefing": Page("Briefing", ":material/co_present:"),
}


def workspace() -> Workspace:
    return Workspace.default()


def _script(page: str) -> str:
    return "app.py" if page == "home" else f"pages/{page}.py"


def _address(study: Study | None = None, run: str | None = None, section: str = "") -> dict[str, str]:
    """The present study and run, unless others are given. An empty `run` means the newest."""
    address = (
        {"study": study.id} if study else {key: st.query_params.get(key, "") for key in ("study", "run")}
    )
    if run is not None:
        address["run"] = run
    return {key: value for key, value in (address | {_SECTION: section}).items() if value}


def link(
    page: str, label: str | None = None, study: Study | None = None, run: str | None = None, section: str = ""
) -> None:
    details, address = PAGES[page], _address(study, run, section)
    st.page_link(_script(page), label=label or details.label, icon=details.icon, query_params=address)


def link_to_results(run: str | None = None) -> None:
    with st.container(horizontal=True):
        link("overview", "See the overview", run=run)
        link("forecast", "See the forecast", run=run)
        link("checks", "See how well it fits", run=run, section="residuals")


def go(page: str, study: Study | None = None, run: str | None = None, section: str = "") -> NoReturn:
    st.switch_page(_script(page), query_params=_address(study, run, section))


def forward(page: str, section: str = "") -> NoReturn:
    """From an earlier address, with everything that it named."""
    address = st.query_params.to_dict() | ({_SECTION: section} if section else {})
    st.switch_page(_script(page), query_params=address)


def choose_section(page: str, section: str) -> None:
    """Call it from a callback, or before `open_section`."""
    st.session_state[f"{page}_tab"] = PAGES[page].sections[section]


def open_section(page: str, first: str = "", without: Collection[str] = ()) -> tuple[str, DeltaGenerator]:
    """Draw a page's tabs, and give the open one by name. The URL keeps it, unless it is the first.

    `first` is the one to open when neither the URL nor the user has chosen.
    """
    labels = {name: label for name, label in PAGES[page].sections.items() if name not in without}
    key, written = f"{page}_tab", f"{page}_section_in_address"
    asked = st.query_params.get(_SECTION)
    if asked in labels and (key not in st.session_state or asked != st.session_state.get(written)):
        choose_section(page, asked)
    elif first and key not in st.session_state:
        choose_section(page, first)
    tabs = st.tabs(list(labels.values()), key=key, on_change="rerun")
    section, tab = next((name, tab) for name, tab in zip(labels, tabs, strict=True) if tab.open)
    named = st.session_state[written] = None if section == next(iter(labels)) and not first else section
    if named is None:
        st.query_params.pop(_SECTION, None)
    elif asked != named:
        st.query_params[_SECTION] = named
    return section, tab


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
    with st.container(gap="xxsmall", key="menu"):
        for page, details in PAGES.items():
            st.page_link(
                _script(page),
                label=details.label,
                icon=details.icon,
                query_params=_address(),
                width="stretch",
            )
