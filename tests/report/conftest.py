import pytest

from dlmcore.workspace.studies.store import Workspace
from tests.support.briefed_study import briefed_study


@pytest.fixture(scope="session")
def briefed(tmp_path_factory):
    """Shared, so it must not be changed."""
    return briefed_study(Workspace(tmp_path_factory.mktemp("briefed")), backtest=True)
