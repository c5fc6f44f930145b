"""Newer files that wait beside a study until they are accepted. They are not shared with it."""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import IO, Any

from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study
from dlmcore.workspace.studies.uploads import in_order

FOLDER = "pending"
ANSWERS = "answers.json"


class Pending:
    def __init__(self, study: Study) -> None:
        self.study, self.folder = study, study.folder / FOLDER

    def files(self, group: str = "data") -> list[Path]:
        return in_order(files.visible(self.folder / group))

    def add(self, uploads: Sequence[tuple[str, IO[bytes]]], group: str = "data") -> None:
        """Next month's export often has last month's name, which must not be written over."""
        for folder in (self.folder, self.folder / group):
            folder.mkdir(exist_ok=True)
        taken = {path.name.casefold() for path in self.study.sources(group)} if group != "zones" else set()
        names = _unused([files.safe_file_name(name) for name, _ in uploads], taken)
        latest = max(
            [time.time(), *(path.stat().st_mtime for path in self.study.sources(group) + self.files(group))]
        )
        for position, (name, (_, content)) in enumerate(zip(names, uploads, strict=True), 1):
            with files.atomic_file(self.folder / group / name) as file:
                if content.seekable():
                    content.seek(0)
                shutil.copyfileobj(content, file)
            # Their order must survive a coarse clock.
            os.utime(self.folder / group / name, (latest + position / 100,) * 2)

    @property
    def answers(self) -> dict[str, Any]:
        """Input choices that override the study's own."""
        return files.read_json(self.folder / ANSWERS, {})

    def save_answers(self, answers: Mapping[str, Any]) -> None:
        self.folder.mkdir(exist_ok=True)
        files.write_json(self.folder / ANSWERS, dict(answers))

    def discard(self) -> None:
        files.remove(self.folder)


def _unused(names: Sequence[str], taken: set[str]) -> list[str]:
    """All take the same number, so that the parts of a shapefile stay together."""

    def numbered(name: str, number: int) -> str:
        stem, dot, rest = name.partition(".")
        return files.safe_file_name(f"{stem} ({number}){dot}{rest}") if number > 1 else name

    found: list[str] = []
    first = next(n for n in count(1) if taken.isdisjoint(numbered(name, n).casefold() for name in names))
    for name in names:
        used = taken | {each.casefold() for each in found}
        found.append(next(new for n in count(first) if (new := numbered(name, n)).casefold() not in used))
    return found
