"""GeoPackages, read with Python's own SQLite, whose SQL cannot reach a file or a host as GDAL's can."""

from __future__ import annotations

import itertools
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import shapely

from dlmcore.arrays import Objects
from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Column
from dlmcore.ingest.files.maps.features import Features, Wanted, damaged
from dlmcore.ingest.files.maps.gdal import straightened
from dlmcore.ingest.files.maps.systems import stated_system
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.files.typed import object_column

_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
_ROWS_AT_ONCE = 50_000
# A view can compute without end. Reading a table takes about one step for each byte, at most.
_STEPS_PER_BYTE, _STEPS_PER_CHECK = 50, 10_000


def read_geopackage(source: Source, wanted: Wanted) -> Features:
    with _database(source) as database:
        layers = {
            str(table): rest
            for table, *rest in database.execute(
                "SELECT table_name, column_name, geometry_type_name, srs_id FROM gpkg_geometry_columns"
            )
        }
        kinds = {name: _kind(str(kind)) for name, (_, kind, _) in layers.items()}
        layer = wanted.among(source.name, kinds)
        geometry, _, system = layers[layer]
        table = '"{}"'.format(layer.replace('"', '""'))
        about = database.execute(f"PRAGMA table_info({table})").fetchall()
        keys = [(name, kind.upper()) for _, name, kind, _, _, is_key in about if is_key]
        rows = database.execute(f"SELECT * FROM {table}")
        names = [column[0] for column in rows.description]
        at = [name.lower() for name in names].index(str(geometry).lower())
        # The key only numbers the rows.
        parts: dict[str, list[Column]] = {
            name: [] for name in names if name != names[at] and keys != [(name, "INTEGER")]
        }
        shapes = [np.empty(0, object)]
        while batch := rows.fetchmany(_ROWS_AT_ONCE):
            cells = dict(zip(names, zip(*batch, strict=True), strict=True))
            shapes.append(_shapes(source.name, cells[names[at]]))
            for name, part in parts.items():
                part.append(object_column(cells[name]))
        attributes = {name: Column.joined(part) for name, part in parts.items() if part}
        return Features(attributes, np.concatenate(shapes), _system(database, system), layer)


@contextmanager
def _database(source: Source) -> Iterator[sqlite3.Connection]:
    def only_reading(action: int, *_: str | None) -> int:
        allowed = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_PRAGMA, sqlite3.SQLITE_FUNCTION)
        return sqlite3.SQLITE_OK if action in allowed else sqlite3.SQLITE_DENY

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "map"
        with path.open("wb") as copy:
            copy.writelines(source.blocks())
        checks = itertools.count()
        try:
            with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
                database.text_factory = lambda text: text.decode(errors="replace")
                database.execute("PRAGMA trusted_schema = OFF")
                database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, min(source.size, 10**9))
                database.set_authorizer(only_reading)
                database.set_progress_handler(
                    lambda: next(checks) * _STEPS_PER_CHECK > source.size * _STEPS_PER_BYTE, _STEPS_PER_CHECK
                )
                yield database
        except InputError:
            raise
        except (sqlite3.Error, ValueError, IndexError, TypeError):
            raise damaged(source.name) from None


def _kind(stated: str) -> str:
    return "" if stated.upper() == "GEOMETRY" else stated.upper().replace("SURFACE", "POLYGON")


def _shapes(name: str, blobs: Sequence[bytes | None]) -> Objects:
    """Each blob is 8 bytes of header, an envelope whose size the header's flags give, and WKB."""
    plain = [blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if blob else None for blob in blobs]
    try:
        return shapely.from_wkb(np.array(plain, object), on_invalid="fix")
    except NotImplementedError:
        return straightened(name, [shape or b"" for shape in plain])


def _system(database: sqlite3.Connection, number: object) -> str | None:
    if number in (-1, 0):  # the standard's numbers for "not known"
        return None
    query = (
        "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    )
    authority, code, definition = database.execute(query, [number]).fetchone() or ("", "", "")
    return stated_system(f"{authority}:{code}") or stated_system(str(definition))
