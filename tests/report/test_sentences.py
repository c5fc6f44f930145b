"""What the briefing tells a committee, read with each kind of measure and with few zones and many."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.costs import UnitCosts
from dlmcore.analysis.forecast.outlook import forecast_finding
from dlmcore.analysis.targets.statement import Target
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.naming import Naming
from dlmcore.report.briefing.assembly import build_briefing
from dlmcore.report.choices import saved_briefing
from dlmcore.report.evidence import Evidence, evidence_of_study
from dlmcore.report.exports import export
from dlmcore.workspace.documents.plans import Programme
from dlmcore.workspace.documents.zoning import Zoning
from tests.support import real_data, severity_study
from tests.support.papers import pages_of, squeezed
from tests.support.small_study import small_panel

WARDS = Naming("Avon", "wards")
FAULTS = {
    "our word for a ward": r"\b[Zz]ones?\b",
    "a plural for one": r"(?<![\d.,])\b1 (wards|deaths|people|collisions|cyclists|months|years|others)\b",
    "an empty place": r"\b(nan|inf|None\b(?! has))|  | \.|\.\.|\(\)",
    "a fraction of a person": r"(?i)(expect|about) \d+\.\d+ (death|people|person|cyclist)",
}


def quick(panel):
    """With few draws, whose checks are then waived: these tests are of words."""
    posterior = fit(panel, Spec(model="counts", draws=80))
    return replace(posterior, diagnostics=replace(posterior.diagnostics, converged=True, divergences=0))


@cache
def doubled():
    """South doubles in the last year."""
    panel = small_panel()
    values = panel.values.copy()
    values[-12:, 2] *= 2
    return quick(replace(panel, values=values))


def by_topic(briefing, topic):
    return [section for section in briefing.sections if section.topic == topic]


def first_zones(panel, count):
    related = {key: values[:, :count] for key, values in panel.related.items()}
    zones = panel.zones.select(panel.zones.ids[:count])
    return replace(panel, zones=zones, values=panel.values[:, :count], related=related)


@pytest.mark.parametrize(
    ("measure", "zones"), [("deaths", 1), ("deaths", 4), ("ksi", 2), ("ksi:cyclist", 4), ("collisions", 1)]
)
def test_no_sentence_is_faulty(measure, zones):
    panel = first_zones(severity_study.severity_panel().with_measure(measure), zones)
    scheme = Programme((Proposal(["00"], 0.2, 1e5, 5, reduction_range=(0.1, 0.3)),))
    evidence = Evidence(quick(panel), naming=WARDS, target=Target(3, 2025), programme=scheme)
    briefing = build_briefing(evidence)
    texts = [
        briefing.title,
        briefing.subtitle,
        *(text for each in briefing.sections for text in each.texts()),
    ]
    assert [(fault, text) for fault in FAULTS for text in texts if re.search(FAULTS[fault], text)] == []
    assert bool(by_topic(briefing, "priorities")) == (zones > 1)
    assert len(by_topic(briefing, "zones")[0].table) == zones + (zones > 1)


def test_a_real_rise_leads_the_summary_the_profiles_and_the_decision():
    briefing, values = build_briefing(Evidence(doubled(), naming=WARDS)), doubled().panel.values[:, 2]
    summary = briefing.sections[0]
    assert summary.points[0].headline == "What happened"
    assert (
        f"South went from {values[-24:-12].sum():.0f} to {values[-12:].sum():.0f}" in summary.points[0].detail
    )
    assert by_topic(briefing, "profiles")[0].subject == "South"
    assert re.match(r"1\. Ask for a report on the causes of the rise.*South", summary.decision)


def test_what_happened_holds_no_forecast():
    for section in by_topic(build_briefing(Evidence(doubled())), "changes"):
        said = [section.headline, section.lead, *(text for each in section.in_brief for text in each)]
        assert not re.search(r"(?i)expect|forecast|likely|2022", " ".join(said))


def test_a_forecast_is_the_same_figure_wherever_it_stands():
    posterior = doubled()
    briefing, zones = build_briefing(Evidence(posterior)), posterior.panel.zones
    by_year = by_topic(briefing, "zones")[0].table.set_index("Zone").iloc[:, -2:]
    ranking = by_topic(briefing, "priorities")[0].table
    for name, *cells, _ in ranking.itertuples(index=False):
        finding = forecast_finding(posterior, group=zones.group(name[3:]))
        assert cells == list(by_year.loc[name[3:]])
        assert f"about {cells[0]} " in finding.headline and f"is {cells[1]}." in finding.detail
    total = by_year.iloc[0, 0]
    assert briefing.sections[0].figures[1].value == total
    assert f"about {total} " in by_topic(briefing, "outlook")[0].headline
    mean = posterior.forecast(12).sum(axis=(1, 2)).mean()
    assert float(total.replace(",", "")) == pytest.approx(mean, abs=5)


def test_the_targets_chance_never_goes_without_its_conditions(tmp_path):
    evidence = Evidence(doubled(), target=Target.below(0.5, 2019, 2026))
    briefing = build_briefing(evidence)
    summary, (target,) = briefing.sections[0], by_topic(briefing, "target")
    assert "if nothing new is done" in summary.figures[2].label
    for text in (dict(summary.points)["The target"], dict(target.points)["Conditions"]):
        assert "nothing new is done" in text and "4 years beyond" in text
    assert "costed plan for the 2026 target" in summary.decision
    unfit = build_briefing(replace(evidence, target=Target.below(0.5, 2010, 2026)))
    assert "cannot be judged" in by_topic(unfit, "target")[0].headline


def test_only_a_scheme_that_is_likely_to_pay_is_recommended():
    proposals = (
        Proposal(["00"], 0.2, 1e4, 5, (0.1, 0.3), name="Cheap zone"),
        Proposal(["01"], 0.2, 1e4, 5, name="Certain"),
        Proposal(["03"], 0.01, 1e6, 5, (0.005, 0.015), name="Dear"),
    )
    evidence = Evidence(doubled(), naming=WARDS, programme=Programme(proposals), costs=UnitCosts(each=10_000))
    decision = build_briefing(evidence).sections[0].decision
    for ask in ("Approve “Cheap zone”, at", "firmer case before funding “Certain”.", "Do not fund “Dear”"):
        assert ask in decision
    unsettled = replace(doubled(), diagnostics=replace(doubled().diagnostics, converged=False))
    decision = build_briefing(replace(evidence, posterior=unsettled)).sections[0].decision
    assert "Take no decision on the forecasts" in decision and "Approve" not in decision


def test_groups_stand_in_for_their_zones_and_are_not_called_wards():
    zones = doubled().panel.zones
    groups = (zones.group(["North", "East"], "Upper"), zones.group(["South", "West"], "Lower"))
    evidence = Evidence(doubled(), naming=WARDS, zoning=Zoning(by_hand=True, own_groups=groups))
    briefing = build_briefing(evidence)
    table = by_topic(briefing, "zones")[0].table.set_index("Place")
    assert (
        list(table.index) == ["Avon", "Lower", "Upper"] and "4 wards, taken as 2 places" in briefing.subtitle
    )
    assert table.loc["Upper", "2018"] == f"{doubled().panel.values[:12, :2].sum():.0f}"


def test_a_doubt_about_the_count_is_passed_on_without_its_example_row():
    note = "2 rows lie outside their zone: a.csv, row 177 names 'A' but lies in 'B'. They count as named."
    evidence = Evidence(replace(doubled(), panel=replace(doubled().panel, notes=(note,))))
    (section,) = by_topic(build_briefing(evidence), "data")
    assert section.points[0].detail == "2 rows lie outside their zone. They count as named."


def test_the_title_is_never_the_studys_name():
    evidence = Evidence(doubled(), name="export_v2.csv")
    assert build_briefing(evidence).title == "Road safety briefing: collisions"
    assert build_briefing(replace(evidence, naming=WARDS)).title == "Collisions in Avon, by ward"


def test_a_scenario_that_moves_only_details_does_not_claim_the_forecast(briefed):
    evidence = evidence_of_study(briefed)
    ((name, same),) = evidence.comparisons.items()
    figures = same.figures.assign(changed=same.figures["figure"] == "spread")
    moved = same._replace(figures=figures, finding=same.finding._replace(headline="This changes things."))
    vars(evidence)["comparisons"] = {name: moved}
    (section,) = by_topic(build_briefing(evidence), "scenarios")
    assert section.table.iloc[:, 1].nunique() == 1
    assert section.headline.startswith(f"The overall forecast holds, but “{name}” changes")


def test_the_first_page_stands_alone_on_either_paper(briefed, tmp_path):
    evidence = evidence_of_study(briefed)
    choices = replace(saved_briefing(briefed), paper="letter", omitted=("profiles", "season", "trust"))
    export(evidence, tmp_path / "paper.pdf", choices)
    first, summary = (
        squeezed(pages_of(tmp_path / "paper.pdf")[0]),
        build_briefing(evidence, choices).sections[0],
    )
    assert {"What happened", "What to expect", "The target", "Where to act"} <= set(dict(summary.points))
    assert all(squeezed(text) in first for text in summary.texts())


@real_data.needs_real_data
def test_greater_manchesters_briefing_opens_with_the_rise():
    posterior = quick(real_data.severity_panel("manchester", "ksi"))
    briefing = build_briefing(Evidence(posterior, naming=Naming("Greater Manchester", "boroughs")))
    (_, happened), (_, concluded), *_ = briefing.sections[0].points
    assert re.match(r"The number of .* rose by 19% in the year to June 2024, from 770 to 916\.", happened)
    salford = np.flatnonzero(posterior.panel.values[-12:].sum(axis=0) == 98).item()
    assert f"{posterior.panel.zones.names[salford]} went from 59 to 98" in happened
    assert "whether recording changed" in concluded and "does not say why" in concluded
    assert "report on the causes of the rise" in briefing.sections[0].decision
