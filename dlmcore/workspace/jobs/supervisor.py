"""The server's side of the worker: start it, and start it again if it has gone."""

from __future__ import annotations

import math
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from dlmcore.errors import InputError
from dlmcore.workspace.jobs.processes import is_alive
from dlmcore.workspace.storage.files import read_json

STATUS = "worker.json"
LOCK = "worker.lock"
LOG = "worker.log"
# A worker that cannot start is tried again, but not on every poll.
RETRY_SECONDS = 3.0
RETRY_BROKEN_SECONDS = 60.0
# With no job waiting, the first pages have the computer to themselves for this long.
HEAD_START_SECONDS = 5.0
MAX_LOG_BYTES = 1_000_000

WorkerState = Literal["starting", "ready", "broken"]

_guard = threading.Lock()
_started: dict[Path, tuple[subprocess.Popen[bytes], float]] = {}
_broken: set[Path] = set()
_timers: dict[Path, threading.Timer] = {}


def start_worker_soon(root: Path) -> None:
    """So that the engine is ready by the time that it is needed. A job calls for `ensure_worker` at once."""
    with _guard:
        if root not in _timers or not _timers[root].is_alive():
            timer = _timers[root] = threading.Timer(HEAD_START_SECONDS, ensure_worker, [root])
            timer.daemon = True
            timer.start()


def ensure_worker(root: Path) -> WorkerState:
    """See to it that a workspace has a worker. Cheap enough to call on every page and every poll."""
    with _guard:
        process, since = _started.get(root, (None, -math.inf))
        ours_runs = process is not None and process.poll() is None
        announced = _announced(root)
        if announced == "ready":
            _broken.discard(root)
            return "ready"
        if announced is None and not ours_runs:
            # Python exits with 1 after an uncaught error; a worker that was killed is merely replaced.
            if process is not None and process.returncode == 1:
                _broken.add(root)
            if time.monotonic() - since >= (RETRY_BROKEN_SECONDS if root in _broken else RETRY_SECONDS):
                try:
                    _started[root] = _start(root), time.monotonic()
                except OSError:
                    _broken.add(root)
        return "broken" if root in _broken else "starting"


def _announced(root: Path) -> WorkerState | None:
    with suppress(InputError, OSError, KeyError, TypeError):
        status = read_json(root / STATUS)
        if is_alive(status["worker"]):
            return "ready" if status["ready"] else "starting"
    return None


def _start(root: Path) -> subprocess.Popen[bytes]:
    log = root / LOG
    with log.open("wb" if log.exists() and log.stat().st_size > MAX_LOG_BYTES else "ab") as output:
        return subprocess.Popen(
            [sys.executable, "-m", "dlmcore.workspace.worker", str(root), str(os.getpid())],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            # From here `-m` finds the same copy of the package as the server's, installed or not.
            cwd=Path(__file__).parents[3],
        )
