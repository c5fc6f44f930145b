"""Greater Manchester's monthly totals and outlines. They hold no record of any one collision.

`python -m dlmcore.examples.manchester FOLDER` makes them afresh from Trafford Data Lab's files in FOLDER.
"""

from __future__ import annotations

import argparse
import gzip
import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from dlmcore.measures import MEASURES, Definition
from dlmcore.panel import Panel
from dlmcore.resources import DATA
from dlmcore.zones import Zones

CREDIT = (
    "Data: UK Department for Transport, by way of Trafford Data Lab, which also gave the boundaries. "
    "Contains public sector information licensed under the Open Government Licence."
)
CASUALTIES = "STATS19_road_casualties_*.csv"
# People by road user. Collisions by road user overlap, and are seldom asked for.
KEYS = (
    *MEASURES,
    *(
        f"{name}:{road_user}"
        for road_user in ("pedestrian", "cyclist", "motorcyclist", "non-motorised")
        for name in ("casualties", "ksi", "deaths", "serious")
    ),
)


class Level(NamedTuple):
    boundaries: str
    columns: dict[str, str]  # those of the boundaries to keep, and what to call them
    tolerance: float  # of the simplification, in degrees
    decimals: int


LEVELS = {
    "boroughs": Level("gm_local_authority_generalised.geojson", {}, 0.001, 5),
    # These outlines come simplified, and any more would move crashes between wards in an update.
    "wards": Level("gm_ward_super_generalised.geojson", {"local_authority_area_name": "borough"}, 0, 7),
}


def paths(level: str, folder: Path) -> tuple[Path, Path]:
    return folder / f"manchester-{level}-data.csv.gz", folder / f"manchester-{level}-zones.geojson"


def load(level: str, folder: Path) -> Panel:
    """Counting KSI."""
    data, outlines = paths(level, folder)
    collection = json.loads(outlines.read_bytes())
    features = collection["features"]
    places = pd.DataFrame([feature["properties"] for feature in features])
    shapes = tuple(shapely.geometry.shape(feature["geometry"]) for feature in features)
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    columns = {name: tuple(places[name]) for name in LEVELS[level].columns.values()}
    zones = Zones(tuple(places["zone"]), centres[:, 0], centres[:, 1], shapes, tuple(places["name"]), columns)
    wide = pd.read_csv(data).pivot(index="month", columns="zone")
    values = {key: wide[_heading(key)][list(zones.ids)].to_numpy(float) for key in KEYS}
    months, own = pd.PeriodIndex(wide.index, freq="M").rename(None), values.pop("ksi")
    panel = Panel(months, zones, own, "count", definition=Definition("ksi"), related=values)
    return replace(panel, notes=collection["notes"], credit=collection["credit"])


def _heading(key: str) -> str:
    name, _, road_user = key.partition(":")
    return f"{road_user} {name}".strip()


def count_raw(level: str, raw: Path) -> Panel:
    """With the boundaries as they were published, and not as the importer thins them for drawing."""
    # Imported here because opening an example needs no importer.
    from dlmcore.ingest.choices import Choices
    from dlmcore.ingest.reading import Inputs

    boundaries = raw / LEVELS[level].boundaries
    panel = Inputs(sorted(raw.glob(CASUALTIES)), boundaries).read(Choices(measure="ksi")).require_panel()
    shapes = {
        name: shapely.geometry.shape(feature["geometry"])
        for feature in json.loads(boundaries.read_bytes())["features"]
        for name in (feature["properties"]["area_code"], feature["properties"]["area_name"])
    }
    return replace(
        panel, zones=replace(panel.zones, outlines=tuple(shapes[zone] for zone in panel.zones.ids))
    )


def write(level: str, raw: Path, folder: Path) -> None:
    panel, details = count_raw(level, raw), LEVELS[level]
    zones, (data, outlines) = panel.zones, paths(level, folder)
    table = pd.DataFrame({_heading(key): panel.with_measure(key).to_frame().stack() for key in KEYS}).astype(
        int
    )
    text = table.rename_axis(["month", "zone"]).to_csv(lineterminator="\n")
    data.write_bytes(gzip.compress(text.encode(), mtime=0))

    shapes = np.array(zones.outlines, dtype=object)
    if details.tolerance:  # together, so that neighbours keep one border
        shapes = shapely.coverage_simplify(shapes, details.tolerance)
    shapes = shapely.transform(shapes, lambda points: points.round(details.decimals))
    features = (
        {
            "type": "Feature",
            "properties": {"zone": zones.ids[row], "name": zones.names[row]}
            | {name: zones.columns[column][row] for column, name in details.columns.items()},
            "geometry": shapely.geometry.mapping(shape),
        }
        for row, shape in enumerate(shapes)
    )
    lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    # The importer's doubts about the figures hold for the example too, but not those about single rows.
    notes = [note for note in panel.notes if not any(path.name in note for path in raw.glob(CASUALTIES))]
    start = (
        json.dumps({"type": "FeatureCollection", "credit": CREDIT, "notes": notes})[:-1] + ', "features": ['
    )
    outlines.write_bytes(f"{start}\n{lines}\n]}}\n".encode())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "raw", type=Path, metavar="FOLDER", help="with the casualties and both boundary files"
    )
    source = parser.parse_args().raw
    names = [CASUALTIES, *(each.boundaries for each in LEVELS.values())]
    if lacking := [name for name in names if not any(source.glob(name))]:
        parser.error(f"{source} has no {lacking[0]}")
    for each in LEVELS:
        write(each, source, DATA / "examples")
