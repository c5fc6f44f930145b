"""What the briefing says, and that the report carries it as text."""

import base64
import io
import json
import re
import shlex
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from dlmcore.cli import main
from dlmcore.errors import InputError
from dlmcore.model.covariates import Assumption
from dlmcore.model.fitting import fit
from dlmcore.model.settings.priors import priors_from_toml
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from dlmcore.report.briefing.appendix import fit_command
from dlmcore.report.briefing.assembly import build_briefing
from dlmcore.report.choices import BriefingChoices, saved_briefing
from dlmcore.report.content import TOPICS
from dlmcore.report.evidence import Evidence, evidence_of_study
from dlmcore.report.exports import FORMATS, export
from dlmcore.report.formats.html import render_html
from dlmcore.report.formats.tables import result_tables
from dlmcore.workspace.archives import import_study
from dlmcore.workspace.documents.assumptions import UPLOADS, save_assumptions
from dlmcore.workspace.storage.runs import load_run
from tests.support.awkward_study import awkward_posterior
from tests.support.briefed_study import NAMES, NOTE, SCENARIO, SCHEME, TITLE, hostile_posterior
from tests.support.small_study import small_panel

JARGON = r"[α-ωΑ-Ω]|\b(nan|inf|None|posterior|priors?|sampler|draws?|chains?|R-hat|ESS|NUTS|divergences?)\b"


class Report(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.words, self.scripts = [], [], [], []
        self.feed(html)
        self.text = "".join(self.words)
        self.body, self.appendix = self.text.split("Appendix, for analysts")

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if self.cdata_elem != "style":
            (self.scripts if self.cdata_elem == "script" else self.words).append(data)


def report_of(evidence, choices=None):
    return Report(render_html(build_briefing(evidence, choices), evidence))


def section(evidence, topic):
    return next(each for each in build_briefing(evidence).sections if each.topic == topic)


def with_checks(posterior, **checks):
    return replace(posterior, diagnostics=replace(posterior.diagnostics, **checks))


@pytest.fixture(scope="module")
def full_report(briefed):
    return report_of(evidence_of_study(briefed), saved_briefing(briefed))


def test_a_study_brings_every_section_in_plain_words(briefed, full_report):
    topics = [each.topic for each in build_briefing(evidence_of_study(briefed)).sections]
    # No zone of this study sets off an early warning.
    assert list(dict.fromkeys(topics)) == [topic for topic in TOPICS if topic != "watch"]
    assert not re.search(r"[\[{(]'|': ", full_report.appendix)
    assert not re.search(JARGON, full_report.body)
    assert "“Unfitted” is not shown, as it has not been fitted." in full_report.body
    assert "In 1 test on months it had not seen" in full_report.body


def test_users_text_stays_text_and_nothing_is_fetched(full_report):
    for text in (*NAMES, TITLE, NOTE, SCHEME, SCENARIO):
        assert text in full_report.body
    assert not {"img", "b", "i", "u", "r"} & set(full_report.tags)
    assert (full_report.tags.count("script"), full_report.tags.count("h1")) == (2, 1)
    assert all(address.startswith("data:") for address in full_report.addresses)
    figures = json.dumps(json.loads(re.search(r"const figures = (.*);\n", full_report.scripts[1])[1]))
    assert "&lt;img src=x&gt;" in figures and "<img" not in figures and "<u>" not in figures


def test_the_outlook_is_that_of_the_draws():
    posterior = hostile_posterior()
    outlook = section(Evidence(posterior), "outlook")
    said = [
        int(number.replace(",", "")) for number in re.findall(r"\d,\d{3}", outlook.headline + outlook.lead)
    ]
    totals = posterior.forecast(12).sum(axis=(1, 2))
    assert said[:3] == pytest.approx([totals.mean(), *np.quantile(totals, [0.025, 0.975])], abs=5)


@pytest.mark.parametrize(
    ("checks", "warning"),
    [
        ({"converged": False}, "Did not converge: do not act on this"),
        ({"converged": False, "approximate": True}, "Preview only: do not act on this"),
        ({"converged": True, "divergences": 10_000}, "Ranges may be too narrow"),
    ],
)
def test_no_choice_of_sections_removes_a_warning(checks, warning):
    evidence = Evidence(with_checks(hostile_posterior(), **checks))
    kept = ("outlook", "season")
    report = report_of(evidence, BriefingChoices(omitted=tuple(set(TOPICS) - set(kept))))
    assert report.body.count(warning) == report.body.count("Simulated data") == len(kept)
    assert "The data is simulated." in report.body
    assert "has not been tested against past years" in report.body


def test_a_sound_fit_of_real_data_has_no_alert():
    posterior = with_checks(hostile_posterior(), converged=True, divergences=0)
    evidence = Evidence(replace(posterior, panel=replace(posterior.panel, simulated=False)))
    assert build_briefing(evidence).alerts == ()
    assert section(evidence, "trust").headline.startswith("No backtest has been run")


def test_work_on_other_data_does_not_vouch_for_this_run(briefed, workspace, tmp_path):
    export(briefed, tmp_path / "copy.study")
    with (tmp_path / "copy.study").open("rb") as file:
        study = import_study(workspace, file, "copy.study")
    old = study.current_run()
    panel = replace(study.panel, values=study.panel.values + 1)
    study.save_panel(panel)
    assert "Out of date" in [alert.flag for alert in build_briefing(evidence_of_study(study, old)).alerts]
    assert section(evidence_of_study(study, old), "trust").chart is not None

    study.add_run(replace(old.posterior, panel=panel))
    evidence = evidence_of_study(study)
    assert section(evidence, "trust").headline == "This forecast needs a new backtest."
    assert "used other data" in section(evidence, "schemes").warnings[0]


def test_the_briefing_and_its_tables_follow_the_assumed_future(workspace):
    posterior, more = awkward_posterior(), {"traffic": Assumption(change=0.2)}
    study = workspace.create("Awkward", posterior.panel, posterior.spec)
    study.add_run(posterior)
    assert "This is a scenario" not in report_of(evidence_of_study(study)).body

    save_assumptions(study, more)
    evidence, draws = evidence_of_study(study), posterior.forecast(12, more)
    assert "This is a scenario, with traffic up 20%." in report_of(evidence).body
    said = re.search(r"about ([\d,]+)", section(evidence, "outlook").headline)[1].replace(",", "")
    assert int(said) == pytest.approx(np.median(draws[..., :5].sum(axis=(1, 2))), rel=0.01)
    tables = {table.name: table.frame for table in result_tables(evidence)}
    for name, column in (("Zones", "expected"), ("Forecast by zone", "mean")):
        assert tables[name][column].sum() == pytest.approx(draws.mean(axis=0).sum(), rel=1e-4)

    study.add_source(UPLOADS, "next.csv", b"month,traffic\n2024-01,200\n")
    assert (evidence_of_study(study).covariates["traffic"].values == 200).all(axis=None)
    study.add_source(UPLOADS, "next.csv", b"month,traffic\n2019-01,200\n")
    with pytest.raises(InputError, match=r"remove next\.csv on the Forecast page"):
        evidence_of_study(study)


def test_an_unconverged_evaluation_shows_no_figures(briefed):
    evidence = evidence_of_study(briefed)
    scheme = evidence.schemes[0]._replace(result=replace(evidence.schemes[0].result, converged=False))
    shown = section(replace(evidence, schemes=(scheme,)), "schemes")
    assert shown.chart is None and "cannot be judged" in shown.headline and "%" not in shown.lead


def test_a_last_month_that_looks_incomplete_is_pointed_out():
    posterior = hostile_posterior()
    values = posterior.panel.values.copy()
    values[-1] //= 5
    evidence = Evidence(replace(posterior, panel=replace(posterior.panel, values=values)))
    assert "December 2021 may be incomplete" in dict(section(evidence, "data").points)["Unusual months"]


def _changed(panel, column, value):
    values = panel.values.copy()
    values[:, column] = value
    return replace(panel, values=values)


def _quick(panel):
    return fit(panel, Spec(draws=80))


AWKWARD = {
    "one zone": (lambda: _quick(small_panel(names=("Only",))), ["collisions in Only from"]),
    "all zero": (lambda: _quick(_changed(small_panel(), 0, 0)), ["North: the same in every month"]),
    "eight months": (lambda: _quick(small_panel(months=8)), ["With only 8 months", "no change can be"]),
    "no level": (lambda: _quick(_changed(small_panel(names="ABC"), 2, np.nan)), ["C: without data"]),
    "negative rates at points": (
        lambda: _quick(
            replace(
                small_panel(), values=small_panel().values - 35.5, kind="rate",
                zones=replace(small_panel().zones, outlines=None),
            )
        ),
        ["an average rate of about"],
    ),
    "recommended": (awkward_posterior, ["as it stood in June 2023", "Empty: estimated", "held-out values"]),
    "paper": (lambda: awkward_posterior("paper"), ["9 of 330 monthly figures", "does not use April 2020"]),
    "single": (lambda: awkward_posterior("single"), ["Empty: without data", "overstates how sure"]),
}  # fmt: skip


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_studies_are_reported_and_exported(case, tmp_path):
    make, sentences = AWKWARD[case]
    evidence = Evidence(make())
    for suffix in FORMATS:
        export(evidence, tmp_path / f"out{suffix}")
        assert (tmp_path / f"out{suffix}").stat().st_size > 500
    report = Report((tmp_path / "out.html").read_text(encoding="utf-8"))
    for sentence in sentences:
        assert sentence in report.body
    assert not re.search(JARGON, report.body)


def test_the_report_alone_is_enough_to_repeat_the_fit(full_report, workspace):
    (link,) = [address for address in full_report.addresses if "base64" in address]
    study = import_study(workspace, io.BytesIO(base64.b64decode(link.split(",")[1])), "inputs.study")
    assert study.fingerprint in full_report.appendix
    np.testing.assert_array_equal(fit(study.panel, study.spec).forecast(), hostile_posterior().forecast())


def test_the_printed_command_and_priors_give_the_same_settings(tmp_path, monkeypatch):
    spec = Spec(
        priors=next(filter(None, MODELS["recommended"].presets().values())), without=("drift",),
        leave_out=("2020-04", "2020-05"), steps=("2019-06",), holdout=3, seed=7, draws=40,
    )  # fmt: skip
    monkeypatch.chdir(tmp_path)
    small_panel(names="AB").to_long().to_csv("data.csv", index=False)
    (tmp_path / "zones.csv").write_text("zone,longitude,latitude\n00,0.0,50.0\n01,0.1,50.0\n")
    appendix = report_of(Evidence(replace(hostile_posterior(), spec=spec))).appendix
    assert fit_command(spec) in appendix
    priors = appendix.split("priors.toml")[-1]
    assert priors_from_toml(priors) == spec.priors
    (tmp_path / "priors.toml").write_text(priors, encoding="utf-8")
    command = fit_command(spec).replace("DATA", "data.csv").replace("ZONES", "zones.csv")
    assert main(shlex.split(command)[1:]) == 0
    assert load_run("repeat.run").spec == spec


def test_bad_choices_are_explained(study):
    with pytest.raises(InputError, match="no section 'maps'"):
        BriefingChoices(notes={"maps": "x"})
    with pytest.raises(InputError, match="Fit the model first"):
        evidence_of_study(study)
    study.save_document("briefing", {"title": 3})
    with pytest.raises(InputError, match="damaged"):
        saved_briefing(study)


def test_months_with_their_own_term_are_not_said_to_be_used_as_recorded():
    panel = small_panel(months=60)
    values = panel.values.copy()
    values[27:33] //= 3
    for without, is_doubted in (((), False), (("disruptions",), True)):
        posterior = fit(replace(panel, values=values), Spec(model="counts", without=without, draws=200))
        assert ("Unusual months" in dict(section(Evidence(posterior), "data").points)) == is_doubted
