"""Every page and report of a study of deaths is read for a word or a figure that does not belong."""

import json
import re

import openpyxl
import pyarrow as pa
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.costs import PUBLISHED_COSTS
from dlmcore.analysis.targets.statement import Target
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from dlmcore.report.exports import export
from dlmcore.resources import APP_ROOT
from dlmcore.ui.frame.navigation import PAGES
from dlmcore.workspace.documents import scenarios
from dlmcore.workspace.documents.costs import save_costs
from dlmcore.workspace.documents.plans import Programme, save_programme, save_target
from dlmcore.workspace.location import ENVIRONMENT_VARIABLE
from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.tasks import TASKS
from dlmcore.workspace.worker import perform
from tests.support.severity_study import severity_panel

COUNTED = "Deaths, all road users, only where light is Dark"
MISUSES = {
    "a person called a collision": r"(?i)\b(collision(?! Outlook)|crash|accident)",
    "a fraction of a person expected": r"(?i)(expect|about|at|averaged) \d+\.\d+ death|Expect (about )?0\b",
    "a plural for one": r"(?<![\d.,])1 deaths",
    "the target for KSI": r"\b777\b",
}
# Phrases that do mean a collision, and not the people in it.
MEANT = re.compile(r"one crash can hurt several people")
# These say what files can be uploaded, and list every measure that the files give.
ABOUT_FILES = ("home", "data")


@pytest.fixture(scope="module")
def deaths(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("deaths"))
    study = workspace.create("Four wards", severity_panel(where=("light=Dark",)), Spec(draws=200))
    save_target(study, Target(777, 2024))
    study.choose_measure("deaths")

    save_target(study, Target(1, 2024))
    save_programme(study, Programme((Proposal("01", 0.2, 1e5, 10, (0.1, 0.3)), Proposal("all", 0.1, 1e6, 5))))
    save_costs(study, PUBLISHED_COSTS["gb-person"])
    other = Spec(draws=200, model="single")
    scenarios.save_scenario(study, "Alone", other)
    for job in (
        study.submit(),
        study.submit(spec=other, role="counterpart"),
        study.submit("backtest", options={"origins": 1, "methods": ["counts", "seasonal naive"]}),
        study.submit("evaluate", options={"treated": ["02"], "start": "2022-01"}),
    ):
        perform(job, TASKS)
        assert job.state == "done", job.error
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(ENVIRONMENT_VARIABLE, str(workspace.root))
        yield study


def opened(page, study, **address):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).switch_page(f"pages/{page}.py")
    app.query_params.update(study=study.id, **address)
    assert not app.run().exception
    return app


def words_in(block):
    """All that is shown or offered as help: text, labels, the cells of tables and the words of charts."""
    for element in block:
        proto = element.proto
        if element.type == "plotly_chart":
            yield json.dumps(json.loads(proto.spec), ensure_ascii=False)
        elif element.type == "dataframe":
            styled = proto.arrow_data.styler.display_values
            yield (pa.ipc.open_stream(styled).read_pandas() if styled else element.value).to_csv()
            yield proto.columns
        elif element.type == "table":
            yield element.value.to_csv()
        elif proto is not None:
            yield str(proto).replace("\\", "")


def views_of(app, opened=None):
    """The page with each tab open in turn, and each tab within those."""
    yield "\n".join(words_in(app.main))
    opened = opened or {}
    blocks = [block for block in app.main if block.type == "tab_container"]
    tabs = {
        block.proto.id.split("-", 2)[-1]: [tab.label for tab in block.children.values()] for block in blocks
    }
    for key in reversed([key for key in tabs if key and key not in opened]):
        for label in tabs[key][1:]:
            state = {other: tabs[other][0] for other in tabs if other} | opened | {key: label}
            for name, value in state.items():
                app.session_state[name] = value
            assert not app.run().exception
            yield from views_of(app, state)


def misuses(text):
    text = MEANT.sub("", text)
    return {
        (fault, text[max(match.start() - 60, 0) : match.end() + 40])
        for fault, pattern in MISUSES.items()
        for match in re.finditer(pattern, text)
    }


@pytest.mark.parametrize("page", [page for page in PAGES if page not in ABOUT_FILES])
def test_no_page_misuses_the_measure(deaths, page):
    app = opened(page, deaths, zone="01")
    assert app.sidebar.selectbox("measure").value == "deaths"
    tabs, views = len(app.tabs), list(views_of(app))
    assert len(set(views)) >= min(tabs, 2)
    for text in views:
        assert COUNTED in text
        assert not misuses(text)


def test_the_reading_would_catch_each_misuse():
    assert {fault for fault, _ in misuses("Crashes. Expect 0.43 deaths, or 1 deaths, not 777.")} == set(
        MISUSES
    )


def test_nor_does_a_prior():
    for model in MODELS.values():
        assert not misuses(f"{model.summary} {model.entries} {model.parts}"), model.name


def test_a_rare_death_is_said_as_how_often(deaths):
    page = opened("forecast", deaths, zone="01").main
    assert not any("too rare" in warning.value for warning in page.warning)
    headline = page.subheader[0].value
    assert re.fullmatch(r"Expect about one death every \w+ (years|months) in East\\.", headline)


def test_a_model_that_does_not_suit_deaths_says_so(deaths):
    page = opened("forecast", deaths, run=deaths.runs("counterpart")[0].id).main
    assert any("too rare" in warning.value and "count model" in warning.value for warning in page.warning)


def test_no_report_misuses_the_measure(deaths, tmp_path):
    for suffix in ("html", "xlsx", "geojson"):
        export(deaths, tmp_path / f"report.{suffix}")
    html = (tmp_path / "report.html").read_text("utf-8")
    # Without the chart library, which is the longest script, and the encoded study.
    html = html.replace(max(re.findall(r"(?s)<script>.*?</script>", html), key=len), "")
    sheets = openpyxl.load_workbook(tmp_path / "report.xlsx")
    cells = [str(cell) for sheet in sheets for row in sheet.values for cell in row if isinstance(cell, str)]
    layer = json.loads((tmp_path / "report.geojson").read_text("utf-8"))["features"][0]["properties"]
    labels = [value for value in layer.values() if isinstance(value, str)]
    for text in (re.sub(r"base64,[^\"]+|[0-9a-f]{64}", "", html), "\n".join(cells), "\n".join(labels)):
        assert COUNTED in text
        assert not misuses(text)


def test_the_control_switches_every_page_and_starts_the_fit_that_is_missing(workspace):
    study = workspace.create("Severities", severity_panel(), Spec(draws=40))
    perform(study.submit(), TASKS)
    ksi = study.current_run()
    app = opened("forecast", study)
    assert app.sidebar.selectbox("measure").options[:3] == ["KSI", "Deaths", "Casualties"]
    assert "people killed or seriously injured across all zones" in app.main.subheader[0].value

    app.sidebar.selectbox("measure").set_value("ksi:cyclist").run()
    assert "being fitted" in app.main.info[0].value and not app.main.subheader
    perform(study.fits()[0], TASKS)
    app = opened("forecast", study, run=ksi.id)
    assert "counted something else" in app.main.warning[0].value
    assert "cyclists killed or seriously injured across all zones" in app.main.subheader[0].value

    app.sidebar.selectbox("measure").set_value("ksi").run()
    assert study.current_run() == ksi and len(study.all_jobs()) == 2
