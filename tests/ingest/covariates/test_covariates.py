"""Covariates and exposure, from extra columns and from further files; and the command line."""

import subprocess
import sys

import numpy as np
import pytest

from dlmcore.cli import main
from dlmcore.errors import InputError
from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.ingest.covariates.series import read_future_covariates
from dlmcore.ingest.reading import InputWarning, read_panel
from tests.ingest.made_up import file, geojson, question, read, refusal, square, warned

ZONES = geojson(
    ({"name": "Ash", "code": "E01", "residents": 1000}, square(1, 50)),
    ({"name": "Elm", "code": "E02", "residents": 3000}, square(2, 50)),
)
LONG = "month,zone,value\n2020-01,Ash,5\n2020-01,Elm,7\n2020-02,Ash,6\n2020-02,Elm,0\n"


def test_extra_columns_may_run_into_the_future():
    data = (
        "month,zone,hurt,flow,km\n2020-01,Ash,5,10,2\n"
        "2020-01,Elm,7,20,4\n2020-02,Ash,,11,2\n2020-02,Elm,,21,4\n"
    )
    panel = read(data, ZONES, covariate="flow", exposure="km", exposure_unit="road km").panel
    assert (panel.values.tolist(), panel.unit, panel.exposure_unit) == ([[5, 7]], "hurt", "road km")
    assert panel.covariates["flow"].to_numpy().tolist() == [[10, 20], [11, 21]]
    assert panel.exposure_in(panel.months).tolist() == [[2, 4]]


@pytest.mark.parametrize(
    ("covariates", "expected"),
    [
        ("month,rain,sun\n2020-01,1.5,9\n2020-02,-2,9\n2020-03,3,9\n", [[1.5, 1.5], [-2, -2], [3, 3]]),
        ("Year;Month;District;Rain\n2020;1;ELM;2\n2020;1;ash;1,5\n2020;2;Ash;3\n", [[1.5, 2], [3, np.nan]]),
        ("month,code,rain\n2020-01,E02,2\n2020-01,E01,1\n", [[1, 2]]),
        (file("month,Elm,Ash\n2020-01,2,1\n2020-02,4,3\n", "rain.csv"), [[1, 2], [3, 4]]),
        (file("zone,2020-01,2020-02\nAsh,1,3\nElm,2,4\n", "rain.csv"), [[1, 2], [3, 4]]),
    ],
)
def test_a_second_file_by_zone_or_common_to_all(covariates, expected):
    (frame,) = read(LONG, ZONES, covariates, covariate="rain").panel.covariates.values()
    np.testing.assert_array_equal(frame, expected)
    assert str(frame.index[0]) == "2020-01"


@pytest.mark.parametrize(
    "exposure",
    [
        "zone,residents\nElm,3000\nAsh,1000\n",
        "year,zone,residents\n2019,Ash,9\n2019,Elm,9\n2020,Ash,1000\n2020,Elm,3000\n",
        "zone,2019,2020\nAsh,9,1000\nElm,9,3000\n",
        None,
    ],
)
def test_exposure_by_zone_by_year_or_from_the_boundaries(exposure):
    panel = read(LONG, ZONES, None, exposure, exposure=None if exposure else "residents").panel
    assert panel.exposure_in(panel.months).tolist() == [[1000, 3000]] * 2
    assert not panel.covariates


def test_faults_in_covariates_are_named():
    assert "row 3" in refusal(LONG, ZONES, "month,rain\n2020-01,1\n2020-01,2\n")
    assert "row 3" in refusal(LONG, ZONES, "month,rain\n2020-01,1\n2020-02,wet\n2020-03,1\n")
    assert "Check its dates" in refusal(LONG, ZONES, "month,rain\n2010-01,1\n")
    assert "names of the study's zones" in refusal(LONG, ZONES, "month,zone,rain\n2020-01,Paris,1\n")
    assert "'Elm'" in refusal(LONG, ZONES, None, "zone,residents\nAsh,1000\n")
    assert warned(read(LONG, ZONES, "month,rain\n2020-01,1\n"), "no value for 2 observations")
    question("covariate", LONG, ZONES, covariate="snow")
    question("kind", LONG.replace(",5", ",5.5"), ZONES, kind="count")


def test_future_covariates():
    zones = read(LONG, ZONES).panel.zones
    future = read_future_covariates(file("month,Flow\n2021-01,110\n"), zones, ["flow"])
    assert future["flow"].loc["2021-01"].to_dict() == {"Ash": 110, "Elm": 110}
    with pytest.raises(InputError, match="no column 'rain'"):
        read_future_covariates(file("month,Flow\n2021-01,110\n"), zones, ["flow", "rain"])


def test_the_simulated_city_read_as_an_upload():
    example = EXAMPLES["city"]
    files, expected = example.files, example.load()
    with pytest.warns(InputWarning, match="Thornlea"):
        panel = read_panel(files["data"], files["zones"], files["covariates"], exposure="population")
    np.testing.assert_array_equal(panel.values, expected.values)
    np.testing.assert_array_equal(panel.exposure_in(panel.months), expected.exposure_in(panel.months))
    for name, frame in expected.covariates.items():
        np.testing.assert_array_equal(panel.covariates[name], frame)


def test_prepare_prints_the_table_the_account_and_questions(tmp_path, capsys):
    data, aside = tmp_path / "data.csv", tmp_path / "aside.csv"
    data.write_text(LONG + "2020-01,Total,12\n")
    assert main(["prepare", str(data), "--set-aside", str(aside)]) == 0
    printed = capsys.readouterr()
    assert printed.out == LONG
    assert "5 rows read = 4 counted + 1 set aside" in printed.err
    assert "data.csv,6,A total,2020-01,Total,12" in aside.read_text()
    assert main(["prepare", str(data), "--set-aside", str(data)]) == 2
    assert main(["prepare", str(data), "--value", "deaths"]) == 2
    assert "no column 'deaths'. Use --value with: 'month'" in capsys.readouterr().err


def test_plain_tables_from_standard_input_load_no_map_library(tmp_path):
    zones = tmp_path / "zones.csv"
    zones.write_text("zone,longitude,latitude\nAsh,1,50\nElm,2,50\n")
    script = (
        "import sys; from dlmcore.cli import main; main(sys.argv[1:]); "
        "print({'geopandas', 'pyogrio', 'pyproj', 'shapely', 'rapidfuzz'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, "prepare", "-", "--zones", str(zones)]
    assert subprocess.run(command, input=LONG, capture_output=True, text=True).stdout == f"{LONG}set()\n"
