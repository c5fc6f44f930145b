import os
import sys
import tomllib

import pytest

from dlmcore.cli import app, main
from dlmcore.resources import APP_ROOT


@pytest.fixture
def launch(workspace, monkeypatch, capsys):
    """Runs `dlmcore app` up to the point of listening; returns Streamlit's arguments and the messages."""
    monkeypatch.setattr(app.runpy, "run_module", lambda *names, **options: None)
    monkeypatch.setattr(app, "ensure_worker", lambda root: None)
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr(os, "environ", dict(os.environ))

    def launch(*options):
        assert main(["app", *options]) == 0
        return sys.argv, capsys.readouterr().err

    return launch


def test_the_app_listens_on_loopback_unless_told_otherwise(launch):
    arguments, messages = launch()
    assert "--server.address=127.0.0.1" in arguments
    assert "log-in" not in messages


@pytest.mark.parametrize(
    ("host", "warned"), [("0.0.0.0", True), ("::", True), ("", True), ("office-pc", True), ("::1", False)]
)
def test_any_other_address_brings_a_warning(launch, host, warned):
    arguments, messages = launch("--host", host)
    assert f"--server.address={host}" in arguments
    assert ("no log-in" in messages) == warned


def test_plain_streamlit_is_private_too():
    config = tomllib.loads((APP_ROOT / ".streamlit" / "config.toml").read_text())
    assert (config["server"]["address"], config["browser"]["gatherUsageStats"]) == ("127.0.0.1", False)


def test_an_impossible_port_is_refused(capsys):
    assert main(["app", "--port", "70000"]) == 2
    assert "no port 70000" in capsys.readouterr().err
