"""Files that are either whole or absent, and names that are safe on every system."""

from __future__ import annotations

import errno
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np

from dlmcore.errors import InputError
from dlmcore.version import __version__

FORMAT = 2
UNFINISHED = ".part"
ID = r"[a-z0-9][a-z0-9_-]{0,79}"
DISK_FULL = "The disk is full. Free some space and try again. Everything saved earlier is intact."

# Room is left, within the usual 255 bytes, for the affixes of a temporary name.
MAX_NAME_BYTES = 200
WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)

T = TypeVar("T")
Stamp = tuple[int, int, int]


def _patiently(action: Callable[[], T]) -> T:
    """Windows refuses to replace a file that is being read, and to read one that is being replaced."""
    for _ in range(20):
        with suppress(PermissionError):
            return action()
        time.sleep(0.025)
    return action()


def _unfinished(path: Path) -> Path:
    return path.with_name(f".{path.name}.{secrets.token_hex(4)}{UNFINISHED}")


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once all of it is on the disk."""
    temporary = _unfinished(path)
    try:
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _patiently(lambda: temporary.replace(path))
    except OSError as error:
        if error.filename in (None, str(temporary)):
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """A new folder that appears at `path` only once it has been filled."""
    temporary = _unfinished(path)
    temporary.mkdir()
    try:
        yield temporary
        _patiently(lambda: temporary.rename(path))
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def remove(path: Path) -> None:
    """Delete a file, or a folder so that nobody sees half of it."""
    with suppress(FileNotFoundError):
        if path.is_dir():
            shutil.rmtree(_patiently(lambda: path.rename(_unfinished(path))), ignore_errors=True)
        else:
            _patiently(path.unlink)


def visible(folder: Path) -> list[Path]:
    """The finished entries of a folder, by name."""
    return sorted(folder.glob("[!.]*"))


def stamp(path: Path) -> Stamp:
    """Changes whenever the file is replaced, which makes it a cache key."""
    status = path.stat()
    return status.st_ino, status.st_mtime_ns, status.st_size


def _from_numpy(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"A {type(value).__name__} cannot be saved as JSON.")


def to_json(value: Any) -> bytes:
    return json.dumps(value, indent=1, default=_from_numpy).encode()


def write_json(path: Path, value: Any) -> None:
    with atomic_file(path) as file:
        file.write(to_json(value))


def read_json(path: Path, default: Any = None) -> Any:
    try:
        return json.loads(_patiently(path.read_bytes))
    except FileNotFoundError:
        return default
    except (ValueError, RecursionError) as error:
        raise damaged(path.name) from error


def damaged(name: str, kind: str = "") -> InputError:
    other = f", or is not a Collision Outlook {kind} file" if kind else ""
    return InputError(f"{name} is damaged{other}. Use another copy of it, or make it again.")


def header(kind: str) -> dict[str, Any]:
    return {"kind": kind, "format": FORMAT, "version": __version__, "created": now().isoformat()}


def check_header(content: Any, kind: str, name: str) -> None:
    if not isinstance(content, dict) or type(content.get("format")) is not int or content["format"] < 1:
        raise damaged(name, kind)
    if content["format"] > FORMAT:
        raise InputError(
            f"{name} was saved by a newer Collision Outlook (format {content['format']}; this version "
            f"reads format {FORMAT}). Update Collision Outlook to open it."
        )
    if content.get("kind") != kind:
        raise InputError(f"{name} holds a {content.get('kind')}, not a {kind}.")


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    """Unique, and sorts by time."""
    return f"{now():%Y%m%d-%H%M%S-%f}-{secrets.token_hex(2)}"


def is_id(text: str) -> bool:
    """Ids come back from URLs and become paths, so nothing else may pass for one."""
    return re.fullmatch(ID, text) is not None


def safe_file_name(name: str) -> str:
    """The name as given, as far as every file system can hold it."""
    name = re.split(r"[/\\]", name)[-1]
    name = re.sub(r'[<>:"|?*\x00-\x1f\ud800-\udfff]', "_", name).strip(". ") or "file"
    name = name.encode()[-MAX_NAME_BYTES:].decode(errors="ignore").lstrip(". ")
    return f"_{name}" if WINDOWS_DEVICES.fullmatch(name) else name


def explain(error: InputError | OSError) -> str:
    """The sentence that a user should see."""
    if isinstance(error, InputError):
        return str(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return DISK_FULL
    where = f" ({error.filename})" if error.filename else ""
    return f"A file could not be read or written: {error.strerror or error}{where}."
