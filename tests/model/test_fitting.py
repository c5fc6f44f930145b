"""A fit's promises: it repeats, reports, stops, ignores what it is told to, and copes with odd studies."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from dlmcore.engine.mcmc import adaptation, chain
from dlmcore.errors import Cancelled, InputError
from dlmcore.model.fitting import fit
from dlmcore.model.gaussian.sampling import fitting
from dlmcore.model.settings.spec import Spec
from tests.support.small_study import small_panel

MODELS = ("recommended", "paper", "single")


def changed(panel, cells, value):
    values = panel.values.copy()
    values[cells] = value
    return replace(panel, values=values)


@pytest.mark.parametrize("sampler", ["nuts", "metropolis"])
@pytest.mark.parametrize("model", MODELS)
def test_a_seed_repeats_exactly_however_the_work_is_batched(model, sampler, monkeypatch):
    monkeypatch.setitem(adaptation.WINDOWS, sampler, (5, 10, 5))
    panel = small_panel(names=("a", "b"), months=14)
    panel = panel if model == "recommended" else changed(panel, (3, 1), np.nan)
    spec = Spec(model=model, sampler=sampler, draws=40)
    first = fit(panel, spec)
    monkeypatch.setattr(chain, "_BATCH_SECONDS", 0.001)
    again = fit(panel, spec, lambda progress: None)
    assert np.array_equal(first.chains, again.chains) and np.array_equal(first.forecast(), again.forecast())
    assert not np.array_equal(first.chains, fit(panel, replace(spec, seed=2)).chains)


def test_held_out_and_left_out_months_do_not_reach_the_fit():
    panel, spec = small_panel(), Spec(holdout=6, leave_out=("2019-04",), draws=40)
    one, other = fit(panel, spec), fit(changed(panel, [15, 42, 47], 1234.5), spec)
    assert np.array_equal(one.chains, other.chains) and np.array_equal(one.forecast(), other.forecast())
    assert len(one.months) == 42 and not one.used[15].any()


def test_a_marked_step_is_not_taken_for_a_trend():
    panel = small_panel(months=60)
    panel = changed(panel, slice(54, None), (panel.values[54:] * 2))
    marked, unmarked = (
        fit(panel, Spec(steps=steps, draws=200)).forecast().sum(axis=(1, 2)) for steps in (["2022-07"], [])
    )
    assert marked.mean() == pytest.approx(2 * 12 * 140, rel=0.15) and marked.std() < unmarked.std()


def test_progress_comes_from_the_callers_thread_with_a_preview_that_changes_nothing(monkeypatch):
    monkeypatch.setattr(fitting, "PREVIEW_ZONES", 4)
    seen, spec = [], Spec(draws=200)
    posterior = fit(small_panel(), spec, lambda progress: seen.append((progress, threading.current_thread())))
    assert {thread for _, thread in seen} == {threading.current_thread()}
    fractions = [progress.fraction for progress, _ in seen]
    assert fractions == sorted(fractions) and 0 <= fractions[0] < fractions[-1] <= 1
    [preview] = [progress.preview for progress, _ in seen if progress.preview]
    assert preview.diagnostics.approximate and not preview.diagnostics.converged
    assert preview.forecast().mean() == pytest.approx(posterior.forecast().mean(), rel=0.05)
    assert np.array_equal(posterior.chains, fit(small_panel(), spec).chains)


def test_raising_in_the_callback_stops_every_thread():
    def cancel(progress):
        if progress.traces:
            raise Cancelled

    before = threading.active_count()
    with pytest.raises(Cancelled):
        fit(small_panel(), Spec(draws=1_000_000), cancel)
    assert threading.active_count() == before


ODD_STUDIES = {
    "one zone": lambda: small_panel(names=("only",)),
    "one month": lambda: small_panel(months=1),
    "seven months": lambda: small_panel(months=7),
    "one value in a zone": lambda: changed(small_panel(), (slice(1, None), 0), np.nan),
    "nothing observed": lambda: changed(small_panel(), slice(None), np.nan),
    "a constant zone": lambda: changed(small_panel(), (slice(None), 1), 5),
    "an all-zero zone": lambda: changed(small_panel(), (slice(None), 1), 0),
    "one centroid": lambda: replace(
        p := small_panel(), zones=replace(p.zones, longitude=[1] * 4, latitude=[2] * 4)
    ),
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("study", ODD_STUDIES)
def test_odd_studies_fit(study, model):
    posterior = fit(ODD_STUDIES[study](), Spec(model=model, draws=40))
    for values in (posterior.forecast(), posterior.completed(), posterior.expected(), posterior.chains):
        assert np.isfinite(values).all()
    assert bool(posterior.notes) == (study not in ("one zone", "one centroid", "one value in a zone"))


def test_an_all_zero_zone_may_yet_have_a_collision():
    posterior = fit(ODD_STUDIES["an all-zero zone"](), Spec(draws=1000))
    assert posterior.status[1] == "constant"
    # Poisson with Jeffreys' prior: no event in 12 months, after none in 48, has probability √(48/60).
    assert (posterior.forecast()[..., 1].sum(axis=1) == 0).mean() == pytest.approx(0.8**0.5, abs=0.04)


@pytest.mark.parametrize(
    ("panel", "spec", "cause"),
    [
        (changed(small_panel(), slice(None), 3), Spec(), "same value"),
        (small_panel(), Spec(holdout=48), "cannot be held out"),
        (small_panel(), Spec(covariates=("rain",)), "no covariate 'rain'"),
    ],
)
def test_a_study_that_cannot_be_fitted_says_why(panel, spec, cause):
    with pytest.raises(InputError, match=cause):
        fit(panel, spec)
