"""Columns of coordinates, and their way into WGS 84 degrees."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.ingest.cells.numbers import is_numeric, read_numbers
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import X, Y, heading_words, named
from dlmcore.ingest.choices import Question
from dlmcore.ingest.files.maps.systems import safe_crs
from dlmcore.ingest.notes import quoted

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

WGS84 = "EPSG:4326"
# What exports write where a place is unknown. The repeated digits are those of FARS.
_NO_LATITUDE = (77.7777, 88.8888, 99.9999)
_NO_LONGITUDE = (777.7777, 888.8888, 999.9999)
_NOWHERE = (0, -1, -9, -99, -999, -9999)
MOST_SYSTEMS_TRIED = 60


@dataclass(frozen=True)
class Pair:
    """Two columns that give a place, and their CRS if the publisher's is known."""

    x: str
    y: str
    crs: str | None = None

    def read(self, table: Table, decimal: str | None) -> tuple[Floats, Floats]:
        """NaN in both where either is blank or a placeholder."""
        x, y = (read_numbers(table, name, decimal, fractions=True).values for name in (self.x, self.y))
        nowhere = np.isnan(x) | np.isnan(y) | (np.isin(x, _NOWHERE) & np.isin(y, _NOWHERE))
        nowhere |= np.isin(y.round(4), _NO_LATITUDE) | np.isin(np.abs(x).round(4), _NO_LONGITUDE)
        x[nowhere] = y[nowhere] = np.nan
        return x, y


def find_pairs(table: Table, x: str | None = None, y: str | None = None) -> list[Pair]:
    """The pairs of coordinate columns, those in degrees first."""
    sample = table.sample

    def candidates(chosen: str | None, axis: frozenset[str], other: frozenset[str], choice: str) -> list[str]:
        if chosen:
            return [table.require(chosen, choice)]
        return [name for name in table.columns if _names_axis(name, axis, other) and is_numeric(sample[name])]

    xs, ys = candidates(x, X, Y, "x"), candidates(y, Y, X, "y")
    if (x or y) and not (xs and ys):
        raise Question(
            "Coordinates need two columns. Which is the other?", "y" if x else "x", list(table.columns)
        )
    pairs = [Pair(*names) for names in zip(xs, ys, strict=False)]
    return sorted(pairs, key=lambda pair: not in_degrees(*pair.read(sample, None)))


def _names_axis(name: str, axis: frozenset[str], other: frozenset[str]) -> bool:
    # East and North alone are as often zones as axes.
    compass = heading_words(name) & {"east", "north"}
    return named(name, axis) and not named(name, other) and not (compass and heading_words(name) <= compass)


def in_degrees(x: Floats, y: Floats) -> bool:
    """Either way round, so that swapped columns are not mistaken for a projection."""
    known = ~np.isnan(x)
    small, large = np.sort(np.abs([x[known], y[known]]), axis=0)
    return bool(known.any() and np.mean((small <= 90) & (large <= 360)) >= 0.8)


def parse_crs(text: str, choice: str) -> CRS:
    crs = safe_crs(text)
    if crs is None:
        raise Question(
            f"{quoted(text)} is not a known coordinate system. Give a code such as EPSG:27700.", choice
        )
    to_wgs84(crs, choice)
    return crs


def to_wgs84(crs: CRS, choice: str = "zones_crs") -> Transformer:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, WGS84, always_xy=True)
    except ProjError:
        raise Question(
            f"Coordinates in {quoted(crs.name)} cannot be turned into degrees: it is a family of systems, or "
            "is not tied to the Earth. Give the code of one system, such as EPSG:32632.",
            choice,
        ) from None


def to_degrees(x: Floats, y: Floats, crs: str | None) -> tuple[Floats, Floats]:
    """Degrees are in the `crs` only if it is one of degrees: a projected one is then that of the zones."""
    if not crs or (in_degrees(x, y) and parse_crs(crs, "crs").is_projected):
        return x, y
    return degrees(x, y, crs, "crs")


def degrees(x: Floats, y: Floats, crs: str, choice: str) -> tuple[Floats, Floats]:
    system = parse_crs(crs, choice)
    longitude, latitude = to_wgs84(system, choice).transform(x, y)
    longitude[np.isnan(x)] = latitude[np.isnan(x)] = np.nan  # PROJ makes them infinite
    if not in_degrees(longitude, latitude):
        raise Question(
            f"The coordinates are not places on Earth in {system.name}. Which system are they in?", choice
        )
    return longitude, latitude


def likely_systems(x: Floats, y: Floats, bounds: tuple[float, float, float, float]) -> dict[str, str]:
    """The projected systems under which most of the points fall within the bounds, by code."""
    from pyproj import CRS, Transformer
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType
    from pyproj.exceptions import ProjError

    west, south, east, north = bounds
    middle = ((west + east) / 2 + 180) % 360 - 180, (south + north) / 2
    known = query_crs_info("EPSG", [PJType.PROJECTED_CRS], AreaOfInterest(*middle, *middle))

    areas = {each.code: area for each in known if (area := each.area_of_use)}
    extents = {code: ((a.east - a.west) % 360 or 360) * (a.north - a.south) for code, a in areas.items()}
    local = sorted(extents, key=extents.__getitem__)[:MOST_SYSTEMS_TRIED]
    step = max(1, len(x) // 500)
    points = pd.DataFrame({"x": x[::step], "y": y[::step]}).dropna()
    found = {}
    for code in [*local, "3857"]:
        crs = CRS.from_epsg(code)
        try:
            # Undoing the projection alone is quick, and near enough to tell which systems could be meant.
            lon, lat = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(
                points.x, points.y
            )
        except ProjError:
            continue
        across = (np.nan_to_num(lon, posinf=0) - west) % 360 <= east - west
        if np.mean(across & (lat >= south) & (lat <= north)) > 0.5:
            found[f"EPSG:{code}"] = crs.name
    return found


def crosses_date_line(longitude: Floats) -> bool:
    """Whether the places lie closer together when longitude runs from 0 to 360."""
    known = longitude[np.isfinite(longitude)]
    return bool(known.size and np.ptp(known) > 180 and np.ptp(known % 360) < np.ptp(known) - 1e-6)
