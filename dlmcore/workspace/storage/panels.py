"""A panel as plain JSON and arrays, alone in a file or as part of a run."""

from __future__ import annotations

import hashlib
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dlmcore.measures import Definition
from dlmcore.panel import Panel
from dlmcore.workspace.storage.bundles import Arrays, Bundle, open_bundle, write_bundle
from dlmcore.workspace.storage.files import Stamp, stamp, to_json
from dlmcore.zones import Zones

PREFIX = "panel/"


def pack_panel(panel: Panel) -> tuple[dict[str, Any], Arrays]:
    """The manifest's `panel` and `fingerprint`, and the arrays that go with them."""
    zones = panel.zones
    details = {
        "first_month": str(panel.months[0]),
        "ids": zones.ids,
        "names": zones.names,
        "kind": panel.kind,
        "unit": panel.unit,
        "simulated": panel.simulated,
        "covariates": list(panel.covariates),
        "exposure_unit": panel.exposure_unit,
    }
    arrays: Arrays = {"values": panel.values, "longitude": zones.longitude, "latitude": zones.latitude}
    # Absent unless there is one, so that a panel without a measure keeps its fingerprint.
    if panel.definition is not None:
        details |= {"definition": asdict(panel.definition), "related": list(panel.related)}
        arrays |= {f"related-{number}": values for number, values in enumerate(panel.related.values())}
    frames = {f"covariate-{number}": frame for number, frame in enumerate(panel.covariates.values())}
    if panel.exposure is not None:
        frames["exposure"] = panel.exposure
    for name, frame in frames.items():
        arrays[name] = frame.to_numpy(dtype=float)
        arrays[f"{name}-months"] = frame.index.asi8
    if zones.outlines is not None:
        shapes = [shapely.to_wkb(outline, byte_order=1) or b"" for outline in zones.outlines]
        arrays["outlines"] = np.frombuffer(b"".join(shapes), dtype=np.uint8)
        arrays["outline-ends"] = np.cumsum([len(shape) for shape in shapes], dtype=np.int64)

    digest = hashlib.sha256(to_json(details))
    for array in arrays.values():
        digest.update(array.tobytes())
    # Outside the fingerprint, which stands for what a fit is given.
    labels: dict[str, Any] = {"notes": panel.notes, "where": panel.where, "counted_as": panel.counted_as}
    labels |= {"columns": dict(zones.columns)} if zones.columns else {}
    labels |= {"credit": panel.credit} if panel.credit else {}
    manifest = {"panel": details | labels, "fingerprint": digest.hexdigest()}
    return manifest, {PREFIX + name: array for name, array in arrays.items()}


def unpack_panel(bundle: Bundle) -> Panel:
    details, arrays = bundle.manifest["panel"], bundle.arrays(PREFIX)

    def frame(name: str) -> pd.DataFrame:
        months = pd.PeriodIndex.from_ordinals(arrays[f"{name}-months"], freq="M")
        return pd.DataFrame(arrays[name], index=months, columns=details["ids"])

    outlines = None
    if "outlines" in arrays:
        shapes = np.split(arrays["outlines"], arrays["outline-ends"][:-1])
        outlines = tuple(shapely.from_wkb(shape.tobytes() or None) for shape in shapes)
    return Panel(
        months=pd.period_range(details["first_month"], periods=len(arrays["values"]), freq="M"),
        zones=Zones(
            details["ids"],
            arrays["longitude"],
            arrays["latitude"],
            outlines,
            details["names"],
            details.get("columns", {}),
        ),
        values=arrays["values"],
        kind=details["kind"],
        unit=details["unit"],
        simulated=details["simulated"],
        covariates={name: frame(f"covariate-{number}") for number, name in enumerate(details["covariates"])},
        exposure=frame("exposure") if "exposure" in arrays else None,
        exposure_unit=details["exposure_unit"],
        definition=Definition(**details["definition"]) if "definition" in details else None,
        related={key: arrays[f"related-{number}"] for number, key in enumerate(details.get("related", ()))},
        notes=details.get("notes", ()),
        where=details.get("where", ()),
        counted_as=details.get("counted_as", ""),
        credit=str(details.get("credit", "")),
    )


def save_panel(panel: Panel, path: Path) -> str:
    """Returns the panel's fingerprint."""
    manifest, arrays = pack_panel(panel)
    write_bundle(path, "panel", manifest, arrays)
    return manifest["fingerprint"]


def load_panel(path: Path) -> tuple[Panel, str]:
    """The panel and its fingerprint, from memory if the file has not changed."""
    return _load_panel(path, stamp(path))


@lru_cache(maxsize=32)
def _load_panel(path: Path, _stamp: Stamp) -> tuple[Panel, str]:
    with open_bundle(path, "panel") as bundle:
        return unpack_panel(bundle), bundle.manifest["fingerprint"]
