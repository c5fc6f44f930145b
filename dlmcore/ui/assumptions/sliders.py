"""The sliders for one prior, with its picture."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import streamlit as st

from dlmcore.charts.priors import density_chart
from dlmcore.model.controls import PriorControl, prior_density, with_prior
from dlmcore.model.spec import Spec
from dlmcore.panel import Panel
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import format_number

STOPS = 61
Z95 = 1.96


def prior_sliders(
    panel: Panel,
    spec: Spec,
    control: PriorControl,
    save: Callable[[Spec], None],
    baseline: Spec | None = None,
    key: str = "prior",
) -> None:
    """Show `control` as it stands in `spec`; a moved slider hands the new spec to `save`.

    The picture's dotted outline and the Reset button refer to `baseline`, or else to the model's default.
    """
    name, key = control.name, f"{key}_{spec.model}_{control.name}"
    original = {name: baseline.priors[name]} if baseline and name in baseline.priors else {}
    restored = replace(spec, priors={k: v for k, v in spec.priors.items() if k != name} | original)
    changed = restored.prior(name) != spec.prior(name)

    def move(typical: float, spread: float | None) -> None:
        with explained(stop=False):
            save(with_prior(panel, spec, name, typical, spread))

    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="top", wrap=False):
            st.markdown(
                f"**{plain(control.label)}** :gray[{plain(control.symbol)}]  \n"
                f":gray[:small[{plain(control.explanation)}]]",
                width="stretch",
            )
            # Always there, so that a slider is not rebuilt in the middle of a drag.
            st.button(
                "Reset",
                key=f"{key}_reset",
                on_click=save,
                args=(restored,),
                type="tertiary",
                disabled=not changed,
            )
        typical_column, spread_column, picture_column = st.columns([6, 5, 5], vertical_alignment="bottom")
        with typical_column:
            _slider(
                f"Typical ({control.unit})", control.typical, control.typical_range, control.signed,
                f"{key}_typical", lambda typical: move(typical, control.spread),
            )  # fmt: skip
        if control.spread is None or control.spread_range is None:
            return
        with spread_column:
            if spec.prior(name).family == "lognormal":
                least, most = np.exp(Z95 * np.array(control.spread_range))
                _slider(
                    "Could be off by", np.exp(Z95 * control.spread), (least, most), False, f"{key}_spread",
                    lambda factor: move(control.typical, np.log(factor) / Z95), "× ",
                    "The prior is 95% sure that the truth is within this factor of the typical value, "
                    f"either way. Its log has a standard deviation of {control.spread:.2g}.",
                )  # fmt: skip
            else:
                _slider(
                    control.spread_label, control.spread, control.spread_range, False, f"{key}_spread",
                    lambda spread: move(control.typical, spread),
                )  # fmt: skip
        with picture_column:
            before = prior_density(panel, restored, name) if changed else None
            figure = density_chart(prior_density(panel, spec, name), before, control.signed)
            show_figure(figure, f"{key}_density", f"The prior for {control.label}", toolbar=False)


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
        count for count in range(3, 18) if len({format_number(s, count) for s in stops}) == len(stops)
    )
    return {format_number(stop, digits): float(stop) for stop in stops}


def _slider(
    label: str,
    value: float,
    limits: tuple[float, float],
    linear: bool,
    key: str,
    save: Callable[[float], None],
    prefix: str = "",
    explanation: str | None = None,
) -> None:
    stops = {prefix + text: stop for text, stop in slider_stops(value, limits, linear).items()}
    shown = next(text for text, stop in stops.items() if stop == value)
    saving = bound(key, shown, lambda text: save(stops[text]))
    st.select_slider(plain(label), list(stops), help=explanation, **saving)
