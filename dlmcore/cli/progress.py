"""Progress on standard error: one line that rewrites itself on a terminal, a line a stage in a log."""

from __future__ import annotations

import sys


class ProgressLine:
    def __init__(self) -> None:
        self._stage = ""
        self._width = 0

    def __call__(self, stage: str, fraction: float, seconds_left: float | None = None) -> None:
        if sys.stderr.isatty():
            left = "" if seconds_left is None else f", about {seconds_left:.0f} s left"
            line = f"{stage}: {fraction:.0%}{left}"
            print(f"\r{line:<{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = len(line)
        elif stage != self._stage:
            print(f"{stage}…", file=sys.stderr, flush=True)
        self._stage = stage

    def __enter__(self) -> ProgressLine:
        return self

    def __exit__(self, *error: object) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)
