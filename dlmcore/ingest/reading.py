"""Users' files in, a panel out."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import pandas as pd

from dlmcore.ingest.choices import Choices
from dlmcore.panel import Panel
from dlmcore.zones import Zones


def read_panel(data: Any, zones: Any = None, covariates: Any = None, **options: Any) -> Panel:
    """Read a long table and its zones."""
    choices = Choices.from_dict(options)
    paths = data if isinstance(data, list) else [data]
    table = pd.concat([pd.read_csv(path, dtype={"zone": str}) for path in paths])
    path = Path(zones[0] if isinstance(zones, list) else zones)
    if path.suffix == ".csv":
        places = pd.read_csv(path, dtype={"zone": str})
        found = Zones(tuple(places.zone), places.longitude, places.latitude)
    else:
        from shapely.geometry import shape

        features = json.loads(path.read_bytes())["features"]
        attributes = pd.DataFrame([feature["properties"] for feature in features]).astype(str)
        key = choices.zone_key or attributes.isin(set(table.zone)).sum().idxmax()
        shapes = tuple(shape(feature["geometry"]) for feature in features)
        x, y = zip(*(each.centroid.coords[0] for each in shapes), strict=True)
        found = Zones(tuple(attributes[key]), x, y, shapes)  # type: ignore[arg-type]
    return Panel.from_long(table, found)
