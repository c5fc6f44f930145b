"""Files as they arrive: on disk or in memory, zipped or not."""

from __future__ import annotations

import bz2
import errno
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from dlmcore.errors import InputError

MAX_BYTES = 2_000_000_000
MAX_MEMBERS = 2000
MAX_NESTING = 2
BLOCK_BYTES = 1 << 22

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, ValueError, OSError)
# How each kind of compressed file starts, its suffix, and what opens it.
_COMPRESSIONS: tuple[tuple[bytes, str, Callable[..., Any]], ...] = (
    (rb"\x1f\x8b", ".gz", gzip.open),
    (rb"BZh[1-9](?:1AY&SY|\x17rE8P)", ".bz2", bz2.open),
    (rb"\xfd7zXZ\0", ".xz", lzma.open),
)
_OTHER_ARCHIVES = re.compile(rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Source:
    """A named stream of bytes. `archive` names the zip that it came out of."""

    name: str
    opener: Callable[[], AbstractContextManager[Any]]
    size: int
    archive: str = ""
    path: Path | None = None

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> Source:
        return cls(name, partial(io.BytesIO, content), len(content))

    @classmethod
    def from_path(cls, path: str | os.PathLike[str]) -> Source:
        path = Path(path)
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the files in it.")
        if not path.exists():
            raise InputError(f"There is no file {path}.")
        if not path.is_file():  # a pipe can be read only once
            return cls.from_bytes(path.name, path.read_bytes())
        return cls(path.name, partial(path.open, "rb"), path.stat().st_size, path=path)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    def open(self) -> AbstractContextManager[IO[bytes]]:
        return self.opener()

    def read(self, count: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def blocks(self) -> Iterator[bytes]:
        with self.open() as stream:
            yield from iter(partial(stream.read, BLOCK_BYTES), b"")


File = str | os.PathLike[str] | Source
Files = File | Sequence[File]


def as_sources(files: Files | None) -> list[Source]:
    if files is None:
        return []
    several = [files] if isinstance(files, str | os.PathLike | Source) else files
    return [file if isinstance(file, Source) else Source.from_path(file) for file in several]


def unpack(sources: Sequence[Source], depth: int = 0) -> list[Source]:
    """The files themselves, with each zip replaced by what it holds."""
    found: list[Source] = []
    for source in sources:
        _check_size(source.name, source.size)
        if source.size == 0 and not source.archive and source.suffix not in (".cpg", ".prj", ".qpj"):
            raise InputError(f"{source.name} is empty. Export it again.")
        start = source.read(300)
        members = _members(source) if start.startswith(b"PK\x03\x04") else None
        for mark, suffix, decompress in _COMPRESSIONS:
            if re.match(mark, start):
                members = [_decompressed(source, suffix, decompress)]
        if members is None and not source.archive and _OTHER_ARCHIVES.match(start):
            raise InputError(f"{source.name} is an archive of a kind that is not read. Unpack it first.")
        if members is None:
            found.append(source)
        elif depth >= MAX_NESTING:
            raise InputError(f"{source.name} is zipped several times over. Unzip it first.")
        else:
            found += unpack(members, depth + 1)
        _check_size("The files together", sum(each.size for each in found))
    return found


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name}: {size / 1e9:,.1f} GB is over the limit of {MAX_BYTES / 1e9:g} GB, zipped or unzipped. "
            "Export fewer columns or years."
        )


def _members(source: Source) -> list[Source] | None:
    """None for a workbook, which is a zip that is read whole."""
    with _unpacking(source.name), source.open() as stream, zipfile.ZipFile(stream) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    _check_size(f"{source.name}, unzipped", sum(entry.file_size for entry in entries))
    if {"[Content_Types].xml", "mimetype"} & {entry.filename for entry in entries}:
        return None
    if len(entries) > MAX_MEMBERS:
        raise InputError(f"{source.name} holds {len(entries):,} files; the limit is {MAX_MEMBERS:,}.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{source.name} is protected by a password. Unzip it first.")
    return [
        Source(entry.filename, partial(_open_member, source, entry), entry.file_size, source.name)
        for entry in entries
        if entry.file_size
        and not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(entry.filename).parts[-2:])
    ]


@contextmanager
def _open_member(source: Source, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with (
        _unpacking(entry.filename),
        source.open() as stream,
        zipfile.ZipFile(stream) as archive,
        archive.open(entry) as member,
    ):
        yield member


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        # Gzip, bzip2 and a zip's false offset raise OSError too, but not as a failing disk does.
        if isinstance(error, InputError) or getattr(error, "errno", None) not in (None, errno.EINVAL):
            raise
        raise InputError(f"{name} cannot be unzipped ({error}). Download or zip it again.") from None


def _decompressed(source: Source, suffix: str, decompress: Callable[..., Any]) -> Source:
    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with _unpacking(source.name), source.open() as stream, decompress(stream) as content:
            yield content

    name, size = source.stem if source.suffix == suffix else source.name, 0
    # Bzip2 states no size, and that of gzip wraps round at 4 GB, so it is measured.
    for block in Source(name, opener, 0).blocks():
        size += len(block)
        _check_size(f"{source.name}, unzipped", size)
    return Source(name, opener, size)
