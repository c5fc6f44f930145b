"""Coordinate systems, parents in the zones file, one area, and rows that cover weeks."""

import geopandas
import numpy as np
import pandas as pd
import shapely

from dlmcore.cli import main
from tests.ingest.made_up import cells, geojson, nonzero, question, read, square, squares, warned


def test_degrees_of_another_datum_are_converted():
    # Tokyo's datum is some 450 m from WGS 84, and these zones are 180 m wide.
    boxes = [shapely.box(139.7 + step / 500, 35.6, 139.702 + step / 500, 35.7) for step in range(5)]
    zones = geopandas.GeoDataFrame({"name": list("ABCDE")}, geometry=boxes, crs=4301)
    data = "date,lon,lat\n2020-01-05,139.701,35.65\n2020-01-09,139.701,35.66\n"
    assert nonzero(data, zones, crs="EPSG:4301") == {("2020-01", "A"): 2}


def test_a_family_of_systems_is_a_question():
    data = "date,x,y\n2020-01-05,500000,5500000\n2020-01-09,500100,5500000\n"
    assert "family" in str(question("crs", data, squares("Ash"), crs="EPSG:32600"))


def test_degrees_are_found_by_their_values_and_at_any_scale():
    rows = "2020-01-05,50.512,1.523\n2020-01-09,50.534,2.545\n2020-01-20,50.556,2.567\n"
    right = {("2020-01", "Ash"): 1, ("2020-01", "Elm"): 2}
    assert nonzero(f"date,a,b\n{rows}", squares("Ash", "Elm")) == right
    whole = rows.replace(".", "").replace("\n", "000\n").replace(",1", "000,1").replace(",2", "000,2")
    assert nonzero(f"date,lat,lon\n{whole}", squares("Ash", "Elm")) == right


def test_names_are_matched_within_their_parents():
    places = [("01", "Ash"), ("01", "Elm"), ("02", "Ash")]
    zones = geojson(*(({"st": st, "name": name}, square(at, 0)) for at, (st, name) in enumerate(places)))
    data = "month,state,county,value\n2020-01,1,ASH,3\n2020-01,1,ELM,4\n2020-01,2,ASH,5\n"
    question("within", data, zones, zone="county")
    panel = read(data, zones, zone="county", within="state").panel
    assert panel.to_frame().sum().to_dict() == {"ASH (1)": 3, "ELM (1)": 4, "ASH (2)": 5}
    assert panel.zones.longitude.tolist() == [0.5, 1.5, 2.5]


def test_what_kind_of_crash_it_was_is_no_zone():
    for column, values in {
        "meteo": ("pluie", "normale"),
        "zona": ("URBANA", "RURAL"),
        "school_zone": "AB",
    }.items():
        rows = "".join(f"2020-01-{13 + day},{values[day % 2]}\n" for day in range(8))
        question("zone", f"date,{column}\n{rows}")


def test_one_area_has_the_outline_of_the_zones_the_middle_of_the_points_or_no_place():
    data = "date,lon,lat\n2020-01-05,1.2,50.5\n2020-01-09,1.4,50.5\n2020-01-20,9,50.5\n"
    outlined = read(data, squares("Ash", "Elm"), one_area=True).panel
    assert (outlined.values.tolist(), outlined.zones.outlines[0].area) == ([[3]], 2)
    assert read(data, one_area=True).panel.zones.longitude.tolist() == [1.4]
    assert not read(data, one_area=True, x="none").panel.zones.located


def test_one_area_with_no_place_is_fitted_shown_and_reported(tmp_path, capsys):
    months = pd.period_range("2019-01", periods=48, freq="M").astype(str)
    data, run = tmp_path / "city.csv", str(tmp_path / "city.run")
    pd.DataFrame({"month": months, "crashes": np.random.default_rng(0).poisson(40, 48)}).to_csv(
        data, index=False
    )
    assert main(["fit", str(data), "--one-area", "--draws", "100", "--out", run]) == 0
    assert main(["show", run, "forecast"]) == 0
    assert "Whole area" in capsys.readouterr().out
    assert main(["backtest", str(data), "--one-area", "--draws", "100", "--origins", "1"]) == 0
    for name in ("briefing.html", "zones.geojson"):
        assert main(["report", run, "--out", str(tmp_path / name)]) == 0
    assert geopandas.read_file(tmp_path / "zones.geojson").geometry.isna().all()


def weeks(heading, value=7, without=None):
    days = pd.date_range("2021-01-25", "2021-05-03", freq="7D").strftime("%Y-%m-%d")
    return f"{heading},zone,count\n" + "".join(f"{day},Ash,{value}\n" for day in days if day != without)


def test_a_week_may_end_on_its_date_and_may_straddle_the_period():
    days = {("2021-02", "Ash"): 28, ("2021-03", "Ash"): 31, ("2021-04", "Ash"): 30}
    assert cells(weeks("week_ending")) == cells(weeks("date")) == days
    assert warned(read(weeks("date")), "start on") and not read(weeks("week_ending")).notes.warnings
    assert cells(weeks("week_starting"), first="2021-04") == {("2021-04", "Ash"): 30}


def test_shared_weeks_stay_whole_counts_and_a_lost_week_is_not_a_quiet_one():
    assert cells(weeks("week_starting", 10)) == {
        ("2021-02", "Ash"): 40,
        ("2021-03", "Ash"): 44,
        ("2021-04", "Ash"): 43,
    }
    assert ("2021-03", "Ash") not in cells(weeks("week_starting", without="2021-03-08"))
