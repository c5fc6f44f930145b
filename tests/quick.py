"""`pytest --quick`: the tests that are fast, by rules that need no mark on any test.

It leaves out the pages and the browser, skips a test as soon as it needs the compiled engine, and of the rest
takes the fastest that fit the budget, going by their last run. A test that is new or that failed always runs.
"""

from collections import defaultdict

import pytest

SLOW_FOLDERS = ("browser", "ui")
BUDGET_SECONDS = 50
DURATIONS = "dlmcore/durations"


class Stopwatch:
    """Every run, quick or not, notes each test's time in pytest's cache."""

    def __init__(self, cache):
        self.cache, self.seconds, self.failed = cache, defaultdict(float), set()

    def pytest_runtest_logreport(self, report):
        self.seconds[_name(report.nodeid)] += report.duration
        if report.failed:
            self.failed.add(_name(report.nodeid))

    def pytest_sessionfinish(self):
        known = self.cache.get(DURATIONS, {}) | self.seconds
        self.cache.set(DURATIONS, {name: known[name] for name in known.keys() - self.failed})


class Selection:
    def __init__(self, durations):
        self.durations = durations

    def pytest_ignore_collect(self, collection_path):
        return (collection_path.parent.name == "tests" and collection_path.name in SLOW_FOLDERS) or None

    def pytest_collection_modifyitems(self, config, items):
        spent, slow = 0.0, set()
        for item in sorted(items, key=self._seconds):
            spent += self._seconds(item)
            if spent > BUDGET_SECONDS:
                slow.add(item)
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]

    def _seconds(self, item):
        return self.durations.get(_name(item.nodeid), 0.0)

    def pytest_collection_finish(self):
        from numba.core import event

        class SkipTheEngine(event.Listener):
            def on_start(self, _):
                pytest.skip("needs the compiled engine")

            def on_end(self, _):
                pass

        # Numba takes this lock to compile a function, and to load one from its cache.
        event.register("numba:compiler_lock", SkipTheEngine())


def _name(nodeid):
    return nodeid.partition("@")[0]  # xdist appends a test's group


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the fast tests")


def pytest_configure(config):
    cache = getattr(config, "cache", None)
    if cache and not hasattr(config, "workerinput"):
        config.pluginmanager.register(Stopwatch(cache))
    if config.getoption("quick"):
        config.pluginmanager.register(Selection(cache.get(DURATIONS, {}) if cache else {}))
