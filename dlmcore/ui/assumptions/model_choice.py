"""The choice of model, its parts, covariates and sampler. Every change is saved to the study at once."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from dlmcore.model.choice import rarity_warning, refusal
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.ui.shared.settings import SAMPLERS, about_samplers, change, models_on_offer
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.workspace.studies.study import Study

_PRIORS_BY_MODEL = "priors-by-model"


def _covariates(spec: Spec, panel: Panel) -> list[str]:
    return [name for name in panel.covariates if spec.covariates is None or name in spec.covariates]


def _switch_model(study: Study, model: str) -> None:
    """A prior means something else in another model, so each model keeps its own."""
    spec = study.spec
    with explained(stop=False):
        by_model = study.measure_document(_PRIORS_BY_MODEL, {}) | {spec.model: spec.to_dict()["priors"]}
        study.save_measure_document(_PRIORS_BY_MODEL, by_model)
        priors = {name: Prior.from_dict(saved) for name, saved in by_model.get(model, {}).items()}
        sampler = spec.sampler if spec.sampler in MODELS[model].samplers else MODELS[model].samplers[0]
        change(study, model=model, priors=priors, sampler=sampler)


def show_model_choice(study: Study, panel: Panel) -> None:
    spec = study.spec
    left, right = st.columns(2, gap="large")
    models = models_on_offer(panel, spec)
    left.radio(
        "**Model**",
        models,
        format_func=lambda name: MODELS[name].label,
        captions=[worded(MODELS[name].summary) for name in models],
        **bound("model", spec.model, lambda model: _switch_model(study, model)),
    )
    with left:
        if problem := refusal(panel, spec.described) or rarity_warning(panel, spec):
            st.warning(plain(problem), icon=":material/warning:")
        for reason in filter(None, (refusal(panel, MODELS[name]) for name in MODELS if name not in models)):
            st.caption(worded(reason.partition(". ")[0] + "."))
        st.radio(
            "**Sampler**", spec.described.samplers, format_func=SAMPLERS.__getitem__, horizontal=True,
            **bound("sampler", spec.sampler, lambda sampler: change(study, sampler=sampler)),
        )  # fmt: skip
        st.caption(about_samplers(spec.described))
        _choose_covariates(study, panel)

    def switch(part: str) -> Callable[[bool], None]:
        return lambda on: change(
            study, without=tuple({*study.spec.without, part} - ({part} if on else set()))
        )

    with right:
        st.markdown("**Parts**")
        if not spec.described.parts:
            st.caption(f"{spec.described.phrase.capitalize()} has no parts to switch off.")
        for name, part in spec.described.parts.items():
            with st.container(gap=None):
                st.toggle(part.label, **bound(f"part_{name}", spec.has(name), switch(name)))
                st.caption(worded(part.explanation))


def _choose_covariates(study: Study, panel: Panel) -> None:
    if not panel.covariates:
        st.caption("This study has no covariates. Rainfall, traffic and the like are added on the Data page.")
        return

    if not study.spec.described.takes_covariates:
        st.caption(f"{study.spec.described.phrase.capitalize()} takes no covariates.")
        return

    def save(names: list[str]) -> None:
        change(study, covariates=None if set(names) == set(panel.covariates) else tuple(names))

    st.multiselect(
        "**Covariates**",
        list(panel.covariates),
        placeholder="None",
        help="Each gets an estimated effect. A forecast then needs its future values, or an assumption.",
        **bound("covariates", _covariates(study.spec, panel), save),
    )
