import pytest


@pytest.fixture(autouse=True)
def _no_background_work(monkeypatch):
    monkeypatch.setattr("dlmcore.ui.jobs.ensure_worker", lambda root: "ready")
    monkeypatch.setattr("dlmcore.ui.shell.prepare_ahead", lambda study: None)
