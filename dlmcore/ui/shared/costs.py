"""Choosing what it is worth to prevent one of whatever is counted. The choice is kept with the study."""

from __future__ import annotations

from typing import Any

import streamlit as st

from dlmcore.analysis.costs import (
    PUBLISHED_COSTS,
    PUBLISHERS,
    SEVERITY_WORDS,
    UnitCosts,
    counted_per,
    severities_of,
    valuation,
)
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.workspace.documents.costs import save_costs, saved_costs
from dlmcore.workspace.studies.study import Study

_ONE, _BY_SEVERITY = "one", "by severity"


def usable_costs(study: Study, panel: Panel) -> UnitCosts | None:
    """The saved costs, unless the data no longer has what they need."""
    costs = saved_costs(study)
    return costs if costs and _fit(panel, costs) else None


def choose_costs(study: Study, panel: Panel) -> UnitCosts | None:
    """Draws the controls. It offers only costs that suit what `panel` counts."""
    saved, measure, per = saved_costs(study), panel.measure, counted_per(panel.measure)
    sources = {_ONE: "My own: one value"}
    if per and len(severities_of(measure)) > 1 and _fit(panel, UnitCosts(per, 1, 1, 1)):
        sources[_BY_SEVERITY] = "My own: by severity"
    for key, costs in PUBLISHED_COSTS.items():
        if _fit(panel, costs):
            sources[key] = f"{PUBLISHERS[key]}: for a {costs.per}, {costs.year} prices"
    # Until its figures are typed, the choice of one's own costs has nothing to save.
    pending = f"costs-pending-{study.id}-{measure.key}"
    source = _source_of(saved) if saved else st.session_state.get(pending)

    def keep(costs: UnitCosts | None) -> None:
        with explained(stop=False):
            save_costs(study, costs)

    def choose(new: str) -> None:
        st.session_state[pending] = new
        keep(PUBLISHED_COSTS.get(new))

    st.selectbox(
        f"The value of preventing one {plain(measure.words.singular)}", list(sources), None,
        sources.__getitem__, placeholder="Choose unit costs", width=420,
        **bound("costs_source", source if source in sources else None, choose),
    )  # fmt: skip
    if source in (_ONE, _BY_SEVERITY) and source in sources:
        labels = {"each": "Value"}
        if source == _BY_SEVERITY and per:
            labels = {name: SEVERITY_WORDS[per][name].capitalize() for name in severities_of(measure)}
        if (typed := _typed_costs(labels, saved, f"{pending}-{source}")) is not None:
            keep(UnitCosts(per, **typed))
            st.rerun()
    if saved:
        with explained(stop=False):
            st.caption(worded(valuation(panel, saved).sentence))
            return saved
    return None


def _typed_costs(labels: dict[str, str], saved: UnitCosts | None, key: str) -> dict[str, Any] | None:
    with st.form(key, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        amounts = {
            name: st.number_input(label, 0.0, value=getattr(saved, name, None), step=1000.0, format="%.12g")
            for name, label in labels.items()
        }
        currency = st.text_input("Currency", saved.currency if saved else "", 5, placeholder="£", width=90)
        year = st.number_input(
            "Prices of", 1950, 2200, saved.year if saved else None, placeholder="Year", width=110
        )
        source = st.text_input("Source", saved.source if saved else "", 200, placeholder="Optional")
        if not st.form_submit_button("Use these"):
            return None
    if lacking := [labels[name] for name, amount in amounts.items() if amount is None]:
        st.error(f"Give an amount for “{lacking[0]}”.", icon=":material/error:")
        return None
    return amounts | {"currency": currency.strip(), "year": year, "source": source.strip()}


def _source_of(costs: UnitCosts) -> str:
    published = (key for key, each in PUBLISHED_COSTS.items() if each == costs)
    return next(published, _BY_SEVERITY if costs.each is None else _ONE)


def _fit(panel: Panel, costs: UnitCosts) -> bool:
    try:
        valuation(panel, costs)
    except InputError:
        return False
    return True
