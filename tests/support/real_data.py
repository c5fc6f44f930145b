"""The real panels, read in place from beside the checkout. Tests that need them skip without them."""

from pathlib import Path

import pandas as pd
import pytest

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
