"""The zone or group in focus. It follows the user from page to page, and the address keeps it."""

from __future__ import annotations

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from dlmcore.ui.widgets.figures import chart_config
from dlmcore.ui.widgets.text import naming_in_use, plain, renamed
from dlmcore.zones import WHOLE_AREA, Group, Zones

_REMEMBERED = "zone_in_focus"
_PARAMETER = "zone"
_TO_PROFILE = "profile_asked_for"


def read_focus_from_address() -> None:
    """Once in a session, so that a link's zone outlasts pages that have no use for it."""
    if _REMEMBERED not in st.session_state:
        st.session_state[_REMEMBERED] = st.query_params.get(_PARAMETER)


def _focus(known: Sequence[str]) -> str | None:
    """A zone is known by its id, and a group by its name."""
    read_focus_from_address()
    focus = st.session_state[_REMEMBERED]
    focus = focus if focus in known else None
    if focus is None:
        st.query_params.pop(_PARAMETER, None)
    elif st.query_params.get(_PARAMETER) != focus:
        st.query_params[_PARAMETER] = focus
    return focus


def chosen_zone(zones: Zones) -> str | None:
    """The id of the zone in focus, if there is one. It leaves the address to the page's picker."""
    focus = st.session_state.get(_REMEMBERED)
    return focus if focus in zones.ids else None


def choose_zone(zone: str | None) -> None:
    """Put a zone in focus, or a group by its name. Call it from a callback, or before a picker."""
    st.session_state[_REMEMBERED] = zone


def pick_zone(zones: Zones, label: str = "Zone", default: str | None = None, key: str = "zone_picker") -> str:
    """A searchable list of the zones. Until the user picks one, it shows `default` or else the first."""
    zone = _focus(zones.ids) or default or zones.ids[0]
    _select(zones, {}, zone, label, key)
    return zone


def pick_group(
    zones: Zones,
    label: str = "Zone",
    all_label: str = WHOLE_AREA.name,
    key: str = "zone_picker",
    groups: Sequence[Group] = (),
) -> Group:
    """The same list headed by all zones together, and by any `groups`."""
    by_name = {group.name: group for group in groups if group.name not in zones.ids}
    focus = _focus((*by_name, *zones.ids))
    whole = naming_in_use().whole_area if all_label == WHOLE_AREA.name else renamed(all_label)
    heads: dict[str | None, str] = {None: whole + " " * (whole in zones.names)}
    _select(zones, heads | {name: f"{name} (all of it)" for name in by_name}, focus, label, key)
    return WHOLE_AREA if focus is None else by_name.get(focus) or zones.group(focus)


def _select(zones: Zones, heads: dict[str | None, str], current: str | None, label: str, key: str) -> None:
    by_name = sorted(zip(zones.ids, zones.names, strict=True), key=lambda pair: _natural_order(pair[1]))
    focuses, names = zip(*heads.items(), *by_name, strict=True)
    st.session_state[key] = focuses.index(current)
    st.selectbox(
        plain(renamed(label)), range(len(names)), format_func=names.__getitem__, key=key,
        on_change=lambda: choose_zone(focuses[st.session_state[key] or 0]),
    )  # fmt: skip


def _natural_order(name: str) -> tuple[str, int, str]:
    """Zone 2 before Zone 10."""
    stem = name.rstrip("0123456789")
    return stem.casefold(), len(name), name


def show_zone_points(figure: go.Figure, zones: Zones, key: str, alt: str) -> None:
    """A chart on which a click puts a zone in focus. Each point's `customdata` is its zone's position."""
    _show_clickable(figure, zones, key, alt, to_profile=False)


def show_zone_map(figure: go.Figure, zones: Zones, key: str, alt: str) -> None:
    """A `zone_map` on which a click puts a zone in focus, and opens its profile."""
    _show_clickable(figure, zones, key, alt, to_profile=True)


def profile_was_asked_for() -> bool:
    """True once after a click on a map. A callback cannot change the page, so the frame does."""
    return st.session_state.pop(_TO_PROFILE, False)


def _show_clickable(figure: go.Figure, zones: Zones, key: str, alt: str, to_profile: bool) -> None:
    def remember() -> None:
        for point in st.session_state[key].selection.points:
            if isinstance(row := point.get("customdata"), int) and 0 <= row < len(zones):
                choose_zone(zones.ids[row])
                st.session_state[_TO_PROFILE] = to_profile

    st.plotly_chart(
        figure,
        key=key,
        config=chart_config(key),
        alt=renamed(alt),
        on_select=remember,
        selection_mode="points",
    )
