"""Zones laid flat for drawing on ordinary axes, which need neither WebGL nor a network."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from dlmcore.arrays import Floats, Integers
from dlmcore.zones import EARTH_RADIUS_KM, Zones

DETAIL = 1200  # outlines keep what would show on a map this many pixels across
TARGETS_ACROSS = 64


@dataclass(frozen=True)
class FlatZones:
    """Coordinates are (east, north) in km from the middle of the study."""

    centres: Floats  # [zone, 2], inside the outline if there is one
    rings: tuple[Floats, ...]  # per zone [vertex, 2], NaN after each ring; empty for a point
    targets: Floats  # [target, 2]: Plotly hovers and clicks on points only, so these fill
    target_zones: Integers  # each outline
    bounds: tuple[float, float, float, float]  # west, south, east, north
    project: Callable[[Floats], Floats]  # [point, 2], from longitude and latitude


@lru_cache(maxsize=8)
def flatten(zones: Zones) -> FlatZones:
    """An equirectangular projection about the zones' own middle, so the date line cuts nothing."""
    middle_longitude = np.degrees(np.angle(np.exp(1j * np.radians(zones.longitude)).sum()))
    middle_latitude = (zones.latitude.min() + zones.latitude.max()) / 2

    def project(degrees: Floats) -> Floats:
        east = ((degrees[:, 0] - middle_longitude + 180) % 360 - 180) * np.cos(np.radians(middle_latitude))
        return np.radians(np.column_stack([east, degrees[:, 1] - middle_latitude])) * EARTH_RADIUS_KM

    centres = project(np.column_stack([zones.longitude, zones.latitude]))
    shapes = shapely.points(centres)
    if zones.outlines is not None:
        outlines = shapely.transform(np.array(zones.outlines, dtype=object), project)
        has_area = shapely.area(outlines) > 0
        shapes = np.where(has_area, outlines, shapes)
        centres = shapely.get_coordinates(shapely.point_on_surface(shapes))
    west, south, east, north = shapely.total_bounds(shapes)
    extent = max(east - west, north - south) or 1.0
    shapes = shapely.simplify(shapes, extent / DETAIL)

    step = extent / TARGETS_ACROSS
    grid = np.stack(np.meshgrid(np.arange(west, east, step), np.arange(south, north, step)), -1).reshape(
        -1, 2
    )
    owner, inside = shapely.STRtree(shapely.points(grid)).query(shapes, predicate="contains")
    return FlatZones(
        centres,
        tuple(_rings(shape, extent / DETAIL) for shape in shapes),
        np.concatenate([centres, grid[inside]]),
        np.concatenate([np.arange(len(zones)), owner]),
        (west, south, east, north),
        project,
    )


def _rings(shape: shapely.Geometry, speck: float) -> Floats:
    parts = shapely.get_parts(shapely.get_parts(shape))  # twice, for a collection of multipolygons
    areas = shapely.area(parts)
    visible = parts[(areas > 0) & (areas >= min(speck**2, areas.max()))]
    # A hole winds against its shell, which is what leaves it unpainted.
    rings = shapely.get_rings(shapely.orient_polygons(visible))
    pieces = [np.vstack([shapely.get_coordinates(ring), [np.nan, np.nan]]) for ring in rings]
    return np.concatenate([np.empty((0, 2)), *pieces])
