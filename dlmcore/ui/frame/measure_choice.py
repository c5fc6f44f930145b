"""What is counted: the one control that switches it, and the line that states it under every title."""

from __future__ import annotations

import streamlit as st

from dlmcore.definitions import ROAD_USERS
from dlmcore.panel import Panel
from dlmcore.ui.frame.navigation import choose_run
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import capitalised
from dlmcore.workspace.studies.study import Study

KEY = "measure"
# People before collisions, and what authorities are judged on first.
_ORDER = ("ksi", "deaths", "serious", "casualties", "ksi-collisions", "fatal-collisions", "collisions")


def measure_labels(panel: Panel) -> dict[str, str]:
    """By key: those of all road users, then each road user's."""
    if panel.definition is None:
        return {}
    definitions = sorted(
        map(panel.definition.with_key, panel.measure_keys),
        key=lambda each: (("", *ROAD_USERS).index(each.road_user), _ORDER.index(each.name)),
    )
    return {each.key: capitalised(each.words.short) for each in definitions}


def show_measure_choice(study: Study, panel: Panel) -> None:
    """Nothing for a study with one measure."""
    labels = measure_labels(panel)
    if len(labels) < 2:
        return

    def switch(key: str) -> None:
        with explained(stop=False):
            study.choose_measure(key)
            choose_run(None)
            study.ensure_fit()

    st.selectbox(
        "What is counted",
        list(labels),
        format_func=labels.__getitem__,
        label_visibility="collapsed",
        **bound(KEY, panel.measure.key, switch),
    )


def show_what_is_counted(panel: Panel) -> None:
    with st.container(key="counted"):
        # A heading, though set as text: a screen reader then finds it between the title and the findings.
        st.header(f":gray[Counting:] **{plain(panel.measure.description)}**", anchor=False)
