"""All that GDAL is given to read.

GDAL picks a driver by a file's first bytes, and some drivers open whatever file or host the content names.
pyogrio cannot limit the drivers: it ignores `driver=`. So GDAL never gets the path of a file. It gets a
`DRIVER:path` or a folder, neither of which has first bytes, and only files that this module has named.
"""

from __future__ import annotations

import json
import struct
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from dlmcore.arrays import Objects
from dlmcore.ingest.files.maps.features import Wanted, damaged
from dlmcore.ingest.files.sources import Source

Layer = tuple[dict[str, pa.ChunkedArray], Objects]  # fields and shapes

BYTE_FOR_BYTE = "ISO-8859-1"
_SHP_START = b"\x00\x00\x27\x0a"


@contextmanager
def _folder_of(name: str, files: Mapping[str, Iterable[bytes]]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks on the faults that are repaired afterwards
        for file, blocks in files.items():
            with (Path(folder) / file).open("wb") as copy:
                copy.writelines(blocks)
        try:
            yield Path(folder)
        except (DataLayerError, DataSourceError, OSError, IndexError, UnicodeError, pa.ArrowException):
            raise damaged(name) from None


def _layer(dataset: str, layer: str, encoding: str | None = None) -> Layer:
    about, table = pyogrio.raw.read_arrow(dataset, layer=layer, encoding=encoding)
    *fields, outlines = table.columns
    shapes = shapely.from_wkb(outlines.to_numpy(), on_invalid="fix")
    return dict(zip(map(str, about["fields"]), fields, strict=True)), shapes


def shapefile_layer(shp: Source, shx: Source, dbf: Source) -> Layer:
    """The text is left undecoded, as BYTE_FOR_BYTE. Only the shapefile driver looks for these names."""
    if shp.read(4) != _SHP_START or not _are_whole(shp, shx, dbf):
        raise damaged(shp.name)
    parts = {"map.shp": shp.blocks(), "map.shx": shx.blocks(), "map.dbf": dbf.blocks()}
    with _folder_of(shp.name, parts) as folder:
        return _layer(str(folder), "map", BYTE_FOR_BYTE)


def _are_whole(shp: Source, shx: Source, dbf: Source) -> bool:
    """As long as their headers say. GDAL reads a part that is cut short as far as it goes, silently."""
    if min(shp.size, shx.size, dbf.size) < 32:
        return False
    records, header, width = struct.unpack("<4xIHH", dbf.read(12))
    stated = [2 * struct.unpack(">24xI", part.read(28))[0] for part in (shp, shx)]
    return shp.size >= stated[0] and shx.size >= stated[1] and dbf.size >= header + records * width


def topojson_layer(name: str, document: Mapping[str, Any], wanted: Wanted) -> tuple[str, Layer]:
    # A `crs` may be a link, so it stays behind.
    topology = {key: document[key] for key in ("type", "transform", "objects", "arcs") if key in document}
    text = json.dumps(topology, ensure_ascii=False).encode(errors="replace")
    with _folder_of(name, {"map": [text]}) as folder:
        dataset = f"TopoJSON:{folder / 'map'}"
        kinds = {str(layer): kind for layer, kind in pyogrio.list_layers(dataset) if kind}
        layers = {layer: "" if kind == "Unknown" else str(kind) for layer, kind in kinds.items()}
        layer = wanted.among(name, layers)
        return layer, _layer(dataset, layer)


def straightened(name: str, shapes: Sequence[bytes]) -> Objects:
    """Shapes from WKB with arcs in it, which Shapely does not read."""
    rows = [b"number,shape\n", *(b"0,%s\n" % shape.hex().encode() for shape in shapes)]
    with _folder_of(name, {"map.csv": rows}) as folder:
        options = {"GEOM_POSSIBLE_NAMES": "shape", "KEEP_GEOM_COLUMNS": "NO", "MAX_LINE_SIZE": -1}
        outlines = pyogrio.raw.read(f"CSV:{folder / 'map.csv'}", force_2d=True, **options)[2]
    return shapely.from_wkb(outlines, on_invalid="fix")
