import os
import runpy
import sys
import tomllib
from unittest.mock import Mock

import pytest
from streamlit import net_util
from streamlit.runtime import Runtime
from streamlit.testing.v1.util import patch_config_options
from streamlit.web.server.starlette.starlette_websocket import _is_origin_allowed

from dlmcore.cli import main
from dlmcore.cli.commands import app
from dlmcore.resources import APP_ROOT

RUN_MODULE = runpy.run_module


@pytest.fixture
def launch(workspace, monkeypatch, capsys):
    """Runs `dlmcore app` up to the point of listening; returns Streamlit's arguments and the messages."""
    monkeypatch.setattr(app.runpy, "run_module", lambda *names, **options: None)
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


def test_plain_streamlit_answers_only_to_this_computers_names():
    config = tomllib.loads((APP_ROOT / ".streamlit" / "config.toml").read_text())
    hosts = ["localhost:8501", "127.0.0.1:8501", "[::1]:8501", "elsewhere.example:8501"]
    with patch_config_options({"server.allowedHosts": config["server"]["allowedHosts"]}):
        assert [_is_origin_allowed(f"http://{host}", host) for host in hosts] == [True, True, True, False]


@pytest.mark.parametrize(
    ("host", "names"), [("127.0.0.2", "localhost 127.0.0.1 127.0.0.2"), ("0.0.0.0", "*")]
)
def test_any_name_is_accepted_only_on_the_network(launch, host, names):
    launch("--host", host)
    assert os.environ["STREAMLIT_SERVER_ALLOWED_HOSTS"] == names


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_a_foreign_origin_sets_off_no_lookup(launch, monkeypatch):
    lookup, serve = Mock(return_value=None), Mock()
    monkeypatch.setattr(net_util, "get_external_ip", lookup)
    monkeypatch.setattr(net_util, "get_internal_ip", lookup)
    monkeypatch.setattr("streamlit.web.cli.main", serve)
    for method in ("start", "connect_session"):  # put back after the test, since the command wraps them
        monkeypatch.setattr(Runtime, method, getattr(Runtime, method))
    assert not _is_origin_allowed("http://elsewhere.example", "localhost:8501")
    assert lookup.call_count == 2

    monkeypatch.setattr(app.runpy, "run_module", RUN_MODULE)
    launch()
    assert not _is_origin_allowed("http://elsewhere.example", "localhost:8501")
    assert (serve.call_count, lookup.call_count) == (1, 2)


def test_an_impossible_port_is_refused(capsys):
    assert main(["app", "--port", "70000"]) == 2
    assert "no port 70000" in capsys.readouterr().err
