import io
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dlmcore.errors import InputError
from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.examples import open_example
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.files import FORMAT
from tests.support.small_study import small_panel


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_panel_comes_back_exactly(workspace, example):
    panel = EXAMPLES[example].load()
    study = workspace.create("서울 <b>", panel)
    saved = workspace.study(study.id).panel
    pd.testing.assert_frame_equal(saved.to_frame(), panel.to_frame())
    for part in ("ids", "names", "outlines", "longitude", "latitude"):
        assert np.array_equal(getattr(saved.zones, part), getattr(panel.zones, part))
    for part in ("kind", "unit", "simulated", "exposure_unit"):
        assert getattr(saved, part) == getattr(panel, part)
    assert list(saved.covariates) == list(panel.covariates)
    for name, frame in panel.covariates.items():
        pd.testing.assert_frame_equal(saved.covariates[name], frame, check_names=False)
    assert np.array_equal(saved.exposure_in(panel.months), panel.exposure_in(panel.months))
    assert workspace.create("Again", saved).fingerprint == study.fingerprint
    assert study.name == "서울 <b>"


def test_any_change_to_the_data_changes_the_fingerprint(study):
    panel = study.panel
    frame = panel.to_frame() + 1
    changes = [{"values": panel.values + np.eye(48, 4)}, {"months": panel.months + 1}, {"kind": "rate"}]
    changes += [{"exposure": frame}, {"covariates": {"rain": frame}}, {"covariates": {"rain": 2 * frame}}]
    seen = {study.fingerprint}
    for change in changes:
        study.save_panel(replace(panel, **change))
        seen.add(study.fingerprint)
    assert len(seen) == len(changes) + 1


def test_a_new_study_is_empty_until_its_parts_are_saved(workspace):
    study = workspace.create("Draft")
    assert (study.panel, study.spec, study.choices, study.runs(), study.jobs()) == (None, Spec(), {}, [], [])
    with pytest.raises(InputError, match="no data yet"):
        study.submit()
    study.save_spec(Spec(model="paper", holdout=6))
    study.save_document("briefing", {"title": "Ünïcode", "horizon": np.int64(12)})
    study.rename("  Final\n name ")
    [again] = workspace.studies()
    assert (again.name, again.spec) == ("Final name", Spec(model="paper", holdout=6))
    assert again.document("briefing") == {"title": "Ünïcode", "horizon": 12}


def test_uploads_keep_their_names_and_stay_in_the_study(study):
    study.add_source("zones", "wards.shp", b"old")
    study.add_source("zones", "../../wards.shp", io.BytesIO(b"new"))
    study.add_source("zones", "C:\\maps\\구역.dbf", b"table")
    assert {path.name: path.read_bytes() for path in study.sources("zones")} == {
        "wards.shp": b"new",
        "구역.dbf": b"table",
    }
    study.remove_source("zones", "wards.shp")
    assert (len(study.sources("zones")), study.sources("data")) == (1, [])


@given(st.text() | st.text("./\\ :con한", max_size=300))
def test_any_name_becomes_one_visible_file_name(name):
    safe = files.safe_file_name(name)
    assert safe == files.safe_file_name(safe)
    assert 0 < len(safe.encode()) <= 201
    assert not safe.startswith(".")
    assert not set(safe) & set("/\\:\0")


@pytest.mark.parametrize("text", ["", "..", "../studies", "absent", "a/b", "/"])
def test_an_id_from_a_url_reaches_nothing_else(workspace, study, text):
    with pytest.raises(InputError, match="not in this workspace"):
        workspace.study(text)
    assert (study.run(text), study.job(text)) == (None, None)


def test_two_tabs_that_save_at_once_never_leave_or_read_half_a_file(workspace, study):
    def tab(number):
        own = workspace.study(study.id)
        for _ in range(10):
            own.save_document("notes", [number] * 5000)
            own.save_document(f"tab-{number}", number)
            assert len(set(own.document("notes"))) == 1

    with ThreadPoolExecutor(4) as tabs:
        list(tabs.map(tab, range(4)))
    assert [study.document(f"tab-{number}") for number in range(4)] == [0, 1, 2, 3]


def test_a_full_disk_loses_nothing_and_leaves_nothing(workspace, study, fill_disk):
    def contents():
        return {path: path.read_bytes() for path in workspace.root.rglob("*") if path.is_file()}

    before = contents()
    fill_disk()
    for save in (
        lambda: study.save_panel(small_panel(seed=9)),
        lambda: study.save_spec(Spec(seed=9)),
        lambda: study.rename("Other"),
        lambda: study.add_source("data", "big.csv", b"x" * 100),
        lambda: workspace.create("New"),
        study.submit,
    ):
        with pytest.raises(OSError) as caught:
            save()
        assert files.explain(caught.value) == files.DISK_FULL
    assert contents() == before


def test_a_server_killed_during_a_save_keeps_the_old_file_and_the_scrap_is_swept(workspace, study):
    dying = (
        "import os, sys, pathlib; from dlmcore.workspace.storage.files import atomic_file\n"
        "with atomic_file(pathlib.Path(sys.argv[1])) as file: file.write(b'PK'); file.flush(); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", dying, study.folder / "panel.zip"]).returncode == 9
    assert np.array_equal(study.panel.values, small_panel().values)
    workspace.sweep()
    [scrap] = study.folder.glob(".*.part")
    os.utime(scrap, (0, 0))
    workspace.sweep()
    assert not scrap.exists()


def test_a_late_write_does_not_bring_a_deleted_study_back(workspace, study):
    study.delete()
    with pytest.raises(FileNotFoundError):
        study.save_spec(Spec())
    assert not list((workspace.root / "studies").iterdir())


@pytest.mark.parametrize(
    ("content", "reason"),
    [("{", "damaged"), ("[]", "damaged"), (json.dumps({"kind": "study", "format": FORMAT + 1}), "newer")],
)
def test_a_study_that_cannot_be_read_says_why_and_spares_the_others(workspace, study, content, reason):
    (study.folder / "study.json").write_text(content)
    with pytest.raises(InputError, match=reason):
        _ = study.name
    assert open_example(workspace, EXAMPLES["coast"]).name == EXAMPLES["coast"].title


def test_an_example_is_reused_until_the_user_changes_it(workspace):
    first = open_example(workspace, EXAMPLES["coast"])
    assert open_example(workspace, EXAMPLES["coast"]).id == first.id
    assert len(first.runs()) == 1 and not workspace.queue()
    first.save_spec(Spec(model="paper"))
    assert open_example(workspace, EXAMPLES["coast"]).id != first.id
