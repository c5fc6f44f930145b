"""A simulated police export with a row for each casualty, in the zones of `small_panel`."""

import numpy as np
import pandas as pd

from tests.support.small_study import small_panel

ZONES = small_panel().zones


def casualty_rows(crashes=1500, seed=0):
    """In North, half the crashes are between 21:00 and midnight, and half the casualties are children."""
    random = np.random.default_rng(seed)
    zone = random.integers(len(ZONES), size=crashes)
    hour = np.where((zone == 0) & (random.random(crashes) < 0.5), 22, random.integers(24, size=crashes))
    dates = pd.Timestamp("2019-01-01") + pd.to_timedelta(random.integers(1096, size=crashes), "D")
    table = pd.DataFrame(
        {
            "crash_id": [f"C{number:05}" for number in range(crashes)],
            "date": dates.astype(str),
            "time": [f"{each:02}:{random.integers(60):02}" for each in hour],
            "day": dates.day_name(),
            "zone": np.array(ZONES.names)[zone],
            "police_area": np.where(zone < 2, "Upper", "Lower"),
            "weather": random.choice(["Fine", "**Rain**", "Unknown"], crashes),
            "longitude": ZONES.longitude[zone] + random.uniform(-0.04, 0.04, crashes),
            "latitude": ZONES.latitude[zone] + random.uniform(-0.04, 0.04, crashes),
        }
    )
    table = table.loc[table.index.repeat(random.geometric(0.7, crashes))].reset_index(drop=True)
    child = (table["zone"] == "North") & (random.random(len(table)) < 0.5)
    return table.assign(
        casualty_severity=random.choice(["Fatal", "Serious", "Slight"], len(table), p=[0.05, 0.45, 0.5]),
        casualty_age=np.where(child, 9, random.integers(1, 90, len(table))),
    )
