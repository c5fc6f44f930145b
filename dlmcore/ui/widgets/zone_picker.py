"""The zone in focus. It follows the user from page to page, and the address keeps it over a refresh."""

from __future__ import annotations

import plotly.graph_objects as go
import streamlit as st

from dlmcore.charts.base.theme import CONFIG
from dlmcore.zones import WHOLE_AREA, Group, Zones

_REMEMBERED = "zone_in_focus"
_PARAMETER = "zone"
_ALL = -1
ZONES_TABS, PROFILE_TAB = "zones_tab", "Who and when"  # the Zones page's


def chosen_zone(zones: Zones) -> str | None:
    """The id of the zone in focus, if there is one."""
    if _REMEMBERED not in st.session_state:
        st.session_state[_REMEMBERED] = st.query_params.get(_PARAMETER)
    zone = st.session_state[_REMEMBERED]
    zone = zone if zone in zones.ids else None
    if zone is None:
        st.query_params.pop(_PARAMETER, None)
    elif st.query_params.get(_PARAMETER) != zone:
        st.query_params[_PARAMETER] = zone
    return zone


def choose_zone(zone: str | None) -> None:
    """Put a zone in focus. Call it from a callback, or before `pick_zone`."""
    st.session_state[_REMEMBERED] = zone


def pick_zone(zones: Zones, label: str = "Zone", default: str | None = None, key: str = "zone_picker") -> str:
    """A searchable list of the zones. Until the user picks one, it shows `default` or else the first."""
    zone = chosen_zone(zones) or default or zones.ids[0]
    return zones.ids[_select(zones, label, zones.index(zone), None, key)]


def pick_group(
    zones: Zones, label: str = "Zone", all_label: str = WHOLE_AREA.name, key: str = "zone_picker"
) -> Group:
    """The same list headed by all zones together."""
    zone = chosen_zone(zones)
    row = _select(zones, label, _ALL if zone is None else zones.index(zone), all_label, key)
    return WHOLE_AREA if row == _ALL else zones.group(zones.ids[row])


def _select(zones: Zones, label: str, current: int, all_label: str | None, key: str) -> int:
    names = {} if all_label is None else {_ALL: all_label + " " * (all_label in zones.names)}
    names |= dict(sorted(enumerate(zones.names), key=lambda item: _natural_order(item[1])))

    def remember() -> None:
        row = st.session_state[key]
        choose_zone(None if row in (_ALL, None) else zones.ids[row])

    st.session_state[key] = current
    st.selectbox(label, list(names), format_func=names.__getitem__, key=key, on_change=remember)
    return current


def _natural_order(name: str) -> tuple[str, int, str]:
    """Zone 2 before Zone 10."""
    stem = name.rstrip("0123456789")
    return stem.casefold(), len(name), name


def show_zone_map(
    figure: go.Figure, zones: Zones, key: str, alt: str | None = None, open_profile: bool = False
) -> None:
    """Show a `zone_map` on which a click puts that zone in focus, and may open the tab with its profile."""

    def remember() -> None:
        for point in st.session_state[key].selection.points:
            if isinstance(row := point.get("customdata"), int) and 0 <= row < len(zones):
                choose_zone(zones.ids[row])
                if open_profile:
                    st.session_state[ZONES_TABS] = PROFILE_TAB

    st.plotly_chart(figure, key=key, config=CONFIG, alt=alt, on_select=remember, selection_mode="points")
