"""The real panels, read in place from beside the checkout. Tests that need them skip without them."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from dlmcore.measures import Definition
from dlmcore.panel import Panel
from dlmcore.zones import Zones

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"

needs_real_data = pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="../shared/data is absent")


def real_panel(name):
    folder = SHARED_DATA / "panels" / name
    places = pd.read_csv(folder / "zones.csv", dtype={"zone": str})
    zones = Zones(tuple(places.zone), places.longitude, places.latitude)
    return Panel.from_long(pd.read_csv(folder / "monthly.csv", dtype={"zone": str}), zones)


def severity_panel(name, measure):
    """With the panel's other two measures as its related ones."""
    folder = SHARED_DATA / "severity" / name
    places = pd.read_csv(folder / "zones.csv", dtype={"zone": str})
    columns = pd.read_csv(folder / "zones.csv", dtype=str).filter(["population"]).fillna("").to_dict("list")
    zones = Zones(tuple(places.zone), places.longitude, places.latitude, columns=columns)
    table = pd.read_csv(folder / "monthly.csv.gz", dtype={"zone": str})
    panels = {
        key: Panel.from_long(table.assign(value=table[key]), zones) for key in ("collisions", "ksi", "deaths")
    }
    own, definition = panels.pop(measure), Definition(measure)
    related = {key: other.values for key, other in panels.items()}
    return replace(own, unit=definition.unit, definition=definition, related=related)
