"""Each real set, as its publisher saved it, gives its panel exactly."""

import io

import numpy as np
import pandas as pd
import pytest

from dlmcore.cli import main
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.reading import Inputs
from dlmcore.ingest.rows import account
from tests.support.real_data import SHARED_DATA, needs_real_data, real_panel

pytestmark = needs_real_data

RAW = SHARED_DATA / "raw"
MANCHESTER = [RAW / "manchester/STATS19_road_casualties_2019-Jun2024.csv"]
SEOUL_LONG = [RAW / "seoul/Traffic_accident_month_preprocessing.csv"]
SEOUL_WIDE = [RAW / "seoul/Traffic_accident_month_2005.csv"]
AUSTRALIA = [RAW / "australia/bitre_fatal_crashes_dec2024.csv"]
BARCELONA = [RAW / f"barcelona/ACCIDENTS_GU_BCN_{year}.csv" for year in range(2010, 2016)]
WARDS = "manchester/gm_ward_super_generalised.geojson"

CASES = [
    ("manchester", MANCHESTER, "manchester/gm_local_authority_generalised.geojson", []),
    ("manchester", MANCHESTER, None, []),
    ("manchester-wards", MANCHESTER, WARDS, []),
    ("seoul", SEOUL_LONG, "seoul/seoul_municipalities_geo_simple.json", ["--value", "발생건수"]),
    ("seoul", SEOUL_LONG, "seoul/seoul_municipalities_topo_simple.json", []),
    ("seoul", SEOUL_WIDE, "seoul/seoul_municipalities.shp", []),
    ("seoul", SEOUL_WIDE, None, ["--value", "발생건수"]),
    ("australia", AUSTRALIA, "australia/states.min.geojson", ["--near-matches", "accept"]),
    ("australia", AUSTRALIA, None, ["--zone", "State"]),
    ("barcelona", BARCELONA, "barcelona/0301040100_Districtes_UNITATS_ADM.shp", []),
    ("barcelona-barris", BARCELONA, "barcelona/barris.geojson", []),
]


@pytest.mark.parametrize(("name", "data", "zones", "options"), CASES)
def test_prepare_prints_the_panel(name, data, zones, options, capsys):
    assert (
        main(["prepare", *map(str, data), *(["--zones", str(RAW / zones)] if zones else []), *options]) == 0
    )
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out)).sort_values(
        ["month", "zone"], ignore_index=True
    )
    expected = pd.read_csv(SHARED_DATA / "panels" / name / "monthly.csv")
    pd.testing.assert_frame_equal(printed, expected.sort_values(["month", "zone"], ignore_index=True))


@pytest.mark.parametrize("name", ["florida-8", "florida-gaps", "manchester-wards"])
def test_a_tidy_panel_comes_back_unchanged(name):
    folder, expected = SHARED_DATA / "panels" / name, real_panel(name)
    reading = Inputs(folder / "monthly.csv", folder / "zones.csv").read(Choices())
    panel = reading.require_panel()
    pd.testing.assert_frame_equal(panel.to_frame(), expected.to_frame())
    np.testing.assert_array_equal(panel.zones.longitude, expected.zones.longitude)
    assert panel.kind == expected.kind
    assert not reading.notes.warnings


def test_every_manchester_row_is_accounted_for_and_wards_have_names():
    reading = Inputs(MANCHESTER, RAW / WARDS).read(Choices())
    zones, expected = reading.panel.zones, real_panel("manchester-wards").zones
    assert (reading.account.read, reading.account.counted) == (20_435, 15_629)
    assert set(reading.account.set_aside) == {account.OUTSIDE_ZONES, account.SAME_CRASH}
    assert len(reading.account.rows_set_aside()) == 20_435 - 15_629
    assert zones.name("E05011351") == "Ardwick"
    np.testing.assert_allclose(zones.select(expected.ids).longitude, expected.longitude, atol=1e-4)


def test_abbreviated_states_wait_for_confirmation():
    problem = Inputs(AUSTRALIA, RAW / "australia/states.geojson").read(Choices()).problem
    assert isinstance(problem, Question)
    assert problem.suggestions == {
        "NSW": "New South Wales",
        "Vic": "Victoria",
        "Qld": "Queensland",
        "WA": "Western Australia",
        "SA": "South Australia",
        "NT": "Northern Territory",
        "Tas": "Tasmania",
        "ACT": "Australian Capital Territory",
    }


def test_dashes_for_no_deaths_in_seoul_agree_with_the_long_file():
    wide, long = (Inputs(data).read(Choices(value="사망자수")).values for data in (SEOUL_WIDE, SEOUL_LONG))
    pd.testing.assert_frame_equal(wide[long.columns], long)
