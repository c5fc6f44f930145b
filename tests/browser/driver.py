"""A real server and a real Chromium, for the browser tests and the app's benchmark."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from urllib.parse import parse_qs, urlencode, urlsplit

import psutil
from playwright.sync_api import sync_playwright

from dlmcore.workspace.jobs.supervisor import STATUS
from dlmcore.workspace.storage.files import read_json
from dlmcore.workspace.studies.store import Workspace
from tests.support.waiting import until

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
# No other host can be reached. Intercepting each request would do that too, but slows every page load.
OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
PATIENCE_MS = 120_000

# Between a click and the server's first answer, the page itself shows no sign of being busy.
NOTE_ACTIVITY = """const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
  window.unansweredSince = performance.now();
  this.addEventListener('message', () => { window.unansweredSince = undefined }, { once: true });
  return send.call(this, message);
};
for (const type of ['pointerup', 'keydown'])
  addEventListener(type, () => { window.inputAt = performance.now() }, true)"""

# True once the script has run, every element has loaded, and both have stayed so for a moment.
SETTLED = """quietFor => {
  const busy = !document.querySelector('[data-test-script-state="notRunning"] [data-testid="stSidebar"]')
    || performance.now() - window.unansweredSince < 10000
    || document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
    || [...document.querySelectorAll('[data-testid="stPlotlyChart"]')]
         .some(chart => chart.checkVisibility() && !chart.querySelector('.main-svg'));
  if (busy) window.settledAt = null; else window.settledAt ??= performance.now();
  return !busy && performance.now() - window.settledAt >= quietFor;
}"""


class Server:
    """`dlmcore app` on a free port of this computer. Use it in a `with` block."""

    def __init__(self, folder, command=(sys.executable, "-m", "dlmcore"), environment=None, cwd=None):
        self.workspace = Workspace(folder)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = self.workspace.root / "server.log"
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "app", "--no-browser", "--port", str(self.port), "--workspace", str(folder)],
                stdout=log,
                stderr=log,
                env=os.environ | (environment or {}),
                cwd=cwd,
            )

    def __enter__(self):
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return self
            time.sleep(0.05)
        self.__exit__()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()

    @contextmanager
    def worker_held(self):
        """A fit can be over in a second. One that is asked for in this block cannot end before the block."""
        worker = psutil.Process(until(lambda: read_json(self.workspace.root / STATUS, {}))["worker"]["pid"])
        worker.suspend()
        try:
            yield
        finally:
            worker.resume()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET + OFFLINE)
        yield browser
        browser.close()


class App:
    """One browser tab on the app. Requests to any other host are stopped and kept in `escaped`."""

    def __init__(self, browser, server, size=(1280, 720), scheme="light"):
        self.server, self.workspace, self.escaped = server, server.workspace, []
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, color_scheme=scheme
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.on("request", self._note)
        self.context.add_init_script(NOTE_ACTIVITY)
        self.page = self.context.new_page()
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")
        self.charts = self.main.locator(".js-plotly-plot")

    def _note(self, request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", None):
            self.escaped.append(request.url)

    def open(self, page="", study=None, **parameters):
        """A cold visit, as from a bookmark."""
        query = urlencode(({"study": study.id} if study else {}) | parameters)
        self.page.goto(f"{self.server.url}/{page}?{query}")
        self.settle()

    def visit(self, label):
        """Follow a link of the menu."""
        self.sidebar.get_by_test_id("stPageLink-NavLink").filter(has_text=label).click()
        self.settle()

    def open_tab(self, name):
        self.main.get_by_role("tab", name=name).click()
        self.settle()

    def click(self, name):
        self.main.get_by_role("button", name=name).first.click()
        self.settle()

    def pick_zone(self, name):
        box = self.main.locator(".st-key-zone_picker").get_by_role("combobox")
        box.click()
        box.fill(name)
        self.page.get_by_role("option", name=name, exact=True).click()
        self.settle()

    @property
    def seconds_waited(self):
        """From the last click or key to the moment that the page settled."""
        return self.page.evaluate("window.settledAt - window.inputAt") / 1000

    def settle(self, quiet_ms=300):
        """Wait until the page is drawn, and fail if it shows an exception."""
        self.page.evaluate("window.settledAt = null")
        self.page.wait_for_function(SETTLED, arg=quiet_ms)
        self.check()

    def check(self):
        exceptions = self.page.get_by_test_id("stException").all_inner_texts()
        assert not exceptions, exceptions[0]
        assert not self.escaped, f"Requests tried to leave the machine: {self.escaped}"

    def wait_for(self, text):
        """Wait for text in the page's main area; an exception ends the wait too."""
        self.main.get_by_text(text).or_(self.page.get_by_test_id("stException")).first.wait_for()
        self.check()

    def wait_for_jobs(self):
        """Until the study's jobs have ended, and the page has been drawn again without them."""
        until(lambda: not any(job.active for job in self.study.all_jobs()))
        self.sidebar.get_by_role("progressbar").wait_for(state="detached")
        self.settle()

    @property
    def text(self):
        return self.main.inner_text()

    @property
    def address(self):
        return {key: values[0] for key, values in parse_qs(urlsplit(self.page.url).query).items()}

    @property
    def study(self):
        return self.workspace.study(self.address["study"])
