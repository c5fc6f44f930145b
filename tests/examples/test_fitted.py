"""The shipped results open, and are current. If not: `python -m dlmcore.workspace.fitted_examples`."""

from dataclasses import replace

import numpy as np
import pytest

from dlmcore.analysis.targets.statement import Target
from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.model.fitting import fit
from dlmcore.model.storage import pack_posterior, unpack_posterior
from dlmcore.report.briefing.trust import alerts
from dlmcore.report.evidence import evidence_of_study
from dlmcore.workspace import examples
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.documents.plans import save_target, saved_appraisal, saved_target
from dlmcore.workspace.examples import open_example, results_path
from dlmcore.workspace.storage.compact import compacted, expanded


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_an_example_opens_filled_in_with_nothing_to_wait_for(workspace, example):
    study = open_example(workspace, example)
    assert not workspace.queue()
    run, (scheme,) = study.current_run(), saved_evaluations(study)
    assert (
        run.converged and study.changes_since(run) == latest_backtest(study).changes == scheme.changes == ()
    )
    assert latest_backtest(study).result.finding() and scheme.result.finding()
    assert scheme.job.label.startswith(("Made-up", "Simulated"))
    assert "made up" in saved_target(study, run.posterior).source
    if study.measure.adds_up:
        assert all("made up" in each.name for each in examples.PLANS[example.key].proposals)
        assert saved_appraisal(study, run.posterior).finding()


def test_they_are_small():
    assert sum(results_path(example).stat().st_size for example in EXAMPLES.values()) < 5e6


def test_the_shipped_fit_is_what_the_model_now_gives_and_rounding_does_it_no_harm(workspace):
    shipped = open_example(workspace, EXAMPLES["boroughs"]).current_run().posterior
    fresh = fit(shipped.panel, shipped.spec)
    details, arrays = pack_posterior(fresh)
    assert set(arrays) == set(pack_posterior(shipped)[1])
    assert fresh.parameters["parameter"].equals(shipped.parameters["parameter"])
    rounded = unpack_posterior(
        fresh.panel, details, expanded(compacted(arrays, fresh.draw_count, fresh.draw_count))
    )
    year, as_shipped, as_rounded = (
        each.expected_forecast(12).sum(axis=1) for each in (fresh, shipped, rounded)
    )
    # Four standard errors of a difference between two samples with 400 effective draws each.
    assert np.all(
        np.abs(as_shipped.mean(axis=0) - year.mean(axis=0)) < 4 * np.sqrt(2 / 400) * year.std(axis=0)
    )
    np.testing.assert_allclose(as_shipped.std(axis=0), year.std(axis=0), rtol=4 / np.sqrt(400))
    assert np.all((as_rounded - year).std(axis=0) < 0.1 * year.std(axis=0))


def test_results_of_other_data_are_not_used(workspace, monkeypatch):
    example = EXAMPLES["coast"]
    other = replace(example.load(), values=example.load().values + 1)
    monkeypatch.setattr(type(example), "load", lambda self: other)
    study = open_example(workspace, example)
    assert study.current_run() is None and study.fit_under_way()


def test_the_briefing_says_what_is_made_up_for_as_long_as_it_is(workspace):
    study = open_example(workspace, EXAMPLES["boroughs"])
    (alert,) = alerts(evidence_of_study(study))
    assert "the target, the proposed schemes and the scheme that is evaluated" in alert.detail
    save_target(study, Target(700, 2030))
    assert "target" not in alerts(evidence_of_study(study))[0].detail
