import io
import json
import os
import zipfile

import numpy as np
import pytest

from dlmcore.errors import InputError
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.archives import export_study, import_study
from dlmcore.workspace.storage import bundles, files
from dlmcore.workspace.storage.files import FORMAT
from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.worker import perform
from tests.workspace.stub_worker import TASKS


@pytest.fixture
def colleague(tmp_path):
    return Workspace(tmp_path / "colleague" / "workspace")


def exported(study, changes=None, sources=True):
    file = io.BytesIO()
    export_study(study, file, sources)
    if changes is None:
        return file
    altered = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(altered, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in ({name: old.read(name) for name in old.namelist()} | changes).items():
            new.writestr(name, content)
    return altered


def assert_refused(colleague, file, reason):
    with pytest.raises(InputError, match=reason):
        import_study(colleague, file, "sent.study")
    assert [path.name for path in colleague.root.parent.rglob("*")] == ["workspace", "studies"]


def test_a_colleague_gets_the_whole_study(study, colleague):
    study.save_spec(Spec(model="paper", seed=7))
    study.save_choices({"zone": "WARD"})
    study.add_source("data", "사고 2020.csv", b"rows")
    perform(study.submit("total"), TASKS)
    study.submit("total")

    copy = import_study(colleague, exported(study), "sent.study")
    assert (copy.name, copy.spec, copy.choices) == (study.name, study.spec, study.choices)
    assert np.array_equal(copy.panel.values, study.panel.values)
    assert [(path.name, path.read_bytes()) for path in copy.sources("data")] == [("사고 2020.csv", b"rows")]
    [job] = copy.jobs()
    assert (job.result().summary["seed"], copy.changes_since(job)) == (7, ())


def test_uploads_keep_their_order(study, colleague):
    for age, name in enumerate(["a.csv", "c.csv", "b.csv"]):
        os.utime(study.add_source("data", name, b"rows"), (10**9 - age, 10**9 - age))
    sources = import_study(colleague, exported(study), "sent.study").sources("data")
    assert [path.stem for path in sorted(sources, key=os.path.getmtime)] == ["b", "c", "a"]


def test_uploads_can_stay_behind_and_a_second_copy_replaces_nothing(workspace, study):
    study.add_source("data", "casualties.csv", b"names")
    study.add_source("future", "traffic.csv", b"plans")
    copy = import_study(workspace, exported(study, sources=False), "sent.study")
    assert [path.read_bytes() for path in copy.sources("future")] == [b"plans"]
    assert (copy.name, copy.sources("data")) == ("Small study (copy)", [])
    assert len(study.sources("data")) == 1


@pytest.mark.parametrize(
    "member",
    [
        "../escaped.json",
        "../../../escaped.json",
        "documents/../../escaped.json",
        "sources/data/..",
        "sources/data/..\\..\\..\\escaped",
        "sources/data/C:escaped",
        "sources/data/NUL",
        "{outside}/escaped.json",
        "app.py",
    ],
)
def test_a_path_that_is_no_part_of_a_study_is_refused(study, colleague, member):
    file = exported(study, {member.format(outside=colleague.root.parent): "{}"})
    assert_refused(colleague, file, "no part of a study")


def test_an_archive_that_unpacks_past_the_limit_is_refused(study, colleague, monkeypatch):
    monkeypatch.setattr(bundles, "MAX_UNPACKED_BYTES", 1_000_000)
    file = exported(study, {"sources/data/zeros.csv": bytes(2_000_000)})
    assert len(file.getvalue()) < 100_000
    assert_refused(colleague, file, "more than the limit")

    # The same archive, understating that size in its table of contents.
    honest, understated = ((size).to_bytes(4, "little") for size in (2_000_000, 20))
    assert_refused(colleague, io.BytesIO(file.getvalue().replace(honest, understated)), "damaged")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"manifest.json": json.dumps({"kind": "study", "format": FORMAT + 1})}, "newer"),
        ({"manifest.json": "[]"}, "damaged"),
        ({"panel.zip": "rubbish"}, "damaged"),
        ({"documents/spec.json": "{"}, "damaged"),
        ({"study.json": "{}"}, "damaged"),
    ],
)
def test_a_damaged_or_newer_archive_is_refused(study, colleague, changes, reason):
    assert_refused(colleague, exported(study, changes), reason)


def test_a_cut_or_foreign_file_is_refused(study, colleague):
    for content in (exported(study).getvalue()[:-200], b"", b"month,zone,value\n"):
        assert_refused(colleague, io.BytesIO(content), "sent.study is damaged, or is not")


def test_a_job_in_an_archive_is_never_run(study, colleague):
    job = study.submit()
    file = exported(study, {f"jobs/{job.id}/job.json": (job.folder / "job.json").read_bytes()})
    assert import_study(colleague, file, "sent.study").jobs() == []


def test_a_full_disk_is_not_mistaken_for_a_damaged_archive(study, colleague, fill_disk):
    file = exported(study)
    fill_disk()
    with pytest.raises(OSError) as caught:
        import_study(colleague, file, "sent.study")
    assert (files.explain(caught.value), colleague.studies()) == (files.DISK_FULL, [])
