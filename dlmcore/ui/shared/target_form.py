"""Stating a target: from a published one, or in the authority's own terms."""

from __future__ import annotations

import zlib
from typing import Any

import streamlit as st

from dlmcore.analysis.groups.zone_columns import exposure_columns, is_population, with_exposure
from dlmcore.analysis.targets.presets import PRESETS, preset_target
from dlmcore.analysis.targets.statement import FIRST_YEAR, LAST_YEAR, ROLLING_YEARS, Target
from dlmcore.analysis.totals import has_exposure
from dlmcore.errors import InputError
from dlmcore.model.posterior import Posterior
from dlmcore.panel import Panel
from dlmcore.ui.shared.several_zones import pick_zones
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.workspace.documents.plans import applied, save_target
from dlmcore.workspace.documents.zoning import saved_zoning
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import WHOLE_AREA

_SHARE, _NUMBER = "A share below a baseline", "A number"
_USUAL_PER = 100_000.0


def edit_target(study: Study, posterior: Posterior, target: Target | None) -> None:
    panel = posterior.panel
    # Without an exposure of its own, a rate can use a column of the zones file.
    offered = [saved_zoning(study).exposure_of(panel), *filter(is_population, exposure_columns(panel.zones))]
    column = "" if has_exposure(panel) or not panel.measure.adds_up else next(filter(None, offered), "")
    if target and target.exposure in panel.zones.columns:
        column = target.exposure
    # The key follows the saved target, so that the fields show it afresh whenever it changes.
    key = f"target-{zlib.crc32(repr((study.id, panel.measure.identity, target)).encode())}"
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        _offer_published(study, panel, target)
        usual = _NUMBER if target and target.reduction is None else _SHARE
        kind = st.segmented_control(
            "Or state it as", [_SHARE, _NUMBER], default=usual, required=True, key=f"{key}-kind"
        )
        as_rate = bool(column or has_exposure(panel)) and st.toggle(
            "A rate", bool(target and target.per), key=f"{key}-rate"
        )
    with st.form(f"{key}-{kind}-{as_rate}", border=False):
        exposed = with_exposure(panel, column) if as_rate and column else panel
        terms = _terms(study, exposed, target, kind == _SHARE, as_rate) | {"exposure": column * as_rate}
        if posterior.spec.leave_out:
            terms["left_out_as_recorded"] = st.toggle(
                "Count the months left out of the fit as they were recorded",
                target.left_out_as_recorded if target else True,
                help="Keep this on if they were real, as in a lockdown, and not faults in the records.",
            )
        with st.container(horizontal=True):
            save = st.form_submit_button("Save the target", type="primary")
            remove = target is not None and st.form_submit_button("Remove it", type="tertiary")
    if save or remove:
        with explained(stop=False):
            new = None if remove else applied(_stated(terms), posterior)
            save_target(study, target.revised(new) if target and new else new)
            st.rerun()


def _offer_published(study: Study, panel: Panel, target: Target | None) -> None:
    names = [name for name, preset in PRESETS.items() if preset.per is None or has_exposure(panel)]

    def choose(name: str | None) -> None:
        if name:
            with explained(stop=False):
                save_target(study, preset_target(name, panel))

    current = next(
        (name for name in names if target and target.source == preset_target(name, panel).source), None
    )
    st.selectbox(
        "Start from a published target",
        names,
        None,
        lambda name: PRESETS[name].label,
        placeholder="Choose one",
        width=430,
        **bound("published_target", current, choose),
    )


def _terms(
    study: Study, panel: Panel, target: Target | None, as_share: bool, as_rate: bool
) -> dict[str, Any]:
    def year(label: str, value: int | None, placeholder: str) -> int | None:
        return st.number_input(label, FIRST_YEAR, LAST_YEAR, value, placeholder=placeholder, width=150)

    terms: dict[str, Any] = {"value": None}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if as_share:
            before = 100 * target.reduction if target and target.reduction is not None else None
            percent = st.number_input(
                "Per cent below", 0.0, 100.0, before, 5.0, "%.10g", placeholder="Type the target", width=170
            )
            terms["reduction"] = None if percent is None else percent / 100
        else:
            unit = "the rate" if as_rate else panel.measure.combined_unit("a year")
            same = target is not None and target.value is not None and as_rate == bool(target.per)
            terms["value"] = st.number_input(
                f"At most ({plain(unit)})",
                value=float(target.value or 0) if target and same else None,
                step=1.0,
                format="%.10g",
                placeholder="Type the target",
                width=260,
            )
        terms["year"] = year("By", target.year if target else None, "Year")
        spans = sorted({1, ROLLING_YEARS, target.years if target else 1})
        terms["years"] = st.selectbox(
            "Judged on",
            spans,
            spans.index(target.years if target else 1),
            lambda years: "That year" if years == 1 else f"A {years}-year average",
            width=190,
        )
        terms["group"] = (
            pick_zones(study, panel.zones, "Where", target.group if target else None, "All zones")
            or WHOLE_AREA
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first, last = (target and target.baseline) or (None, None)
        first = year("Baseline year", first, "Year" if as_share else "Optional")
        last = year(
            "Or years, up to",
            None if target and target.baseline and last == target.baseline[0] else last,
            "Optional",
        )
        terms["baseline"] = (first or last, last or first) if first or last else None
        same = target is not None and as_rate == bool(target.per)
        terms["baseline_value"] = st.number_input(
            "Its yearly figure",
            0.0,
            value=_float(target.baseline_value) if target and same else None,
            step=1.0,
            format="%.10g",
            placeholder="From the data",
            width=190,
            help="Give the published figure if the baseline is before your data, or is fixed.",
        )
        if as_rate:
            per = float(target.per) if target and target.per else _USUAL_PER
            terms["per"] = st.number_input(
                f"Per ({plain(panel.exposure_unit)})", 0.0, value=per, format="%.12g", width=190
            )
            terms["monthly_exposure"] = st.checkbox(
                "The exposure adds up over months",
                bool(target and target.monthly_exposure),
                help="As miles driven in each month do. A population, or a yearly total, does not.",
            )
    return terms


def _float(number: float | None) -> float | None:
    return None if number is None else float(number)


def _stated(terms: dict[str, Any]) -> Target:
    if terms["value"] is None and terms.get("reduction") is None:
        raise InputError("Type the target.")
    if terms["year"] is None:
        raise InputError("Give the year by which the target is to be met.")
    return Target(**terms)
