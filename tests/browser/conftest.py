"""One server and one Chromium serve all browser tests, each of which has its own tab and studies."""

import os
from pathlib import Path

import pytest

from dlmcore.examples.catalogue import EXAMPLES
from tests.browser.driver import CHROMIUM, App, Server, chromium


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("served")) as server:
        yield server


@pytest.fixture
def app(browser, server):
    """Fails the test if a request tries to leave the machine, or a page raises an exception."""
    logged = server.log.stat().st_size
    app = App(browser, server)
    yield app
    try:
        app.check()
        log = server.log.read_bytes()[logged:].decode(errors="replace")
        assert "Traceback" not in log, log
    finally:
        app.context.close()


@pytest.fixture(scope="session")
def city_posterior():
    from dlmcore.model.fitting import fit

    return fit(EXAMPLES["city"].load())


@pytest.fixture
def fitted_study(server, city_posterior):
    """A fresh study of the simulated city with a finished run. The fit is made once for all tests."""
    study = server.workspace.create("Fitted city", city_posterior.panel, city_posterior.spec)
    study.add_run(city_posterior)
    return study
