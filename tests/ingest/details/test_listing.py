import io

import numpy as np
import pandas as pd
import pytest

import dlmcore
from dlmcore.cli import main
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.details.topics import Rows, hours
from tests.support.real_data import SHARED_DATA, needs_real_data
from tests.support.simulated_casualties import ZONES, casualty_rows
from tests.support.small_study import small_panel

pytestmark = pytest.mark.filterwarnings("ignore::dlmcore.InputWarning")
ROWS = casualty_rows()


def profile(rows, zone="North", **options):
    panel, crashes = (read(rows, ZONES, **options) for read in (dlmcore.read_panel, dlmcore.read_crashes))
    return dlmcore.profile_table(panel, zone, crashes).set_index(["topic", "level"]), crashes


def test_each_topic_counts_the_people_whom_the_measure_does():
    table, crashes = profile(ROWS, measure="ksi")
    own = ROWS.query("zone == 'North' and casualty_severity != 'Slight'")
    assert list(crashes.topics) == ["Hour", "Weekday", "weather", "casualty age"]
    assert table.loc["Weekday", "count"].to_dict() == own["day"].value_counts().to_dict()
    assert table.loc[("Hour", "21:00 to 24:00"), "count"] == (own["time"] >= "21").sum()
    assert table.loc[("casualty age", "Under 16"), "count"] == (own["casualty_age"] < 16).sum()
    assert table.loc[("weather", "Fine"), "total"] == (own["weather"] != "Unknown").sum()
    assert set(table.index[table["stands_out"]]) == {("Hour", "21:00 to 24:00"), ("casualty age", "Under 16")}
    assert np.sort(crashes.longitude[crashes.zone == 0]) == pytest.approx(np.unique(own["longitude"]))


@pytest.mark.parametrize("options", [{}, {"measure": "collisions"}], ids=["plain", "measure"])
def test_a_crash_counts_once_and_its_people_do_not_split_it(options):
    table, crashes = profile(ROWS, where=["weather=Fine"], **options)
    own = ROWS.query("zone == 'North' and weather == 'Fine'").drop_duplicates("crash_id")
    assert table.loc["Weekday", "count"].to_dict() == own["day"].value_counts().to_dict()
    assert list(crashes.topics) == ["Hour", "Weekday"]


@pytest.mark.parametrize(
    "cells",
    [
        ["00:10", "12:05", "17:45", ""],
        ["12:10 AM", "12:05 PM", "5:45 pm", "?"],
        ["2021-03-01T00:10:00", "01/03/2021 12:05", "03/01/2021 05:45:00 PM", "2021-03-01"],
        ["10", "1205", "1745", "9999"],
        ["0", "12", "17", "99"],
    ],
)
def test_times_of_day_as_exports_write_them(cells):
    rows = Rows(Table.of("file", {"time": Column.of(cells)}, np.arange(4)), np.arange(4), np.ones(4))
    assert list(hours(rows, ["time"]).level) == [0, 4, 5]


def test_totals_have_no_crashes():
    with pytest.raises(dlmcore.InputError, match="has totals"):
        dlmcore.read_crashes(small_panel().to_long().astype({"month": str}), ZONES)


@needs_real_data
def test_the_command_on_manchesters_files(capsys):
    folder = SHARED_DATA / "raw" / "manchester"
    data, zones = next(folder.glob("*.csv")), folder / "gm_local_authority_generalised.geojson"
    assert main(["profile", str(data), "--zones", str(zones), "--measure", "ksi", "--of", "Salford"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out)).set_index(["topic", "level"])["count"]
    own = pd.read_csv(data).query(
        "area_name == 'Salford' and casualty_severity != 'Slight' and date >= '2019-07'"
    )
    assert table["Road user", "Pedestrians"] == (own["mode"] == "Pedestrian").sum()
    assert table["Weekday", "Sunday"] == (own["day"] == "Sun").sum()
    assert table["light conditions", "Dark"] == (own["light_conditions"] == "Dark").sum()
