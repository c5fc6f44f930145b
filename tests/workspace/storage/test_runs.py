import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from dlmcore.errors import InputError
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.archives import import_study
from dlmcore.workspace.jobs.reporter import Reporter
from dlmcore.workspace.storage.files import FORMAT
from dlmcore.workspace.storage.runs import load_run, save_run
from dlmcore.workspace.tasks import TASKS
from dlmcore.workspace.worker import perform
from tests.support.small_study import small_panel


@pytest.fixture
def saved(small_posterior, tmp_path):
    save_run(small_posterior, tmp_path / "small.run")
    return tmp_path / "small.run"


def rewrite(path, member, change):
    with zipfile.ZipFile(path) as old:
        contents = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, content in contents.items():
            new.writestr(name, change(content) if name == member else content)


def test_a_loaded_run_gives_the_same_answers(small_posterior, saved):
    loaded = load_run(saved)
    assert (loaded.spec, loaded.notes) == (small_posterior.spec, small_posterior.notes)
    pd.testing.assert_frame_equal(loaded.parameters, small_posterior.parameters)
    assert np.array_equal(loaded.chains, small_posterior.chains)
    assert np.array_equal(loaded.forecast(6), small_posterior.forecast(6))


def test_a_cut_run_or_a_changed_byte_is_noticed(saved):
    whole = saved.read_bytes()
    with zipfile.ZipFile(saved) as bundle:
        last_bytes = [member.header_offset - 1 for member in bundle.infolist()[1:]]
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in last_bytes]
    for content in [b"", whole[:30], whole[: len(whole) // 2], whole[:-10], *flipped]:
        saved.write_bytes(content)
        with pytest.raises(InputError, match=r"small\.run is damaged"):
            load_run(saved)


def test_a_run_from_a_newer_version_asks_for_an_update(saved):
    rewrite(saved, "manifest.json", lambda text: json.dumps(json.loads(text) | {"format": FORMAT + 1}))
    with pytest.raises(InputError, match=r"newer.*Update"):
        load_run(saved)


def test_a_pickled_array_is_not_loaded(saved):
    pickled = io.BytesIO()
    np.save(pickled, small_panel().values.astype(object), allow_pickle=True)
    rewrite(saved, "panel/values.npy", lambda _: pickled.getvalue())
    with pytest.raises(InputError, match="damaged"):
        load_run(saved)


def test_a_damaged_run_is_listed_as_such_and_spares_the_earlier_ones(study, small_posterior):
    earlier, later = study.add_run(small_posterior), study.add_run(small_posterior)
    assert study.current_run().id == later.id
    later.path.write_bytes(b"rubbish")
    assert (study.current_run().id, list(study.unreadable_runs())) == (earlier.id, [later.id])
    study.delete_run(later.id)
    assert study.run_ids() == [earlier.id]


def test_a_scenario_does_not_become_the_current_run(study, small_posterior):
    main = study.add_run(small_posterior)
    scenario = study.add_run(small_posterior, "Wider priors", role="scenario")
    assert (study.current_run(), study.runs("scenario"), len(study.runs(None))) == (main, [scenario], 2)


def test_a_run_knows_what_has_changed_since(study, small_posterior):
    run = study.add_run(small_posterior)
    assert study.changes_since(run) == ()
    study.save_spec(Spec(holdout=6))
    assert study.changes_since(run) == ("settings",)
    study.save_panel(small_panel(seed=1))
    assert study.changes_since(run) == ("data", "settings")
    study.save_panel(small_panel())
    study.save_spec(Spec())
    assert study.changes_since(run) == ()


def test_a_fit_in_the_background_is_the_same_fit(study, small_posterior):
    study.save_spec(small_posterior.spec)
    job = study.submit()
    perform(job, TASKS)
    run = study.current_run()
    assert (job.state, run.id, study.changes_since(run)) == ("done", job.id, ())
    assert np.array_equal(run.posterior.chains, small_posterior.chains)


def test_a_preview_is_the_current_run_only_while_its_fit_lasts(study, small_posterior):
    earlier, job = study.add_run(small_posterior), study.submit()
    job.mark_started()
    Reporter(job)("Sampling", 0.1, preview=small_posterior)
    assert (study.current_run().id, study.current_run().preview) == (job.id, True)
    job.cancel()
    assert study.current_run() == earlier


def test_a_run_file_opens_as_a_study(workspace, saved, small_posterior):
    with saved.open("rb") as file:
        study = import_study(workspace, file, saved.name)
    run = study.current_run()
    assert (study.name, study.changes_since(run)) == ("small", ())
    assert np.array_equal(run.posterior.chains, small_posterior.chains)
