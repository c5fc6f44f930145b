import pytest

from dlmcore.workspace.store import Workspace
from tests.briefed_study import briefed_study


@pytest.fixture(scope="session")
def briefed(tmp_path_factory):
    """Shared, so it must not be changed."""
    return briefed_study(Workspace(tmp_path_factory.mktemp("briefed")), backtest=True)
