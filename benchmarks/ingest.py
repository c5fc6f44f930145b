"""Two million made-up crash rows to a panel by point in polygon: `python -m benchmarks.ingest [ROWS]`.

Times the whole of `dlmcore prepare`, start-up included, on a narrow file and on one as wide as New York's.
Then again with every measure counted: from as many rows of people joined to the first, and from the second's
columns of counts.
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import shapely
from pyarrow import csv
from scipy.spatial import KDTree

CITY = (-74.2, 40.5, -73.7, 40.9)
ZONES, YEARS, CHUNK_ROWS = 200, 12, 250_000


def write_zones(path: Path, random: np.random.Generator) -> np.ndarray:
    """Voronoi cells with some hundreds of corners each. Returns their seeds."""
    seeds, city = random.uniform(CITY[:2], CITY[2:], (ZONES, 2)), shapely.box(*CITY)
    cells = shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=city, ordered=True).geoms
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"Zone {number}"},
            "geometry": (cell & city).segmentize(0.0002).__geo_interface__,
        }
        for number, cell in enumerate(cells)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return seeds


def crashes(first: int, rows: int, wide: bool, random: np.random.Generator) -> pd.DataFrame:
    days = pd.date_range("2012-01-01", f"{2011 + YEARS}-12-31").strftime("%m/%d/%Y")
    longitude, latitude = random.uniform(CITY[:2], CITY[2:], (rows, 2)).round(7).T
    frame = pd.DataFrame(
        {"COLLISION_ID": first + np.arange(rows), "LATITUDE": latitude, "LONGITUDE": longitude}
    )

    def some(name: str, values: list[str]) -> None:
        frame[name] = pd.Categorical.from_codes(random.integers(len(values), size=rows), values)

    some("CRASH DATE", list(days))
    if wide:
        some("CRASH TIME", [f"{hour}:{minute:02}" for hour in range(24) for minute in range(60)])
        some("BOROUGH", ["", "BRONX", "BROOKLYN", "MANHATTAN", "QUEENS", "STATEN ISLAND"])
        some("ZIP CODE", [str(code) for code in range(10001, 10200)])
        frame["LOCATION"] = "(" + frame.LATITUDE.astype(str) + ", " + frame.LONGITUDE.astype(str) + ")"
        for street, count in (("ON", 15_000), ("CROSS", 20_000), ("OFF", 200_000)):
            some(f"{street} STREET NAME", [f"{number} AVENUE" for number in range(count)])
        for who in ("PERSONS", "PEDESTRIANS", "CYCLIST", "MOTORIST"):
            for harm in ("INJURED", "KILLED"):
                some(f"NUMBER OF {who} {harm}", ["0", "1", "2"])
        for vehicle in range(1, 6):
            some(f"CONTRIBUTING FACTOR VEHICLE {vehicle}", ["", "Unspecified", "Following Too Closely"])
            some(f"VEHICLE TYPE CODE {vehicle}", ["", "Sedan", "Taxi"])
    return frame


def write_crashes(path: Path, rows: int, wide: bool, seeds: np.ndarray) -> np.ndarray:
    """Returns each zone's true total, from the nearest seed and so with no polygons."""
    random, totals = np.random.default_rng(2), np.zeros(ZONES, int)
    with path.open("wb") as file:
        for first in range(0, rows, CHUNK_ROWS):
            frame = crashes(first + 1, min(CHUNK_ROWS, rows - first), wide, random)
            csv.write_csv(pa.Table.from_pandas(frame), file, csv.WriteOptions(include_header=first == 0))
            totals += np.bincount(KDTree(seeds).query(frame[["LONGITUDE", "LATITUDE"]])[1], minlength=ZONES)
    return totals


def write_people(path: Path, rows: int) -> None:
    random = np.random.default_rng(3)
    people = {
        "COLLISION_ID": 1 + random.integers(rows, size=rows),
        "PERSON_TYPE": random.choice(["Pedestrian", "Cyclist", "Motorcyclist", "Car occupant"], rows),
        "PERSON_INJURY": random.choice(
            ["Killed", "Serious", "Slight", "None"], rows, p=[0.01, 0.1, 0.6, 0.29]
        ),
    }
    csv.write_csv(pa.table(people), path)


def prepare(data: Path, zones: Path, *more: str) -> tuple[pd.DataFrame, float, float, int]:
    """The table, the wall and CPU seconds, and the peak resident bytes as sampled every 10 ms."""
    output, start, cpu, peak = data.with_suffix(".out"), time.perf_counter(), 0.0, 0
    with output.open("wb") as file:
        command = [sys.executable, "-m", "dlmcore", "prepare", str(data), *more, "--zones", str(zones)]
        process = psutil.Popen(command, stdout=file, stderr=subprocess.PIPE)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak, cpu = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
            time.sleep(0.01)
    if process.returncode:
        raise SystemExit(process.stderr.read().decode())
    return pd.read_csv(output), time.perf_counter() - start, cpu, peak


def main(rows: int) -> None:
    print("| rows | columns | file (MB) | measures | wall (s) | CPU (s) | peak memory (GB) | totals right |")
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        data, people, zones = (Path(folder) / name for name in ("crashes.csv", "people.csv", "zones.geojson"))
        seeds = write_zones(zones, np.random.default_rng(1))
        write_people(people, rows)
        for wide in (False, True):
            totals = write_crashes(data, rows, wide, seeds)
            about = f"{rows:,} | {pd.read_csv(data, nrows=0).shape[1]} | {data.stat().st_size / 1e6:.0f}"
            every = [*([] if wide else [str(people)]), "--measure", "collisions"]
            for measures, more in (("one", []), ("all", every)):
                table, wall, cpu, peak = prepare(data, zones, *more)
                found = table.groupby("zone").value.sum()[[f"Zone {number}" for number in range(ZONES)]]
                right = "yes" if (found == totals).all() else "NO"
                print(
                    f"| {about} | {measures} | {wall:.1f} | {cpu:.1f} | {peak / 1e9:.2f} | {right} |",
                    flush=True,
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2_000_000)
