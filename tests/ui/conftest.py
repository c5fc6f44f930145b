import pytest


@pytest.fixture(autouse=True)
def _no_background_work(monkeypatch):
    monkeypatch.setattr("dlmcore.ui.frame.jobs.ensure_worker", lambda root: "ready")
    monkeypatch.setattr("dlmcore.ui.frame.jobs.start_worker_soon", lambda root: None)
    monkeypatch.setattr("dlmcore.ui.frame.shell.prepare_ahead", lambda study: None)
