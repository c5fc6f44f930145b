"""Choosing several zones as one group."""

from __future__ import annotations

import streamlit as st

from dlmcore.ui.widgets.text import renamed, worded
from dlmcore.workspace.documents.zoning import saved_zoning
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group, Zones


def pick_zones(
    study: Study, zones: Zones, label: str, current: Group | None, placeholder: str, key: str | None = None
) -> Group | None:
    """From the study's groups and its zones; None while nothing is chosen. One group alone keeps its name."""
    named = [*saved_zoning(study).groups(zones)]
    if current and len(current.ids) > 1 and set(current.ids) <= set(zones.ids) and current not in named:
        named += [current] * (current != zones.group(current.ids))
    by_name = sorted(zip(zones.names, zones.ids, strict=True))
    options = [*named, *(Group(name, (zone,)) for name, zone in by_name)]
    labels = [f"{each.name} (all of it)" for each in named] + [name for name, _ in by_name]
    chosen = [named.index(current)] if current in named else []
    if current and not chosen:
        chosen = [row for row in range(len(named), len(options)) if options[row].only_zone in current.ids]
    rows = st.multiselect(
        worded(label),
        range(len(options)),
        chosen,
        labels.__getitem__,
        placeholder=renamed(placeholder),
        key=key,
    )
    if len(rows) < 2:
        return options[rows[0]] if rows else None
    return zones.group([zone for row in rows for zone in options[row].ids])
