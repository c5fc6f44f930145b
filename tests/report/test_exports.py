"""Each export, read back by a library other than the one that wrote it."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
import xarray
from arviz_stats.base import array_stats

from dlmcore.cli import main
from dlmcore.report.choices import BriefingChoices, saved_briefing
from dlmcore.report.evidence import evidence_of_study
from dlmcore.report.exports import export
from dlmcore.workspace.archives import import_study
from dlmcore.workspace.storage.runs import save_run
from tests.support.awkward_study import awkward_posterior
from tests.support.briefed_study import NAMES, NOTE, SCENARIO, SCHEME, TITLE, hostile_posterior
from tests.support.papers import pages_of, slide_texts, squeezed


def yearly_means(posterior):
    return dict(zip(posterior.panel.zones.ids, posterior.forecast(12).sum(axis=1).mean(axis=0), strict=True))


def test_the_workbook_has_numbers_as_numbers_and_no_formula(briefed, tmp_path):
    export(briefed, tmp_path / "tables.xlsx")
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert {"Read me", "Target", "Schemes", "Scenarios", "Backtest", "Data", "Settings"} <= set(
        book.sheetnames
    )
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert {*NAMES, TITLE, NOTE, SCHEME, SCENARIO} <= {cell.value for cell in cells}
    header, *rows = book["Zones"].values
    zones = [dict(zip(header, row, strict=True)) for row in rows]
    assert {row["zone"]: row["expected"] for row in zones} == pytest.approx(yearly_means(hostile_posterior()))
    assert all("Simulated data" in row["warning"] for row in zones)
    assert sum(row[2] for row in list(book["Data"].values)[1:]) == briefed.panel.values.sum()


def test_the_workbook_reads_plainly_and_has_the_target_with_its_chance(briefed, tmp_path):
    export(briefed, tmp_path / "tables.xlsx")
    book, posterior = openpyxl.load_workbook(tmp_path / "tables.xlsx"), hostile_posterior()
    shown = {cell.value: cell.number_format for cell in book["Zones"][1]}
    assert shown["expected_low"] == ';;;"Expected: low end of the 95% range [expected_low]"'
    assert ("p_worst", "Chance of being among the worst") in book["Headings"].values
    sheets = pd.read_excel(tmp_path / "tables.xlsx", None, engine="calamine")
    years = sheets["Target"]
    recorded = posterior.panel.values.reshape(4, -1).sum(axis=1)
    assert years["mean"][:4].tolist() == recorded.tolist() and not years["sd"][:4].any()
    (today,) = sheets["Target today"].to_dict("records")
    assert today["limit"] == 1700 and "nothing new is done" in today["conditions"]
    assert today["chance"] == pytest.approx(
        (posterior.forecast(12).sum(axis=(1, 2)) <= 1700).mean(), abs=0.01
    )
    by_year = sheets["By year"].filter(regex="^20|^Forecast")
    assert by_year.iloc[-1].tolist() == pytest.approx(by_year[:-1].sum().tolist())


def test_geojson_puts_each_result_on_its_own_zone(briefed, tmp_path):
    export(briefed, tmp_path / "zones.geojson")
    features = json.loads((tmp_path / "zones.geojson").read_bytes())["features"]
    zones, means = briefed.panel.zones, yearly_means(hostile_posterior())
    assert len(features) == len(zones)
    for feature in features:
        results, outline = feature["properties"], shapely.geometry.shape(feature["geometry"])
        place = zones.index(results["zone"])
        assert outline.hausdorff_distance(zones.outlines[place]) < 1e-6
        assert results["name"] == NAMES[place]
        assert results["expected_low"] < results["expected"] < results["expected_high"]
        assert results["expected"] == pytest.approx(means[results["zone"]])


def test_the_geopackage_keeps_unknowns_null(tmp_path):
    posterior = awkward_posterior("single")
    export(posterior, tmp_path / "zones.gpkg")
    with closing(sqlite3.connect(tmp_path / "zones.gpkg")) as database:
        assert database.execute("select table_name, srs_id from gpkg_contents").fetchall() == [
            ("zones", 4326)
        ]
        rows = database.execute("select name, rank, expected, length(geom) > 0 from zones").fetchall()
    assert rows[0][:2] == ("East", 1) and rows[-1] == ("Empty", None, None, 1)
    assert rows[0][2] == pytest.approx(yearly_means(posterior)["01"])


def test_netcdf_keeps_the_chains_of_each_zone(tmp_path):
    posterior = awkward_posterior()
    export(posterior, tmp_path / "posterior.nc")
    with xarray.open_datatree(tmp_path / "posterior.nc", engine="h5netcdf") as tree:
        draws = tree["posterior"].to_dataset()
        assert sum(values.size for values in draws.values()) == posterior.chains.size
        noise = draws["V"].sel(zone="02")
        assert noise.dims == ("chain", "draw")
        (column,) = np.flatnonzero(posterior.parameters.eval("parameter == 'V' and zone == '02'"))
        np.testing.assert_array_equal(noise, posterior.chains[..., column])
        assert array_stats.ess(noise.values) == pytest.approx(
            posterior.parameters["ess_bulk"][column], rel=0.02
        )
        assert list(draws["effect"]["covariate"]) == ["traffic"]
        forecast = tree["predictions/value"].sel(chain=0, month="2023-08", zone="01")
        np.testing.assert_array_equal(forecast, posterior.forecast(2)[:, 1, 1])
        assert tree["observed_data/value"].sel(month="2020-04").isnull().all()
        assert "simulated" in tree.attrs["warning"]


def test_a_study_file_opens_with_everything_and_leaves_the_original_alone(briefed, workspace, tmp_path):
    export(briefed, tmp_path / "shared.study", BriefingChoices("Another title"))
    with (tmp_path / "shared.study").open("rb") as file:
        copy = import_study(workspace, file, "shared.study")
    assert (saved_briefing(copy).title, saved_briefing(briefed).title) == ("Another title", TITLE)
    evidence = evidence_of_study(copy)
    assert evidence.backtest and evidence.schemes and evidence.target and evidence.scenarios


def test_a_full_disk_keeps_the_earlier_file(tmp_path, fill_disk):
    (tmp_path / "zones.geojson").write_text("earlier")
    posterior = hostile_posterior()
    fill_disk()
    with pytest.raises(OSError, match="No space"):
        export(posterior, tmp_path / "zones.geojson")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.fixture
def run_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_run(hostile_posterior(), "fit.run")
    return "fit.run"


def test_the_command_goes_from_a_run_to_a_study_to_a_report(run_file, tmp_path, capsys):
    options = ["--title", "Spring", "--sections", "season", "--note", "season=a=b"]
    assert main(["report", run_file, "--out", "fit.study", "--out", "zones.GPKG", *options]) == 0
    assert main(["report", "fit.study", "--out", "fit.html"]) == 0
    out, notes = capsys.readouterr()
    assert not out and "The data is simulated" in notes and "Add --backtest" in notes
    html = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert "<h1>Spring</h1>" in html and "a=b</p>" in html and "Where to act" not in html


def test_the_command_writes_both_papers_with_names_a_target_and_a_decision(run_file, tmp_path):
    options = ["--area", "Avon", "--zones-called", "parishes", "--below", "0.5", "--baseline", "2019"]
    options += ["--by", "2023", "--decision", "Fund <it>.", "--paper", "Letter"]
    assert main(["report", run_file, "--out", "a.pdf", "--out", "a.pptx", "--out", "a.study", *options]) == 0
    assert main(["report", "a.study", "--out", "b.pdf"]) == 0
    first = pages_of("a.pdf")[0]
    assert first == pages_of("b.pdf")[0]
    for text in (first, " ".join(slide_texts("a.pptx"))):
        for words in ("Collisions in Avon, by parish", "50% fewer collisions in 2023", "Fund <it>."):
            assert squeezed(words) in squeezed(text)


def test_the_command_can_run_the_backtest(run_file, tmp_path):
    posterior = hostile_posterior()
    save_run(replace(posterior, spec=replace(posterior.spec, draws=80)), run_file)
    assert main(["report", run_file, "--out", "fit.html", "--backtest"]) == 0
    html = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert "on months it had not seen" in html and "No backtest" not in html


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["fit.run", "--out", "x.docx"], "must end in one of: .pdf, .pptx, .html"),
        (["fit.run", "--out", "x.pdf", "--decision", "x" * 2001], "Shorten it"),
        (["fit.run", "--out", "nowhere/x.html"], "a folder that exists"),
        (["fit.run", "--out", "x.html", "--note", "no section"], "SECTION=TEXT"),
        (["fit.run", "--out", "x.nc", "--backtest"], "applies only to"),
        (["absent.run", "--out", "x.html"], "absent.run"),
        (["broken.study", "--out", "x.html"], "damaged"),
        (["broken.study", "--out", "broken.study"], "the file being read"),
    ],
)
def test_bad_commands_say_why_and_write_nothing(run_file, tmp_path, capsys, arguments, reason):
    (tmp_path / "broken.study").write_text("not a study")
    assert main(["report", *arguments]) == 2
    assert reason in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["broken.study", "fit.run"]
