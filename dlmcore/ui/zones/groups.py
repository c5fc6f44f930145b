"""Making groups of zones by hand."""

from __future__ import annotations

import streamlit as st

from dlmcore.analysis.groups.zone_columns import grouping_columns
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.ui.shared.zoning import change, choose_grouping
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import count_of, format_list
from dlmcore.workspace.documents.zoning import change_zoning, saved_zoning
from dlmcore.workspace.studies.study import Study

LONGEST_NAME = 60


def edit_groups(study: Study, panel: Panel) -> None:
    zones, zoning = panel.zones, saved_zoning(study)
    st.markdown(
        "A group, such as the wards of a borough or of a town centre, gets all that a zone gets: its change, "
        "its forecast, its rank and its profile. Nothing has to be fitted again."
    )
    choose_grouping(study, panel)
    if not grouping_columns(zones):
        st.caption("A column in the zones file, such as each ward's borough, would make the groups for you.")
    usable = zoning.named_groups(zones)
    for number, group in enumerate(zoning.own_groups):
        members = "some of its zones are no longer in the data, so it is not used"
        if group in usable:
            members = f"{count_of(len(group.ids), 'zone')}: {format_list([*map(zones.name, group.ids)], 6)}"
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(group.name)}**, {plain(members)}", width="content")
            others = tuple(each for each in zoning.own_groups if each != group)
            st.button(
                "Remove", key=f"remove-group-{number}", type="tertiary", icon=":material/delete:",
                on_click=change, args=(study,), kwargs={"own_groups": others},
            )  # fmt: skip

    taken = {zone for group in usable for zone in group.ids}
    free = {zone: name for zone, name in zip(zones.ids, zones.names, strict=True) if zone not in taken}
    with st.form(f"new-group-{len(zoning.own_groups)}"):
        name = st.text_input("Name of a new group", max_chars=LONGEST_NAME, placeholder="Town centre")
        chosen = st.multiselect("Its zones", sorted(free, key=free.__getitem__), format_func=free.__getitem__)
        if st.form_submit_button("Add the group", icon=":material/add:"):
            with explained():
                if len(chosen) < 2:
                    raise InputError("Choose at least two zones for a group.")
                added = zones.group(chosen, " ".join(name.split()))
                change_zoning(study, own_groups=(*zoning.own_groups, added), by_hand=True, column="")
            st.rerun()
