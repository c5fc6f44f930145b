"""The priors of a study: presets, files, sliders, and the data that they would produce."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import streamlit as st
from threadpoolctl import threadpool_limits

from dlmcore.analysis.explore.prior_check import PriorCheck, check_priors
from dlmcore.analysis.withholding import fitted_values
from dlmcore.arrays import Floats
from dlmcore.charts.checks.priors import simulation_chart
from dlmcore.errors import InputError
from dlmcore.model.family import family_of
from dlmcore.model.settings.priors import Prior, priors_from_toml, priors_to_toml
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.ui.assumptions.sliders import show_prior_sliders
from dlmcore.ui.shared.settings import change, show_anomalies
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.ui.widgets.zone_picker import pick_zone
from dlmcore.wording import capitalised, count_of, format_list
from dlmcore.workspace.studies.study import Study

OWN = "Your own"
SIMULATED_CELLS, FEWEST_SERIES, MOST_SERIES = 600_000, 40, 200  # to keep up with a slider
# Streamlit has no setting for this: the picture stays in sight while the sliders scroll.
STYLE = """<style>
[data-testid="stColumn"]:has(.st-key-prior_simulation) {
  position: sticky; top: 3rem; align-self: flex-start;
}
</style>"""


def _changes(priors: Mapping[str, Prior], model: str) -> dict[str, Prior]:
    defaults = MODELS[model].defaults
    return {name: prior for name, prior in priors.items() if defaults.get(name, prior) != prior}


def show_priors(study: Study, panel: Panel) -> None:
    show_anomalies(study, panel)
    sliders, simulation = st.columns([5, 6], gap="large")
    with sliders:
        show_sliders(study, panel)
    with simulation:
        show_simulation(study, panel)
    show_prior_sets(study)


def show_prior_sets(study: Study) -> None:
    spec = study.spec
    presets = {label: _changes(priors, spec.model) for label, priors in spec.described.presets().items()}
    changes = _changes(spec.priors, spec.model)
    current = next((label for label, priors in presets.items() if priors == changes), OWN)
    sets = presets | {current: changes}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Set of priors",
            list(sets),
            width=360,
            **bound("prior_set", current, lambda label: change(study, priors=sets[label])),
        )
        st.button(
            "Reset all", icon=":material/restart_alt:", disabled=not changes,
            on_click=change, args=(study,), kwargs={"priors": {}},
        )  # fmt: skip
        st.download_button(
            "Save as TOML",
            priors_to_toml({name: spec.prior(name) for name in spec.described.defaults}),
            f"priors-{spec.model}.toml",
            "application/toml",
            on_click="ignore",
            icon=":material/download:",
        )
        with st.popover("Load", icon=":material/upload:"):
            st.file_uploader(
                "A TOML file of priors",
                "toml",
                max_upload_size=1,
                key="prior_file",
                on_change=_load,
                args=(study,),
            )
            outcome = st.session_state.pop("prior_file_outcome", None)
            if outcome:
                (st.error if outcome[0] else st.success)(plain(outcome[1]))


def _load(study: Study) -> None:
    if (file := st.session_state["prior_file"]) is None:
        return
    spec = study.spec
    try:
        priors = replace(spec, priors=priors_from_toml(file.getvalue())).priors
        unused = [name for name in priors if name not in spec.described.defaults]
        if len(unused) == len(priors):
            raise InputError(f"It holds no prior of {spec.described.phrase}.")
    except InputError as error:
        st.session_state["prior_file_outcome"] = True, f"{file.name} was not loaded. {error}"
        return
    change(study, priors=_changes(priors, spec.model))
    note = f" {capitalised(spec.described.phrase)} has no use for {format_list(unused)}." if unused else ""
    st.session_state["prior_file_outcome"] = (
        False,
        f"Loaded {count_of(len(priors) - len(unused), 'prior')}.{note}",
    )


def show_sliders(study: Study, panel: Panel) -> None:
    show_prior_sliders(panel, study.spec, partial(_save_prior, study), key="prior")
    st.caption(
        worded("A prior says what is plausible before the data is seen. Sizes are for a typical zone.")
    )


def _save_prior(study: Study, name: str, new: Spec) -> None:
    """That prior alone: another may have been saved since this slider was drawn."""
    priors = {**study.spec.priors, name: new.prior(name)}
    change(study, priors=_changes(priors, new.model))


def simulate(panel: Panel, spec: Spec) -> tuple[Floats, PriorCheck]:
    """The result is shared, so it must not be changed."""
    return _simulate(panel, json.dumps(spec.to_dict()))


@lru_cache(maxsize=6)
def _simulate(panel: Panel, settings: str) -> tuple[Floats, PriorCheck]:
    spec = Spec.from_dict(json.loads(settings))
    count = int(np.clip(SIMULATED_CELLS // panel.values.size, FEWEST_SERIES, MOST_SERIES))
    with threadpool_limits(1):  # threads only fight a running fit for the cores
        simulated = family_of(spec).simulate_from_priors(panel, spec, count, spec.seed)
    return simulated, check_priors(panel, spec, simulated)


def show_simulation(study: Study, panel: Panel) -> None:
    spec = study.spec
    simulated, check = simulate(panel, spec)
    values = fitted_values(panel, spec)
    with st.container(key="prior_simulation", gap="xsmall"):
        st.html(STYLE)
        if check.conflicts:
            st.warning(worded(check.finding), icon=":material/warning:")
        else:
            st.markdown(f"**{worded(check.finding)}**")
        largest = panel.zones.ids[int(np.nansum(np.abs(values), axis=0).argmax())]
        column = panel.zones.index(pick_zone(panel.zones, "Data simulated from the priors, for", largest))
        series = simulated[:, :, column]
        if np.isnan(series).all():
            st.info("This zone has no data to scale the priors to. Pick another.")
            return
        turn = st.session_state.get("simulation_shown", 0)
        figure = simulation_chart(panel.months, series, values[:, column], panel.measure.monthly_title, turn)
        show_figure(figure, "prior_simulation_chart", check.finding, toolbar=False)
        st.caption(
            f"The bands hold {len(series)} simulations. They should be wider than your data, and a single "
            "simulation should look as if it could have been real."
        )
        with st.container(horizontal=True, gap="medium"):
            st.button(
                "Another simulation", icon=":material/casino:", type="tertiary",
                on_click=st.session_state.update, kwargs={"simulation_shown": turn + 1},
            )  # fmt: skip
            download_table(check.traits, "prior check", "The comparison as CSV")
