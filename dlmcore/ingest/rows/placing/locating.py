"""Coordinates as degrees, and the feature that holds each point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.geo.coordinates import (
    Pair,
    crosses_date_line,
    degrees,
    in_degrees,
    likely_systems,
    to_degrees,
)
from dlmcore.ingest.notes import Notes, quoted

# Degrees are sometimes stored as whole numbers.
SCALES = (10**5, 10**6, 10**7)


def near_turn(boundaries: Boundaries, longitude: Floats) -> Floats:
    """Longitudes as the boundaries write them, which past the date line is from 0 to 360."""
    middle = float(np.median(boundaries.longitude))
    return longitude + 360 * np.round((middle - np.where(np.isfinite(longitude), longitude, np.nan)) / 360)


def feature_of(boundaries: Boundaries, longitude: Floats, latitude: Floats) -> Integers:
    from dlmcore.ingest.geo.geometry import containing

    assert boundaries.shapes is not None
    return containing(boundaries.shapes, near_turn(boundaries, longitude), latitude)


@dataclass
class Locator:
    """Reads the coordinates of a table's rows, and finds the features that hold them."""

    table: Table
    pairs: Sequence[Pair]
    choices: Choices
    notes: Notes

    def points(self, rows: Mask, needed: bool, boundaries: Boundaries | None = None) -> tuple[Floats, Floats]:
        """Degrees for these rows, from the first pair of columns that has them. NaN for the rest."""
        longitude, latitude = np.full((2, len(self.table)), np.nan)
        for number, pair in enumerate(self.pairs):
            wanted = rows & np.isnan(longitude)
            if not wanted.any() or (number and not pair.crs):
                break
            x, y = pair.read(self.table.only(pair.x, pair.y).take(wanted), self.choices.decimal)
            if np.isnan(x).all():
                continue
            if pair.crs or not in_degrees(*pair.read(self.table.sample, self.choices.decimal)):
                crs = (None if number else self.choices.crs) or pair.crs
                if not crs and (scale := self._scale(pair, x, y, boundaries)):
                    x, y = x / scale, y / scale
                elif crs or needed:
                    x, y = degrees(x, y, crs or self._ask_crs(pair, x, y, boundaries), "crs")
                else:
                    break
            elif in_degrees(x, y) and pair.x not in self.table.in_wgs84:
                x, y = to_degrees(x, y, self.choices.crs)
            longitude[wanted], latitude[wanted] = x, y
        return longitude, latitude

    def _scale(self, pair: Pair, x: Floats, y: Floats, boundaries: Boundaries | None) -> int | None:
        """The power of ten by which columns named as degrees must be divided to lie in the zones."""
        if boundaries is None or boundaries.shapes is None or not fold(pair.y).count("lat"):
            return None
        some = np.flatnonzero(~np.isnan(x))[:: len(x) // 500 + 1]
        for scale in SCALES if len(some) else ():
            if np.mean(feature_of(boundaries, x[some] / scale, y[some] / scale) >= 0) >= 0.8:
                self.notes.say(f"{quoted(pair.x)} and {quoted(pair.y)} were read as degrees times {scale:,}.")
                return scale
        return None

    def _ask_crs(self, pair: Pair, x: Floats, y: Floats, boundaries: Boundaries | None) -> str:
        systems = {}
        if boundaries is not None and boundaries.shapes is not None:
            import shapely

            systems = likely_systems(x, y, tuple(shapely.total_bounds(boundaries.shapes)))
        raise Question(
            f"{self.table.name}: the coordinates in {quoted(pair.x)} and {quoted(pair.y)}, such as "
            f"{np.nanmedian(x):,.0f} and {np.nanmedian(y):,.0f}, are projected. "
            "In which coordinate system (CRS)? "
            + (
                "These put them among the zones, but can differ by hundreds of metres: "
                "the publisher will know."
                if systems
                else "Give its code, such as EPSG:27700."
            ),
            "crs",
            systems,
        )

    def features(self, boundaries: Boundaries, rows: Mask, needed: bool) -> tuple[Integers, Floats, Floats]:
        """The feature that holds each of these rows, or -1, and their longitudes and latitudes."""
        x, y = self.points(rows, needed, boundaries)
        found, located = feature_of(boundaries, x, y), ~np.isnan(x)
        if (
            needed
            and (found >= 0).sum() < 0.1 * located.sum()
            and ((swapped := feature_of(boundaries, y, x)) >= 0).sum() > 0.5 * located.sum()
        ):
            self.notes.warn(
                "The coordinates fall in the zones only with x and y swapped, so they were swapped.", "x"
            )
            found, x, y = swapped, y, x
        if needed and not (found >= 0).any():
            raise InputError(self._none_inside(boundaries, x, y))
        return found, x, y

    def _none_inside(self, boundaries: Boundaries, x: Floats, y: Floats) -> str:
        columns = f"{quoted(self.pairs[0].x)} and {quoted(self.pairs[0].y)}"
        if np.isnan(x).all():
            return (
                f"No row of {self.table.name} has usable coordinates in {columns}. "
                "Choose others (--x and --y), or a column of zones (--zone)."
            )
        return (
            f"No row of {self.table.name} lies in a zone of {boundaries.name}. "
            f"Its {columns} are around longitude "
            f"{np.nanmedian(x):.2f}, latitude {np.nanmedian(y):.2f}, and the zones around "
            f"{np.median(boundaries.longitude):.2f}, {np.median(boundaries.latitude):.2f}. "
            "Check the coordinate system (--crs), the columns (--x and --y), and that these are the "
            "right zones."
        )

    def middles(self, zone: Integers, count: int) -> tuple[Floats, Floats]:
        """The median point of each zone's rows, and NaN for a zone with none."""
        x, y = self.points(zone >= 0, needed=False)
        places = pd.DataFrame({"x": x % 360 if crosses_date_line(x) else x, "y": y})
        middles = places.groupby(zone).median().reindex(range(count))
        return middles.x.to_numpy(), middles.y.to_numpy()

    def has_point(self, rows: Mask) -> Mask:
        found = np.zeros(len(rows), bool)
        for pair in self.pairs if rows.any() else ():
            x, _ = pair.read(self.table.only(pair.x, pair.y).take(rows), self.choices.decimal)
            found[rows] |= ~np.isnan(x)
        return found
