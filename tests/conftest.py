"""Fixtures for every test. None may touch the workspace of the person who runs them."""

import errno
import os

import pytest
from hypothesis import settings

from dlmcore.workspace.location import ENVIRONMENT_VARIABLE
from dlmcore.workspace.studies.store import Workspace
from tests.quick import pytest_addoption, pytest_configure  # noqa: F401
from tests.support.small_study import small_panel

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(autouse=True, scope="session")
def _away_from_the_users_workspace(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(ENVIRONMENT_VARIABLE, str(tmp_path_factory.mktemp("default-workspace")))
        yield


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty workspace, which is also the default one."""
    monkeypatch.setenv(ENVIRONMENT_VARIABLE, str(tmp_path / "workspace"))
    return Workspace.default()


@pytest.fixture
def study(workspace):
    return workspace.create("Small study", small_panel())


@pytest.fixture(scope="session")
def small_posterior():
    from dlmcore.model.fitting import fit

    return fit(small_panel())


@pytest.fixture
def fill_disk(monkeypatch):
    """After the call, every write fails as it does on a full disk, with part of the file written."""

    def no_space(descriptor):
        os.ftruncate(descriptor, 10)
        raise OSError(errno.ENOSPC, "No space left on device")

    return lambda: monkeypatch.setattr(os, "fsync", no_space)
