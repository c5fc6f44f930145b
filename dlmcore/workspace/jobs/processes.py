"""Telling whether a process that was noted on disk is still there."""

from __future__ import annotations

from typing import TypedDict

import psutil


class Identity(TypedDict):
    """Process ids are reused, so the time of starting is part of the identity."""

    pid: int
    started: float


def _started(process: psutil.Process) -> float:
    # On Linux the start is kept relative to the boot, whose date moves whenever the clock is set.
    return process.create_time() - (psutil.boot_time() if psutil.LINUX else 0.0)


def identify(pid: int | None = None) -> Identity:
    """This process, unless another is named."""
    process = psutil.Process(pid)
    return {"pid": process.pid, "started": _started(process)}


def is_alive(identity: Identity) -> bool:
    try:
        process = psutil.Process(identity["pid"])
        return abs(_started(process) - identity["started"]) < 2 and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
