"""The two boxes in which the user names the area and its zones."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from dlmcore.naming import LONGEST_AREA, LONGEST_ZONE_WORD
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.problems import explained
from dlmcore.workspace.documents.naming import save_naming, saved_naming
from dlmcore.workspace.studies.study import Study


def choose_naming(study: Study) -> None:
    naming = saved_naming(study)

    def save(**changes: str) -> None:
        with explained(stop=False):
            save_naming(study, replace(saved_naming(study), **changes))

    with st.container(horizontal=True):
        st.text_input(
            "The area", max_chars=LONGEST_AREA, placeholder="Such as Greater Manchester",
            **bound(f"area-{study.id}", naming.area, lambda area: save(area=area)),
        )  # fmt: skip
        st.text_input(
            "Its zones are called", max_chars=LONGEST_ZONE_WORD, placeholder="Such as boroughs or wards",
            help="For an irregular plural, give both forms: Kreis/Kreise.",
            **bound(f"zones-called-{study.id}", naming.zones_called, lambda word: save(zones_called=word)),
        )  # fmt: skip
