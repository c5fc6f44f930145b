"""A row per crash or casualty: ids, filters, zeros, coordinates and the known exports."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod, Transformer

from dlmcore.ingest.rows import account
from tests.ingest.made_up import cells, file, nonzero, question, read, refusal, squares, warned

ZONES = squares("Ash", "Elm", "Oak")
CASUALTIES = """crash_id,date,severity,vehicles,lon,lat
01,2020-01-31T23:59:00-08:00,Slight,2,1.5,50.5
01,2020-01-31T23:59:00-08:00,Fatal,2,1.5,50.5
02,2020-01-15,Slight,1,2.5,50.5
03,2020-03-01T00:10:00+13:00,Serious,3,1.2,50.2
04,2020-03-20,Slight,1,9.0,50.5
05,2020-03-21,Slight,1,0,0
"""


def crashes(months, each=40, zones=("Ash", "Elm")):
    rows = [
        (f"{month}-{1 + row % 28:02}", zones[row % len(zones)]) for month in months for row in range(each)
    ]
    return pd.DataFrame(rows, columns=["date", "zone"]).to_csv(index=False)


def test_each_crash_counts_once_in_the_month_written_and_the_rest_are_zeros():
    reading = read(CASUALTIES, ZONES)
    assert reading.values.to_numpy().tolist() == [[1, 1, 0], [0, 0, 0], [1, 0, 0]]
    assert reading.account.set_aside == {account.NO_PLACE: 1, account.OUTSIDE_ZONES: 1, account.SAME_CRASH: 1}


def test_what_was_assumed_can_be_changed():
    assert read(CASUALTIES, ZONES, id="none").values.sum().sum() == 4
    assert read(CASUALTIES, ZONES, value="vehicles").values.sum().tolist() == [5, 1, 0]
    assert cells(CASUALTIES, ZONES, absent="missing") == nonzero(CASUALTIES, ZONES)
    assert read(CASUALTIES, ZONES, empty_zones="missing").values["Oak"].isna().all()
    assert read(CASUALTIES, ZONES, empty_zones="drop").panel.zones.ids == ("Ash", "Elm")
    assert len(read(CASUALTIES, ZONES, last="2020-01").values) == 1


@pytest.mark.parametrize(
    "where",
    ["severity=Fatal,serious", ("severity=Fatal", "severity=Serious"), "severity!=Slight", "vehicles>=2"],
)
def test_a_filter_keeps_a_crash_if_any_of_its_rows_passes(where):
    assert read(CASUALTIES, ZONES, where=where).values.to_numpy().tolist() == [
        [1, 0, 0],
        [0, 0, 0],
        [1, 0, 0],
    ]


def test_a_filter_that_matches_nothing_lists_what_there_is():
    assert "'Slight'" in str(question("where", CASUALTIES, ZONES, where="severity=Grave"))


def test_a_filter_on_place_or_time_does_not_make_zeros_of_the_rest():
    frame = pd.read_csv(file(crashes(["2019-12", "2020-01"])).opener())
    frame = frame.assign(county=frame.zone + "shire", season=frame.date.str[:4])
    assert cells(frame, squares("Ash", "Elm"), where=("county=Ashshire", "season=2020")) == {
        ("2020-01", "Ash"): 20
    }


def test_a_value_that_differs_within_a_crash_is_asked_about():
    data = CASUALTIES.replace("Fatal,2", "Fatal,5")
    question("id", data, ZONES, value="vehicles")
    assert read(data, ZONES, value="vehicles", id="none").values["Ash"].sum() == 10


def test_ids_that_are_not_the_crashs_do_not_merge_rows():
    rows = "".join(f"{row % 20},2020-01-{1 + row % 28:02},Ash\n" for row in range(60))
    assert nonzero(f"officer_id,date,zone\n{rows}") == {("2020-01", "Ash"): 60}
    rounded = (
        "accident_ref,date,zone\n2.02001E+12,2020-01-05,Ash\n2.02001E+12,2020-01-05,Ash\n7,2020-01-09,Ash\n"
    )
    assert "rounded" in str(question("blank_ids", rounded))
    assert nonzero("crash_id,date,zone\n,2020-01-05,Ash\n,2020-01-05,Ash\n1,2020-01-06,Ash\n") == {
        ("2020-01", "Ash"): 3
    }


def test_overlapping_files_count_a_crash_once_or_ask():
    assert cells([file(CASUALTIES), file(CASUALTIES, "again.csv")], ZONES) == cells(CASUALTIES, ZONES)
    question("overlap", [file(crashes(["2020-01"])), file(crashes(["2020-01", "2020-02"]), "new.csv")])


def test_a_gap_between_files_is_not_a_run_of_zeros():
    files = [file(crashes(["2020-01"])), file(crashes(["2020-03"]), "later.csv")]
    assert read(files).values.loc["2020-02"].isna().all()
    assert (read(files, empty_months="zero").values.loc["2020-02"] == 0).all()
    within = read(crashes(["2020-01", "2020-03"]))
    assert (within.values.loc["2020-02"] == 0).all()
    assert warned(within, "no row at all for 2020-02")


def test_a_zone_with_no_rows_among_busy_ones_was_not_observed():
    assert read(crashes(["2020-01", "2020-02"]), ZONES).values["Oak"].isna().all()


def test_a_stray_year_and_a_part_month_are_pointed_out():
    reading = read(crashes(["2020-01", "2020-02"]) + "1920-01-01,Ash\n2020-03-02,Ash\n")
    assert str(reading.values.index[0]) == "2020-01"
    assert warned(reading, "row 82 is dated 1920-01")
    assert warned(reading, "2020-03, lacks 29 days")


def test_the_date_of_the_crash_is_preferred_and_rivals_are_asked_about():
    data = "report_date,crash_date,zone\n2020-02-02,2020-01-30,Ash\n2020-02-09,2020-01-31,Ash\n"
    assert nonzero(data) == {("2020-01", "Ash"): 2}
    question("date", data.replace("report_date", "date_a").replace("crash_date", "date_b"))


def test_rows_that_may_be_crashes_or_counts_are_asked_about():
    data = "year,month,zone,persons\n2020,1,Ash,2\n2020,1,Ash,3\n2020,2,Ash,1\n"
    question("layout", data)
    assert cells(data, layout="crashes")["2020-01", "Ash"] == 2


def test_swapped_coordinates_are_put_right_and_far_ones_refused():
    swapped = read(CASUALTIES.replace("lon,lat", "lat,lon"), ZONES)
    assert swapped.account.counted == 3
    assert warned(swapped, "swapped")
    assert "No row of data.csv lies in a zone" in refusal(CASUALTIES, squares("Far", west=100))


def test_projected_coordinates_need_a_crs_and_likely_ones_are_offered():
    x, y = Transformer.from_crs(4326, 27700, always_xy=True).transform(-1.5, 53.5)
    data, zones = (
        f"date,easting,northing\n2020-01-05,{x},{y}\n2020-01-09,{x + 9},{y}\n",
        squares("Ash", west=-2, south=53),
    )
    assert "EPSG:27700" in question("crs", data, zones).answers
    assert cells(data, zones, crs="27700") == {("2020-01", "Ash"): 2}
    question("crs", data, zones, crs="EPSG:1")


@pytest.mark.parametrize("longitude", [-2.2, 180])
def test_hexagons_are_equal_and_hold_their_crashes(longitude):
    random = np.random.default_rng(0)
    east, north = longitude + random.uniform(-0.1, 0.1, 500), random.uniform(53.4, 53.5, 500)
    frame = pd.DataFrame({"date": "2020-01-15", "lon": (east + 180) % 360 - 180, "lat": north})
    assert question("hexagons", frame).answers
    panel = read(frame, hexagons=2).panel
    areas = [abs(Geod(ellps="WGS84").geometry_area_perimeter(outline)[0]) for outline in panel.zones.outlines]
    np.testing.assert_allclose(areas, 2000**2 * np.sqrt(3) / 2, rtol=1e-3)
    assert panel.values[0].tolist() == [
        shapely.contains_xy(outline, east, north).sum() for outline in panel.zones.outlines
    ]


# Each export holds two crashes in Ash in February 2020 and one with no usable place.
EXPORTS = {
    "STATS19": (
        squares("Ash", west=-2, south=53),
        "accident_index,accident_year,location_easting_osgr,location_northing_osgr,longitude,latitude,date,time\n"
        ""
        "2020010001,2020,433000,400000,-1.5,53.5,01/02/2020,09:00\n"
        "2020010E02,2020,433000,400000,NULL,NULL,03/02/2020,10:00\n"
        "2020010003,2020,-1,-1,-1,-1,04/02/2020,11:00\n",
    ),
    "New York": (
        squares("Ash", west=-74, south=40),
        "CRASH DATE,CRASH TIME,BOROUGH,LATITUDE,LONGITUDE,LOCATION,NUMBER OF PERSONS INJURED,COLLISION_ID\n"
        '02/01/2020,2:39,ASH,,,,2,1\n02/03/2020,11:45,,40.6,-73.9,"(40.6, -73.9)",1,2\n'
        '02/04/2020,6:55,,0,0,"(0, 0)",0,3\n',
    ),
    "Chicago": (
        squares("Ash", west=-88, south=41),
        "CRASH_RECORD_ID,CRASH_DATE,DATE_POLICE_NOTIFIED,LATITUDE,LONGITUDE\n"
        "a1,02/01/2020 12:05:00 AM,03/01/2020 01:00:00 PM,41.8,-87.6\n"
        "b2,02/03/2020 11:59:00 PM,03/01/2020 01:00:00 PM,41.9,-87.7\nc3,02/04/2020 01:00:00 PM,,,\n",
    ),
    "FARS": (
        squares("Ash", west=-88, south=41),
        "STATE,ST_CASE,COUNTY,DAY,MONTH,YEAR,LATITUDE,LONGITUD,FATALS\n"
        "17,170001,31,1,2,2020,41.8,-87.6,1\n17,170002,31,3,2,2020,41.9,-87.7,2\n"
        "17,170003,31,4,2,2020,77.7777,777.7777,1\n",
    ),
    "Unfallatlas": (
        squares("Ash", west=9, south=54),
        "OBJECTID;ULAND;UKREIS;UJAHR;UMONAT;USTUNDE;LINREFX;LINREFY;XGCSWGS84;YGCSWGS84\n"
        "1;01;54;2020;02;09;504085,6;6035091,1;9,062;54,463\n"
        "2;01;54;2020;02;11;504085,6;6035091,1;9,500;54,100\n"
        "3;01;54;2020;02;12;;;;\n",
    ),
    "BAAC": (
        squares("Ash", west=2, south=48),
        '"Num_Acc";"jour";"mois";"an";"hrmn";"dep";"lat";"long"\n'
        '"202000000001";"01";"02";"2020";"16:55";"91";" 48,70";"2,43"\n'
        '"202000000002";"03";"02";"2020";"08:35";"91";"48,69";"2,41"\n'
        '"202000000003";"04";"02";"2020";"09:00";"2A";"0";"0"\n',
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_known_exports_need_no_options(name):
    zones, data = EXPORTS[name]
    reading = read(file(data, "export.txt"), zones)
    assert name in reading.export
    assert [(str(month), values.tolist()) for month, values in reading.values.iterrows()] == [
        ("2020-02", [2])
    ]
    assert reading.account.set_aside == {account.NO_PLACE: 1}


def test_fars_case_numbers_start_again_each_year():
    zones, data = EXPORTS["FARS"]
    assert sum(cells([file(data), file(data.replace("2020", "2021"), "next.csv")], zones).values()) == 4


def test_stats19_renamed_its_id_between_years():
    zones, data = EXPORTS["STATS19"]
    later = data.replace("accident_", "collision_").replace("/02/", "/03/").replace("2020010", "2020020")
    assert sum(cells([file(data), file(later, "next.csv")], zones).values()) == 4


def test_chicagos_early_years_carry_a_warning():
    zones, data = EXPORTS["Chicago"]
    assert warned(read(data.replace("2020", "2016"), zones), "only part of the city")


def test_baac_departments_are_zones_without_boundaries():
    assert cells(EXPORTS["BAAC"][1]) == {("2020-02", "91"): 2, ("2020-02", "2A"): 1}


def test_new_zealands_export_has_no_month():
    assert "no month" in refusal(
        "X,Y,OBJECTID,crashYear,crashFinancialYear,region\n1,2,3,2020,2019/2020,Otago\n"
    )
