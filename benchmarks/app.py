"""How long the app keeps an analyst waiting, measured in Chromium: `python -m benchmarks.app`.

A start runs from launching `dlmcore app`, through a click on an example, to its converged forecast drawn.
A switch runs from the click or key to the moment that the script has ended and every chart is drawn.
"""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.model.choice import usual_for_study
from dlmcore.model.fitting import fit
from dlmcore.panel import Panel
from dlmcore.ui.frame.navigation import PAGES
from dlmcore.workspace.jobs.processes import is_alive
from dlmcore.workspace.jobs.supervisor import STATUS
from dlmcore.workspace.storage.files import read_json
from dlmcore.workspace.worker import RESCAN_SECONDS
from tests.browser.driver import App, Server, chromium
from tests.support.real_data import SHARED_DATA, real_panel, severity_panel
from tests.support.waiting import until

SWITCHED = ("overview", "zones", "forecast", "seasons", "schemes", "assumptions", "checks")
BY_ZONE = ("forecast", "seasons", "assumptions")
REPEATS = 5
PATIENCE_SECONDS = 900
# Asked at every frame. A locator would look only twice a second.
FILLED = "location.pathname == '/overview' && document.body.textContent.includes('Are we on target?')"

Row = tuple[str, float, float]


def wait_for_engine(server: Server) -> None:
    """The worker prepares once at the start and once when idle; neither belongs in a later timing."""

    def ready() -> bool:
        status = read_json(server.workspace.root / STATUS, {})
        return bool(status.get("ready") and is_alive(status["worker"]))

    for pause in (RESCAN_SECONDS + 1, 0):
        until(ready, PATIENCE_SECONDS)
        time.sleep(pause)


def start(browser: Any, workspace: Path, cache: Path, example: str) -> float:
    began = time.perf_counter()
    with Server(workspace, environment={"NUMBA_CACHE_DIR": str(cache)}) as server:
        app = App(browser, server)
        app.page.goto(server.url, wait_until="commit")
        button = f".st-key-example-{example} button"
        app.page.wait_for_function("selector => document.querySelector(selector)", arg=button)
        app.page.locator(button).first.click()
        app.page.wait_for_function(FILLED)
        app.settle(quiet_ms=0)
        seconds = time.perf_counter() - began
        app.check()
        assert app.study.current_run().converged
        app.context.close()
        wait_for_engine(server)
    return seconds


def starts(browser: Any, scratch: Path) -> Iterator[Row]:
    first, cache = next(iter(EXAMPLES)), scratch / "numba"
    yield f"first ever start to the {first} example", start(browser, scratch / "first", cache, first), 60
    later = [start(browser, scratch / "first", cache, first) for _ in range(REPEATS)]
    yield f"later start to the {first} example, saved", statistics.median(later), 5
    for example in EXAMPLES:
        seconds = start(browser, scratch / example, cache, example)
        yield f"later start to the {example} example, in a new workspace", seconds, 5


def visit(app: App, page: str) -> float:
    app.visit(PAGES[page].label)
    return app.seconds_waited


def switch_zone(app: App, name: str) -> float:
    app.pick_zone(name)
    return app.seconds_waited


def switches(browser: Any, scratch: Path) -> Iterator[Row]:
    yield from switches_in(browser, scratch, "seoul", real_panel("seoul"), 0.5)
    yield from switches_in(browser, scratch, "215 wards", severity_panel("manchester-wards", "ksi"), 1)


def switches_in(browser: Any, scratch: Path, name: str, panel: Panel, target: float) -> Iterator[Row]:
    posterior = fit(panel, usual_for_study(panel))
    with Server(scratch / name) as server:
        study = server.workspace.create(name, panel, posterior.spec)
        study.add_run(posterior)
        app = App(browser, server)
        app.open("", study)
        wait_for_engine(server)
        rounds = [{page: visit(app, page) for page in SWITCHED} for _ in range(1 + REPEATS)]
        for page in SWITCHED:
            work = f"{name}: to {PAGES[page].label}"
            yield f"{work}, first visit", rounds[0][page], target
            yield work, statistics.median(each[page] for each in rounds[1:]), target
        for page in BY_ZONE:
            visit(app, page)
            seconds = [switch_zone(app, zone) for zone in panel.zones.names[1 : 1 + REPEATS]]
            yield f"{name}: another zone on {PAGES[page].label}", statistics.median(seconds), target


def main() -> None:
    print("| work | seconds | target | met |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, chromium() as browser:
        for measure in (starts, switches) if SHARED_DATA.is_dir() else (starts,):
            for work, seconds, target in measure(browser, Path(scratch)):
                print(
                    f"| {work} | {seconds:.2f} | {target} | {'yes' if seconds <= target else 'no'} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
