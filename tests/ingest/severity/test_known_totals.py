"""Simulated and real files, against totals that were worked out without the reader."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dlmcore import read_panel
from dlmcore.cli import main
from dlmcore.ingest.severity.steps import find_step
from tests.ingest.made_up import read, squares, warned
from tests.ingest.severity.totals import files, measured
from tests.support.real_data import SHARED_DATA, needs_real_data

CASES = Path(__file__).parents[1] / "cases"
RAW = SHARED_DATA / "raw"
USERS = {
    "pedestrian": ["Pedestrian"],
    "cyclist": ["Cyclist"],
    "motorcyclist": ["Motorcyclist"],
    "other": ["Car"],
}
USERS |= {"non-motorised": ["Pedestrian", "Cyclist"], "": ["Pedestrian", "Cyclist", "Motorcyclist", "Car"]}
GRADES = {"deaths": ["Killed"], "serious": ["Seriously injured"], "ksi": ["Killed", "Seriously injured"]}
GRADES["casualties"] = [*GRADES["ksi"], "Slightly injured"]


def prepared(capsys, *arguments):
    assert main(["prepare", *map(str, arguments)]) == 0
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def simulated_people(random, crashes=150):
    days = pd.date_range("2021-01-01", "2021-06-30").strftime("%Y-%m-%d")
    frame = pd.DataFrame(
        {"crash_id": [f"C{n}" for n in range(crashes)], "date": random.choice(days, crashes)}
    )
    frame["district"] = random.choice(["Ash", "Elm", "Oak"], crashes)
    frame = frame.loc[frame.index.repeat(random.integers(1, 5, crashes))].reset_index(drop=True)
    frame["road_user"] = random.choice(USERS[""], len(frame))
    frame["injury"] = random.choice([*GRADES["casualties"], "Uninjured"], len(frame), p=[0.1, 0.2, 0.4, 0.3])
    return frame.sample(frac=1, random_state=random)


def written_as(shape, people):
    crash = ["crash_id", "date", "district"]
    tables = {
        "people": lambda: [people],
        "two tables": lambda: [people[crash].drop_duplicates(), people[["crash_id", "road_user", "injury"]]],
        "groups": lambda: [
            people.assign(date=people.date.str[:7]).drop(columns="crash_id").value_counts().reset_index()
        ],
        "counts": lambda: [pd.crosstab([people[name] for name in crash], people.injury).reset_index()],
    }[shape]()
    return files(*(table.to_csv(index=False) for table in tables))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("shape", "measures"), [("people", 42), ("two tables", 42), ("groups", 24), ("counts", 7)]
)
def test_every_cell_is_right_and_the_measures_nest(shape, measures, seed):
    people = simulated_people(np.random.default_rng(seed))
    values = measured(written_as(shape, people)).values
    assert len(values) == measures
    for key, frame in values.items():
        name, _, user = key.partition(":")
        grades = GRADES.get(
            {"fatal-collisions": "deaths", "ksi-collisions": "ksi"}.get(name, name), people.injury
        )
        rows = people[people.road_user.isin(USERS[user]) & people.injury.isin(grades)]
        rows = rows.drop_duplicates("crash_id") if name.endswith("collisions") else rows
        expected = pd.crosstab(rows.date.str[:7], rows.district)
        np.testing.assert_array_equal(
            frame, expected.reindex(frame.index.astype(str), columns=frame.columns, fill_value=0), key
        )
        for wider in {
            "deaths": ["ksi"],
            "ksi": ["casualties"],
            "fatal-collisions": ["deaths", "ksi-collisions"],
        }.get(name, ()):
            assert (frame <= values[key.replace(name, wider)]).all(axis=None)


@pytest.mark.parametrize(("options", "total"), [(["ksi"], 4), (["deaths"], 2), (["ksi", "--adjusted"], 4.8)])
def test_two_tables(options, total, capsys):
    data = [CASES / f"two_tables_{name}.csv" for name in ("collisions", "casualties")]
    assert prepared(capsys, *data, "--measure", *options).value.sum() == pytest.approx(total)


@pytest.mark.parametrize("options", [{}, {"measure": "ksi"}, {"measure": "auto"}, {"adjusted": True}])
def test_adjusted_fractions_are_counts(options):
    panel = read_panel(CASES / "adjusted_serious.csv", squares("Westfold", "Eastfold"), **options)
    assert panel.measure.adds_up
    assert panel.measure.adjusted == bool(options)
    assert panel.values.sum() == pytest.approx(pd.read_csv(CASES / "adjusted_serious.csv").adjusted_ksi.sum())


def series(random, share, collisions=300):
    seasons = 1 + 0.2 * np.sin(np.arange(72) * np.pi / 6)
    return random.poisson(collisions * seasons * share).astype(float), random.poisson(
        collisions * seasons
    ).astype(float)


def test_a_step_in_serious_injuries_alone_is_found():
    random, after = np.random.default_rng(0), np.arange(72) >= 30
    steps = list(filter(None, (find_step(*series(random, 0.2 + 0.1 * after)) for _ in range(100))))
    assert len(steps) >= 80  # from 60 a month to 90 is about five standard errors, against a bar of 3.7
    assert all(abs(step.month - 30) <= 3 for step in steps)


@pytest.mark.parametrize(
    ("share", "collisions"),
    [
        (0.2, 300),
        (0.2, 10),
        (np.linspace(0.15, 0.3, 72), 300),
        (0.2, np.where(np.arange(72) >= 30, 450, 300)),
    ],
    ids=["steady", "few", "trend", "all rise"],
)
def test_other_changes_are_seldom_taken_for_one(share, collisions):
    random = np.random.default_rng(1)
    assert sum(find_step(*series(random, share, collisions)) is not None for _ in range(100)) <= 3


def test_a_step_in_one_zone_is_pointed_out():
    random, months = np.random.default_rng(2), pd.period_range("2015-01", periods=72, freq="M")
    parts = []
    for zone in range(12):
        serious, collisions = series(random, 0.2 + 0.15 * (zone == 3) * (months.year >= 2018))
        parts.append(
            pd.DataFrame(
                {"month": months, "zone": f"Zone {zone}", "collisions": collisions, "serious": serious}
            )
        )
    table = pd.concat(parts)
    assert warned(read(table.to_csv(index=False), measure="serious"), "in 'Zone 3' steps up")

    # These go on into the briefing, so they use the zones' names and the months'.
    table["zone"] = table["zone"].str.replace("Zone ", "Z")
    table.loc[(table["zone"] == "Z5") & (table["month"] < "2015-07"), ["collisions", "serious"]] = 0
    zones = "zone,name,longitude,latitude\n" + "".join(f"Z{n},{chr(65 + n)}ton,{n},50\n" for n in range(12))
    reading = read(table.to_csv(index=False), zones, measure="serious")
    assert warned(reading, "in 'Dton' steps up") and warned(reading, "'Fton' in January to June 2015")


@needs_real_data
@pytest.mark.parametrize(("measure", "total"), [("collisions", 15_645), ("ksi", 4_165), ("deaths", 342)])
def test_manchester(measure, total, capsys):
    raw = RAW / "manchester"
    data, zones = (
        raw / "STATS19_road_casualties_2019-Jun2024.csv",
        raw / "gm_local_authority_generalised.geojson",
    )
    found = prepared(capsys, data, "--zones", zones, "--measure", measure).set_index(["month", "zone"]).value
    expected = pd.read_csv(SHARED_DATA / "severity/manchester/monthly.csv.gz", index_col=["month", "zone"])
    assert found.to_dict() == expected[measure].to_dict()
    assert found.sum() == total


@needs_real_data
def test_barcelonas_columns_of_counts():
    paths = sorted((RAW / "barcelona").glob("ACCIDENTS*.csv"))
    rows = [pd.read_csv(path, sep=None, engine="python", encoding="cp1252") for path in paths]
    rows = pd.concat(rows).query("`Nom districte` != 'Desconegut'")
    killed, serious, slight = (
        rows[f"Número de {name}"].sum() for name in ("morts", "lesionats greus", "lesionats lleus")
    )
    found = measured(paths, zone="Nom districte").by_year().sum()
    assert found[["deaths", "ksi", "casualties"]].tolist() == [
        killed,
        killed + serious,
        killed + serious + slight,
    ]


@needs_real_data
def test_australia_holds_only_fatal_crashes():
    path = RAW / "australia/bitre_fatal_crashes_dec2024.csv"
    deaths = pd.read_csv(path, skiprows=4)["Number Fatalities"].sum()
    assert measured([path], zone="State").by_year().sum().to_dict() == {
        "deaths": deaths,
        "fatal-collisions": 51_284,
    }


@needs_real_data
def test_seoul_gives_the_same_deaths_wide_and_long():
    long, wide = (RAW / f"seoul/Traffic_accident_month_{name}.csv" for name in ("preprocessing", "2005"))
    deaths = pd.read_csv(long)["사망자수"].sum()
    assert [measured([path], measure="deaths").by_year().deaths.sum() for path in (long, wide)] == [
        deaths
    ] * 2
