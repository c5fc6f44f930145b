"""The example studies. Running this module writes the simulated ones' files afresh."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import shapely

from dlmcore.examples import manchester, simulate
from dlmcore.naming import Naming
from dlmcore.panel import Panel
from dlmcore.resources import DATA
from dlmcore.zones import Zones

FOLDER = DATA / "examples"
EXPOSURE_COLUMN = "population"


@dataclass(frozen=True)
class Example(ABC):
    key: str
    title: str
    description: str
    naming: Naming = field(default_factory=Naming, kw_only=True)
    # Where and when the simulator put a scheme.
    treated_zone: str | None = field(default=None, kw_only=True)
    treated_from: str | None = field(default=None, kw_only=True)

    @abstractmethod
    def load(self) -> Panel: ...


@dataclass(frozen=True)
class Real(Example):
    """Greater Manchester, by one of its two `levels`."""

    level: str

    def load(self) -> Panel:
        return manchester.load(self.level, FOLDER)


@dataclass(frozen=True)
class Simulated(Example):
    """Ordinary files, such as a user would upload, and the simulation that they came from."""

    truth: Callable[[], simulate.Simulation]
    unit: str = "collisions"

    @property
    def files(self) -> dict[str, Path]:
        """By what they hold: data, zones and perhaps covariates."""
        return {path.stem.rpartition("-")[2]: path for path in sorted(FOLDER.glob(f"simulated-{self.key}-*"))}

    def load(self) -> Panel:
        files = self.files
        table = pd.read_csv(files["data"]).set_axis(["month", "zone", "value"], axis=1)
        if files["zones"].suffix == ".csv":
            places = pd.read_csv(files["zones"])
            zones = Zones(tuple(places.zone), places.longitude, places.latitude)
            return Panel.from_long(table, zones, unit=self.unit, simulated=True)
        features = json.loads(files["zones"].read_bytes())["features"]
        places = pd.DataFrame([feature["properties"] for feature in features])
        outlines = tuple(shapely.geometry.shape(feature["geometry"]) for feature in features)
        zones = simulate.outlined_zones(tuple(places.zone), outlines)
        wide = pd.read_csv(files["covariates"]).pivot(index="month", columns="zone")
        return Panel.from_long(
            table,
            zones,
            unit=self.unit,
            simulated=True,
            covariates={name: wide[name] for name in wide.columns.unique(0)},
            exposure=pd.DataFrame([places[EXPOSURE_COLUMN].tolist()] * len(wide), wide.index, zones.ids),
            exposure_unit="residents",
        )


_BOROUGHS = Real(
    "boroughs",
    "Greater Manchester by borough",
    "Real police records, January 2019 to June 2024: deaths, serious injuries and collisions in ten "
    "boroughs, with pedestrians, cyclists and motorcyclists apart.",
    "boroughs",
    naming=Naming("Greater Manchester", "boroughs"),
)
_WARDS = Real(
    "wards",
    "Greater Manchester by ward",
    "The same records in 215 wards, most of which have no serious injury in a given month. The wards can be "
    "grouped by borough.",
    "wards",
    naming=Naming("Greater Manchester", "wards"),
)
_CITY = Simulated(
    "city",
    "Port Averley (simulated)",
    "A made-up city of 25 districts: eight years of monthly counts, with gaps, population, rainfall and "
    f"traffic. {simulate.UNOBSERVED_ZONE} has no data, and a safety scheme in {simulate.TREATED_ZONE} "
    f"cuts its collisions by {1 - simulate.TREATMENT_RATIO:.0%} from "
    f"{pd.Period(simulate.TREATED_FROM).strftime('%B %Y')}.",
    simulate.simulate_city,
    naming=Naming("Port Averley", "districts"),
    treated_zone=simulate.TREATED_ZONE,
    treated_from=simulate.TREATED_FROM,
)
_COAST = Simulated(
    "coast",
    "Eight coastal zones (simulated)",
    "Made-up collision rates for 8 zones over 115 months, the shape of the study in the paper behind the "
    "model. The zones rise and fall together, and the east peaks about a month before the west.",
    simulate.simulate_coast,
    unit="collision rate",
)
SIMULATED = {example.key: example for example in (_CITY, _COAST)}
EXAMPLES: dict[str, Example] = {example.key: example for example in (_BOROUGHS, _WARDS, _CITY, _COAST)}


def write_example(example: Simulated, folder: Path) -> None:
    panel = example.truth().panel
    zones = panel.zones
    texts = {"data.csv": _csv(panel.to_long().rename(columns={"value": panel.unit.replace(" ", "_")}))}
    if panel.covariates:
        long = pd.DataFrame({name: frame.stack() for name, frame in panel.covariates.items()})
        texts["covariates.csv"] = _csv(long.rename_axis(["month", "zone"]).reset_index())
    if zones.outlines is None or panel.exposure is None:
        places = {"zone": zones.ids, "longitude": zones.longitude, "latitude": zones.latitude}
        texts["zones.csv"] = _csv(pd.DataFrame(places))
    else:
        features = (
            {
                "type": "Feature",
                "properties": {"zone": zone, EXPOSURE_COLUMN: int(panel.exposure[zone].iloc[0])},
                "geometry": shapely.geometry.mapping(outline),
            }
            for zone, outline in zip(zones.ids, zones.outlines, strict=True)
        )
        lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
        texts["zones.geojson"] = f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / f"simulated-{example.key}-{name}").write_bytes(text.encode())


def _csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n", float_format="%.10g")


if __name__ == "__main__":
    for each in SIMULATED.values():
        write_example(each, FOLDER)
