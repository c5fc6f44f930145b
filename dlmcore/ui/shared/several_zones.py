"""Choosing several zones as one group."""

from __future__ import annotations

import streamlit as st

from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group, Zones


def pick_zones(
    study: Study, zones: Zones, label: str, current: Group | None, placeholder: str, key: str | None = None
) -> Group | None:
    """None while nothing is chosen. A group keeps its name for as long as it keeps its zones."""
    chosen = [zone for zone in current.ids if zone in zones.ids] if current else []
    names = dict(zip(zones.ids, zones.names, strict=True))
    picked = st.multiselect(
        label,
        sorted(names, key=names.__getitem__),
        chosen,
        names.__getitem__,
        placeholder=placeholder,
        key=key,
    )
    if not picked:
        return None
    return zones.group(picked, current.name if current and set(picked) == set(current.ids) else "")
