"""The zones' results as a map layer, for QGIS."""

from __future__ import annotations

import io
from typing import Literal

import geopandas
import pyogrio
import shapely

from dlmcore.report.evidence import Evidence
from dlmcore.report.formats.tables import flagged, zone_results

LAYER = "zones"


def zone_layer(evidence: Evidence, driver: Literal["GPKG", "GeoJSON"]) -> bytes:
    """In WGS 84. A zone without an outline is a point, and one without a place has no geometry."""
    zones, table = evidence.parts.panel.zones, flagged(zone_results(evidence), evidence)
    points = shapely.points((zones.longitude + 180) % 360 - 180, zones.latitude)
    points = points if zones.located else [None]
    shapes = {
        zone: point if outline is None or outline.is_empty else outline
        for zone, point, outline in zip(zones.ids, points, zones.outlines or points, strict=True)
    }
    layer = geopandas.GeoDataFrame(table, geometry=[shapes[zone] for zone in table["zone"]], crs="EPSG:4326")
    file = io.BytesIO()
    pyogrio.write_dataframe(
        layer,
        file,
        layer=LAYER,
        driver=driver,
        # With one type of geometry, a GIS opens one layer rather than two.
        promote_to_multi=set(layer.geom_type) == {"Polygon", "MultiPolygon"},
        # The newest GeoPackage version draws a warning from the GDAL in long-term releases of QGIS.
        dataset_options={"VERSION": "1.2"} if driver == "GPKG" else None,
        layer_options={"RFC7946": "YES"} if driver == "GeoJSON" else None,
    )
    return file.getvalue()
