"""Simulated police extracts taken in two months, between which crashes were added, regraded and withdrawn."""

import io

import numpy as np
import pandas as pd

from dlmcore.ingest.choices import Choices
from dlmcore.ingest.reading import Inputs
from dlmcore.workspace.studies.uploads import choices_of, files_of
from dlmcore.workspace.updates.pending import Pending
from dlmcore.workspace.updates.proposal import Update, read_pending
from tests.ingest.made_up import squares

ZONES = ("Ash", "Elm", "Oak")
LAST, NEW = "2022-11", "2022-12"
LATE, REGRADED, WITHDRAWN = 12, 3, 1


def _casualties():
    random, count = np.random.default_rng(1), 2400
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.sort(random.integers(1096, size=count)), "D")
    zone = random.integers(3, size=count)
    crashes = pd.DataFrame(
        {
            "crash_id": [f"C{7000 + number}" for number in range(count)],
            "date": days.strftime("%Y-%m-%d"),
            "time": [f"{each // 60:02}:{each % 60:02}" for each in random.integers(1440, size=count)],
            "district": np.array(ZONES)[zone],
            "surface": random.choice(["Wet", "Dry"], count),
        }
    )
    rows = crashes.loc[crashes.index.repeat(random.choice([1, 2], count, p=[0.7, 0.3]))].reset_index(
        drop=True
    )
    rows["casualty_severity"] = random.choice(["Slight", "Serious", "Fatal"], len(rows), p=[0.7, 0.25, 0.05])
    rows["road_user"] = random.choice(["Pedestrian", "Cyclist", "Car occupant"], len(rows))
    return rows


def _two_extracts():
    later = _casualties()
    ids = later.crash_id[later.date.between(f"{LAST}-03", f"{LAST}-28")].unique()
    earlier = later[(later.date < NEW) & ~later.crash_id.isin(ids[:LATE])].copy()
    serious = earlier[earlier.crash_id.isin(ids[LATE:-1]) & (earlier.casualty_severity == "Serious")]
    earlier.loc[serious.drop_duplicates("crash_id").index[:REGRADED], "casualty_severity"] = "Slight"
    return earlier, later[later.crash_id != ids[-1]]


EARLIER, LATER = _two_extracts()


def truth(rows, key):
    """Months down and zones across, counted without the importer."""
    name, _, user = key.partition(":")
    severities = {"ksi": ["Serious", "Fatal"], "deaths": ["Fatal"]}.get(name, ["Slight", "Serious", "Fatal"])
    kept = rows.casualty_severity.isin(severities) & (rows.road_user.str.lower() == user if user else True)
    kept = rows[kept].drop_duplicates("crash_id") if name == "collisions" else rows[kept]
    counts = pd.crosstab(kept.date.str[:7], kept.district)
    return counts.reindex(index=sorted({*rows.date.str[:7]}), columns=list(ZONES), fill_value=0).to_numpy()


def csv(rows):
    return rows.to_csv(index=False).encode()


def _as_files(rows):
    return rows if isinstance(rows, dict) else {"export.csv": csv(rows)}


def saved_study(workspace, rows=EARLIER, records=True, **choices):
    """As the Data page saves one; or, without `records`, as it arrives when shared."""
    study = workspace.create("Extracts")
    for name, content in _as_files(rows).items():
        study.add_source("data", name, content)
    study.add_source("zones", "zones.geojson", squares(*ZONES).read())
    study.save_choices(choices)
    study.save_panel(reading_of(study).require_panel())
    if not records:
        for name in _as_files(rows):
            study.remove_source("data", name)
        study.remove_source("zones", "zones.geojson")
    return study


def reading_of(study):
    return Inputs(files_of(study, "data"), files_of(study, "zones")).read(
        Choices.from_dict(choices_of(study))
    )


def propose(study, rows, **answers):
    Pending(study).discard()
    Pending(study).add([(name, io.BytesIO(content)) for name, content in _as_files(rows).items()])
    Pending(study).save_answers(answers)
    return Update.of(study, read_pending(study))
