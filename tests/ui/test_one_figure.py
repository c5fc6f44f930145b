"""Wherever the year's forecast appears, on a page or in a paper, it is the same figure."""

import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.analysis.targets.statement import Target
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.report.briefing.assembly import build_briefing
from dlmcore.report.evidence import evidence_of_study
from dlmcore.report.exports import export
from dlmcore.resources import APP_ROOT
from dlmcore.workspace.documents.plans import save_target
from dlmcore.workspace.documents.zoning import change_zoning
from tests.support.small_study import small_panel

NAMES = ("Ash", "Beech", "Cedar", "Damson", "Elm", "Fir")
EXPECT = r"Expect about ([\d,]+) collisions (?:in (\w+)|across all)"


@pytest.fixture(scope="module")
def posterior():
    panel = small_panel(names=NAMES)
    zones = replace(panel.zones, columns={"side": ("Left", "Left", "Mid", "Mid", "Right", "Right")})
    return fit(replace(panel, zones=zones), Spec(model="counts"))


@pytest.fixture
def fitted(workspace, posterior):
    study = workspace.create("One figure", posterior.panel, posterior.spec)
    study.add_run(posterior)
    save_target(study, Target(2000, 2022))
    return study


def opened(study, page, **address):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).switch_page(f"pages/{page}.py")
    app.query_params.update(study=study.id, **address)
    assert not app.run().exception
    return app.main


def words(page):
    return " ".join(each.value for each in (*page.subheader, *page.markdown)).replace("\\", "")


def cells(page):
    """The first table as it reads."""
    styled = page.dataframe[0].proto.arrow_data.styler.display_values
    return pa.ipc.open_stream(styled).read_pandas()


def number(text):
    return int(str(text).replace(",", ""))


def sightings(study, tmp_path, chosen):
    """Where, for which zone ("" for the whole area), and the figure."""
    evidence = evidence_of_study(study)
    sections = build_briefing(evidence).sections
    pages = {
        "overview": opened(study, "overview"),
        "ranking": opened(study, "zones"),
        "profile": opened(study, "zones", section="profile", zone=chosen),
        "forecast": opened(study, "forecast", zone=chosen),
        "what if": opened(study, "assumptions"),
    }
    texts = {place: words(page) for place, page in pages.items()}
    texts["briefing"] = " ".join(f"{each.headline} {each.lead} {each.points}" for each in sections)
    for place, text in texts.items():
        yield from ((place, name, figure) for figure, name in re.findall(EXPECT, text))
        for name, figure in re.findall(r"(\w+) has the highest forecast, about ([\d,]+)", text):
            yield f"{place}: first place", name, figure
    yield "what if", "", re.search(r"Baseline: \*\*([\d,]+)", texts["what if"])[1]
    yield "target", "", re.search(r"expect about ([\d,]+) \(95%", texts["overview"])[1]
    yield from (("ranking: table", *row) for row in cells(pages["ranking"])[["Zone", "Expected"]].to_numpy())
    for section in sections:
        if section.table is not None and (column := section.table.filter(like="Forecast")).shape[1]:
            for name, figure in zip(section.table.iloc[:, 0], column.iloc[:, 0], strict=True):
                yield f"briefing: {section.topic}", re.sub(r"^\d+\. |^All .*", "", name), figure
    export(study, tmp_path / "book.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "book.xlsx")["By year"].values)
    column = next(
        place for row in rows for place, cell in enumerate(row) if str(cell).startswith("Forecast, ")
    )
    for row in rows:
        if isinstance(row[column], int):
            yield "workbook", re.sub("^All .*", "", row[0]), row[column]


@pytest.mark.parametrize(
    ("column", "chosen", "size"), [("", "03", 1), ("side", "Mid", 2)], ids=["zones", "groups"]
)
def test_every_place_quotes_the_mean_and_the_parts_add_up(fitted, posterior, tmp_path, column, chosen, size):
    change_zoning(fitted, column=column)
    places, figures = {}, {}
    for place, name, figure in sightings(fitted, tmp_path, chosen):
        figures.setdefault(name, set()).add(number(figure))
        places.setdefault(place.split(":")[0], set()).add(name)
    assert set(places) == {
        "overview",
        "ranking",
        "profile",
        "forecast",
        "what if",
        "target",
        "briefing",
        "workbook",
    }
    assert all(len(each) == 1 for each in figures.values()), figures
    (total,), parts = figures.pop(""), [each.pop() for _, each in sorted(figures.items())]
    means = posterior.forecast(12).sum(axis=1, dtype=float).mean(axis=0)
    assert total == round(means.sum()) == sum(parts)
    assert np.abs(parts - means.reshape(-1, size).sum(axis=1)).max() < 1


def test_both_tables_and_the_map_give_the_change_of_the_figure_shown(fitted):
    page = opened(fitted, "forecast")
    forecast, ranking = cells(page), cells(opened(fitted, "zones"))
    rows = set(map(tuple, forecast[["name", "quoted", "previous", "quoted_change"]].to_numpy()))
    assert rows == set(map(tuple, ranking[["Zone", "Expected", "Last year", "Change"]].to_numpy()))
    hover = " ".join(json.loads(page.get("plotly_chart")[1].proto.spec)["data"][-1]["text"])
    for name, expected, before, change in rows:
        assert number(change.replace("−", "-").strip("%")) == round(
            100 * (number(expected) / number(before) - 1)
        )
        assert re.search(rf"<b>{name}</b><br>[^<]*<br>Expect {expected} ", hover)
