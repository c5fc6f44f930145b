"""The container of panels, runs and results: a zip of one manifest, NumPy arrays and Parquet tables."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.workspace.storage.files import atomic_file, check_header, damaged, header, to_json

MANIFEST = "manifest.json"
GIGABYTE = 10**9
MAX_UNPACKED_BYTES = 8 * GIGABYTE
MAX_MEMBERS = 20_000

Arrays = dict[str, Array]


def write_bundle(
    path: Path,
    kind: str,
    manifest: Mapping[str, Any],
    arrays: Mapping[str, Array] | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    # Draws hardly compress, and stored members load at the speed of the disk.
    with atomic_file(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_STORED) as bundle:
        bundle.writestr(MANIFEST, to_json({**header(kind), **manifest}))
        for name, array in (arrays or {}).items():
            with bundle.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
        for name, table in (tables or {}).items():
            bundle.writestr(f"{name}.parquet", table.to_parquet())


@contextmanager
def checked_zip(file: BinaryIO, kind: str, name: str) -> Iterator[zipfile.ZipFile]:
    """A zip within the limits. Whatever cannot be made sense of while it is open counts as damage."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            # zipfile never returns more than a member declares, so the declared sizes can be relied on.
            if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / GIGABYTE:g} GB or "
                    f"{MAX_MEMBERS:,} files. Ask for a copy with fewer runs or without the uploaded files."
                )
            yield archive
    except (InputError, ImportError):
        raise
    except Exception as error:
        # A failure to write names its file; the zip, NumPy, Arrow and GEOS readers fail in many ways.
        if isinstance(error, OSError) and error.filename:
            raise
        raise damaged(name, kind) from error


class Bundle:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.manifest: dict[str, Any] = json.loads(archive.read(MANIFEST))

    def _members(self, prefix: str, suffix: str) -> Iterator[tuple[str, io.BytesIO]]:
        for member in self._archive.namelist():
            if member.startswith(prefix) and member.endswith(suffix):
                # Reading a member whole is what verifies its checksum.
                yield member[len(prefix) : -len(suffix)], io.BytesIO(self._archive.read(member))

    def arrays(self, prefix: str) -> Arrays:
        return {name: np.load(data, allow_pickle=False) for name, data in self._members(prefix, ".npy")}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: pd.read_parquet(data) for name, data in self._members("", ".parquet")}


@contextmanager
def open_bundle(path: Path, kind: str) -> Iterator[Bundle]:
    with path.open("rb") as file, checked_zip(file, kind, path.name) as archive:
        bundle = Bundle(archive)
        check_header(bundle.manifest, kind, path.name)
        yield bundle
