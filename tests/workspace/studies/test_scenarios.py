from dataclasses import replace

import pytest

from dlmcore.analysis.what_if.conclusions import conclude
from dlmcore.errors import InputError
from dlmcore.workspace.documents import scenarios
from dlmcore.workspace.tasks import TASKS
from dlmcore.workspace.worker import perform
from tests.support.small_study import small_panel


@pytest.fixture
def run(study, small_posterior):
    return study.add_run(small_posterior)


def faster(run, factor):
    return replace(run.spec, priors={"walk_common": run.spec.prior("walk_common").rescaled(factor)})


def slide(study, run, factor):
    scenarios.save_draft(study, run, faster(run, factor))
    scenarios.drop_unwanted_refits(study, run)
    return scenarios.answer(study, run, scenarios.draft(study, run), refit=True)


def test_a_small_change_is_answered_at_once(study, run):
    answer = slide(study, run, 1.3)
    assert answer.run == run and answer.reweighting.trusted and not study.jobs()


def test_a_large_change_is_refitted_on_the_baselines_data_and_leaves_the_study_alone(study, run):
    study.save_panel(small_panel(seed=1))
    waiting = slide(study, run, 30)
    assert waiting.run is None and waiting.reweighting.weights is None and waiting.job.active
    with pytest.raises(InputError, match="fitted first"):
        waiting.against(conclude(run.posterior))

    perform(waiting.job, TASKS)
    answer = slide(study, run, 30)
    assert answer.refitted and answer.run.fingerprint == run.fingerprint and len(study.jobs()) == 1
    assert "uncertainty of the forecast rises" in answer.against(conclude(run.posterior)).finding.detail
    assert study.current_run() == run and study.spec == run.spec


def test_dragging_keeps_one_refit_besides_those_of_saved_scenarios(study, run):
    scenarios.save_scenario(study, "Wild", slide(study, run, 30).spec)
    for factor in (28, 26, 24, 24):
        slide(study, run, factor)
    assert [job.spec for job in study.jobs()] == [faster(run, 24), faster(run, 30)]
    slide(study, run, 1.1)
    assert [job.spec for job in study.jobs()] == [faster(run, 30)]


def test_a_cancelled_refit_does_not_start_itself_again(study, run):
    slide(study, run, 30).job.cancel()
    assert slide(study, run, 30).job.state == "cancelled" and len(study.jobs()) == 1


def test_old_unsaved_refits_are_cleared_out(study, run):
    for factor in range(20, 26):
        study.add_run(replace(run.posterior, spec=faster(run, factor)), role=scenarios.ROLE)
    scenarios.save_scenario(study, "Kept", faster(run, 20))
    scenarios.drop_unwanted_refits(study, run)
    assert [each.spec for each in study.runs(scenarios.ROLE)] == [faster(run, n) for n in (25, 24, 23, 20)]


def test_scenarios_outlive_their_baseline_and_a_draft_does_not(study, run):
    scenarios.save_scenario(study, "  Faster ", slide(study, run, 1.3).spec)
    newer = study.add_run(replace(run.posterior, spec=replace(run.spec, seed=7)))
    assert scenarios.draft(study, newer) == newer.spec
    assert scenarios.saved_answers(study, newer)["Faster"].run == newer
    scenarios.delete_scenario(study, "Faster")
    assert not scenarios.saved_scenarios(study, newer)


@pytest.mark.parametrize("name", [" ", "baseline", "FIRST", "x" * 41])
def test_a_bad_name_is_refused_and_nothing_is_lost(study, run, name):
    scenarios.save_scenario(study, "First", run.spec)
    with pytest.raises(InputError):
        scenarios.save_scenario(study, name, faster(run, 2))
    assert scenarios.saved_scenarios(study, run) == {"First": run.spec}
