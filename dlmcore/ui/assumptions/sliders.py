"""Priors on sliders, in an analyst's terms, with the model's own one click away."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from dlmcore.analysis.what_if.plain_priors import PlainPrior, plain_priors
from dlmcore.arrays import Array
from dlmcore.charts.checks.priors import density_chart
from dlmcore.model.controls import prior_density, with_prior
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain, renamed, worded
from dlmcore.wording import format_number

LEADING = "The main assumptions"
STOPS = 61
Z95 = 1.96


def show_prior_sliders(
    panel: Panel, spec: Spec, save: Callable[[str, Spec], None], key: str, baseline: Spec | None = None
) -> None:
    """One group of priors as they stand in `spec`. A moved slider hands `save` its name and the new spec.

    Reset, and the dotted outline in a picture, refer to `baseline`, or else to the model's default.
    """
    priors = plain_priors(panel, spec)
    groups = [LEADING, *dict.fromkeys(prior.control.group for prior in priors)]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        group = st.selectbox(
            "Priors about", groups, format_func=renamed, key=f"{key}_group", persist_state="session",
            label_visibility="collapsed",
        )  # fmt: skip
        detailed = st.toggle(
            "Detail", key="prior_detail", persist_state="session",
            help="Each prior's symbol, how firmly it is held, and its picture.",
        )  # fmt: skip
    by_name = {prior.control.name: prior for prior in priors}
    in_group = [name for name, prior in by_name.items() if prior.control.group == group]
    for name in filter(by_name.__contains__, spec.described.leading if group == LEADING else in_group):
        with st.container(border=detailed, gap="xsmall"):
            own_key = f"{key}_{spec.model}_{name}"
            _show_prior(panel, spec, by_name[name], partial(save, name), baseline, detailed, own_key)


def _show_prior(
    panel: Panel,
    spec: Spec,
    prior: PlainPrior,
    save: Callable[[Spec], None],
    baseline: Spec | None,
    detailed: bool,
    key: str,
) -> None:
    control, name, factor = prior.control, prior.control.name, prior.factor
    original = {name: baseline.priors[name]} if baseline and name in baseline.priors else {}
    restored = replace(spec, priors={k: v for k, v in spec.priors.items() if k != name} | original)
    changed = restored.prior(name) != spec.prior(name)

    def move(typical: float, spread: float | None) -> None:
        with explained(stop=False):
            save(with_prior(panel, spec, name, typical, spread))

    slider, reset = st.columns([7, 1], vertical_alignment="center")
    with slider:
        _slider(
            worded(prior.question) + ("" if prior.unit == "%" else f" ({plain(prior.unit)})"),
            factor * control.typical, (factor * control.typical_range[0], factor * control.typical_range[1]),
            control.signed, f"{key}_typical", lambda shown: move(shown / factor, control.spread),
            "about {}%" if prior.unit == "%" else "{}", worded(control.explanation),
        )  # fmt: skip
    with reset:
        # Always there, so that a slider is not rebuilt in the middle of a drag.
        st.button(
            "Reset",
            key=f"{key}_reset",
            on_click=save,
            args=(restored,),
            type="tertiary",
            disabled=not changed,
        )
    if not detailed:
        return
    st.caption(plain(f"{control.label}, {control.symbol} = {format_number(control.typical)} {control.unit}"))
    if control.spread is None or control.spread_range is None:
        return
    spread_column, picture_column = st.columns(2, vertical_alignment="bottom")
    with spread_column:
        _spread_slider(spec, prior, f"{key}_spread", partial(move, control.typical))
    with picture_column:

        def density(of: Spec) -> tuple[Array, Array]:
            points, heights = prior_density(panel, of, name)
            return factor * points, heights

        figure = density_chart(density(spec), density(restored) if changed else None, control.signed)
        show_figure(figure, f"{key}_density", f"The prior for {control.label}", toolbar=False)


def _spread_slider(spec: Spec, prior: PlainPrior, key: str, save: Callable[[float], None]) -> None:
    control, family = prior.control, spec.prior(prior.control.name).family
    assert control.spread is not None and control.spread_range is not None
    if family == "lognormal":
        least, most = np.exp(Z95 * np.array(control.spread_range))
        _slider(
            "Could be off by", np.exp(Z95 * control.spread), (least, most), False, key,
            lambda factor: save(np.log(factor) / Z95), "× {}",
            "The prior is 95% sure that the truth is within this factor of the typical value, "
            f"either way. Its log has a standard deviation of {control.spread:.2g}.",
        )  # fmt: skip
    else:
        scale = prior.factor if family == "normal" else 1.0
        least, most = scale * np.array(control.spread_range)
        _slider(
            control.spread_label, scale * control.spread, (least, most), False, key,
            lambda spread: save(spread / scale),
        )  # fmt: skip


def slider_stops(value: float, limits: tuple[float, float], linear: bool) -> dict[str, float]:
    """Round numbers by their labels, evenly or geometrically spaced, with `value` exactly among them."""
    if linear:
        step = (limits[1] - limits[0]) / (STOPS - 1)
        stops = np.round(np.linspace(*limits, STOPS), -int(np.floor(np.log10(step))))
    else:
        stops = np.array([float(f"{stop:.2g}") for stop in np.geomspace(*limits, STOPS)])
    stops = np.unique(stops)
    # In place of its neighbour, so that the other stops do not shift under the pointer.
    stops[np.abs(stops - value).argmin()] = value
    digits = next(
        count for count in range(2, 18) if len({format_number(s, count) for s in stops}) == len(stops)
    )
    return {format_number(stop, digits): float(stop) for stop in stops}


def _slider(
    label: str,
    value: float,
    limits: tuple[float, float],
    linear: bool,
    key: str,
    save: Callable[[float], None],
    template: str = "{}",
    explanation: str | None = None,
) -> None:
    stops = {template.format(text): stop for text, stop in slider_stops(value, limits, linear).items()}
    shown = next(text for text, stop in stops.items() if stop == value)
    saving = bound(key, shown, lambda text: save(stops[text]))
    st.select_slider(label, list(stops), help=explanation, **saving)
