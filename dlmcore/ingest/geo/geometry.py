"""Polygons: repairing, merging and simplifying them, and finding the one that holds a point."""

from __future__ import annotations

import numpy as np
import shapely

from dlmcore.arrays import Floats, Integers, Objects

# A zone is drawn at most about this many pixels across, so finer detail is never seen.
MAP_PIXELS, ZONE_PIXELS = 2000, 100


def repair(shapes: Objects) -> tuple[Objects, int]:
    """Valid polygons, and how many needed mending."""
    broken = ~shapely.is_valid(shapes)
    shapes = shapes.copy()
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes, int(broken.sum())


def areas_only(shape: shapely.Geometry) -> shapely.Geometry:
    """KML often bundles a polygon with a point for its label."""
    if shape.geom_type != "GeometryCollection":
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])


def merge(pieces: Objects) -> shapely.Geometry:
    return pieces[0] if len(pieces) == 1 else shapely.union_all(pieces)


def centres(shapes: Objects) -> tuple[Floats, Floats]:
    points = shapely.centroid(shapes)
    return shapely.get_x(points), shapely.get_y(points)


def for_drawing(shapes: Objects) -> tuple[shapely.Geometry, ...]:
    west, south, east, north = shapely.total_bounds(shapes)
    unseen = np.minimum(
        max(east - west, north - south) / MAP_PIXELS, np.sqrt(shapely.area(shapes)) / ZONE_PIXELS
    )
    return tuple(shapely.simplify(shapes, unseen))


def containing(shapes: Objects, x: Floats, y: Floats) -> Integers:
    """The index of the shape that holds each point, or -1. Where several do, the smallest has it."""
    order = np.argsort(x)
    x, y = x[order], y[order]
    found = np.full(len(x), -1, np.int32)
    bounds = shapely.bounds(shapes)
    for index in np.argsort(shapely.area(shapes), kind="stable"):
        west, south, east, north = bounds[index]
        strip = slice(np.searchsorted(x, west), np.searchsorted(x, east, side="right"))
        near = strip.start + np.flatnonzero((y[strip] >= south) & (y[strip] <= north) & (found[strip] < 0))
        shapely.prepare(shapes[index])
        found[near[shapely.intersects_xy(shapes[index], x[near], y[near])]] = index
    unsorted = np.empty_like(found)
    unsorted[order] = found
    return unsorted
