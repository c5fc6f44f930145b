"""The target, the schemes that are proposed, and those that have been tried."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dlmcore.analysis.appraisal.result import Appraisal, format_ratio
from dlmcore.analysis.evaluation.schemes import describe_range
from dlmcore.analysis.findings import LIKELY, Finding
from dlmcore.analysis.targets.outlook import TargetOutlook
from dlmcore.charts.answers.evaluations import evaluation_chart
from dlmcore.charts.answers.plans import payback_chart, schemes_chart, target_chart
from dlmcore.errors import InputError
from dlmcore.report.briefing.phrasing import RANGE, sentences
from dlmcore.report.content import Chart, KeyFigure, Section
from dlmcore.report.evidence import Evidence, Scheme
from dlmcore.windows import YEAR
from dlmcore.wording import NO_VALUE, format_chance, format_list

_PAYS, _WORKED = "Would it pay?", "Did it work?"


def target(evidence: Evidence) -> Iterator[Section]:
    if isinstance(outlook := evidence.target_outlook, InputError):
        headline = "The target cannot be judged from these results."
        yield Section("target", headline, str(outlook), in_brief=(Finding("The target", headline),))
    if not isinstance(outlook, TargetOutlook):
        return
    points = (Finding("Where it stands", outlook.progress), Finding("Conditions", outlook.conditions))
    aim = (
        "meeting the target"
        if outlook.in_reach
        else f"being on course for the target in {outlook.judged_year}"
    )
    chance = KeyFigure(format_chance(outlook.chance_on_path), f"Chance of {aim}, if nothing new is done")
    yield Section(
        "target",
        outlook.headline,
        outlook.expectation,
        points=tuple(point for point in points if point.detail),
        chart=Chart(target_chart(outlook)),
        small_print=outlook.notes,
        figures=(chance,) if outlook.conditions else (),
        in_brief=(
            Finding("The target", sentences(outlook.headline, outlook.conditions or outlook.expectation)),
        ),
        asks=(_target_ask(outlook),),
    )


def _target_ask(outlook: TargetOutlook) -> str:
    if not outlook.conditions:
        return f"Set a new target, as the one for {outlook.target.year} is settled."
    if outlook.chance_on_path >= LIKELY:
        return "Keep up the present work, on which the target is likely to be met."
    doubt = "is unlikely to" if outlook.chance_on_path < 1 - LIKELY else "may not"
    return f"Ask for a costed plan for the {outlook.target.year} target, which {doubt} be met on past trends."


def appraisal(evidence: Evidence) -> Iterator[Section]:
    if isinstance(result := evidence.appraisal, InputError):
        headline = "The proposed schemes cannot be appraised from these results."
        yield Section("appraisal", headline, str(result))
    if not isinstance(result, Appraisal):
        return
    _, headline, detail = result.finding()
    if not result.converged:
        yield Section("appraisal", headline, in_brief=(Finding(_PAYS, headline),))
        return
    several, gap = len(result.proposals) > 1, result.target_finding()
    figure = schemes_chart(result) if several else payback_chart(result) if result.valuation else None
    points = [Finding("The target", sentences(*gap))] if gap else []
    points += [Finding("Could we tell later?", result.detectable)] * bool(result.detectable)
    yield Section(
        "appraisal",
        headline,
        detail,
        points=tuple(points),
        chart=Chart(figure, is_small=True) if figure else None,
        table=_schemes_table(result) if several else None,
        small_print=tuple(result.assumptions()),
        in_brief=(Finding(_PAYS, sentences(headline, detail)),),
        asks=tuple(_scheme_asks(result)),
    )


def _schemes_table(result: Appraisal) -> pd.DataFrame:
    each = result.each
    columns = {
        "Scheme, taken alone": list(each["scheme"]),
        "Cost": [result.money(cost) for cost in each["cost"]],
        "Prevented over its life": [
            result.measure.figure(row.prevented, YEAR * int(row.years)) for row in each.itertuples()
        ],
    }
    if result.valuation:
        ratios = each[["ratio", "q2.5", "q97.5"]].map(format_ratio)
        columns["Benefit-cost ratio"] = list(ratios["ratio"])
        columns[RANGE] = list(ratios["q2.5"] + " to " + ratios["q97.5"])
        columns["Chance that it pays"] = [
            NO_VALUE if np.isnan(chance) else format_chance(chance) for chance in each["p_pays"]
        ]
    if result.budget is not None:
        columns["Chosen"] = ["Yes" if chosen else "No" for chosen in each["chosen"]]
    return pd.DataFrame(columns)


def _scheme_asks(result: Appraisal) -> Iterator[str]:
    """Each scheme on its own merits, so that a good one cannot carry a bad one through."""
    chosen = result.each[result.each["chosen"]]
    has_range = np.array([not proposal.is_certain for proposal in result.chosen], dtype=bool)
    pays, loses = (chosen["p_pays"] >= LIKELY) & has_range, chosen["p_pays"] < 1 - LIKELY
    # Schemes in the same zones share their benefit, so each may pay alone and the set not.
    pays &= bool(result.overall["p_pays"] >= LIKELY)
    for rows, ask in (
        (pays, "Approve {names}, at a cost of {cost}, and have the effect evaluated."),
        (~pays & ~loses, "Ask for a firmer case before funding {names}."),
        (loses, "Do not fund {names} on these benefits alone."),
    ):
        if rows.any():
            names = format_list([f"“{name}”" for name in chosen["scheme"][rows]], int(rows.sum()))
            yield ask.format(names=names, cost=result.money(chosen["cost"][rows].sum()))


def evaluation(scheme: Scheme) -> Section:
    result, warnings = scheme.result, []
    level, headline, detail = result.finding()
    if not result.converged:
        headline = f"The scheme in {format_list(result.names, 3)} cannot be judged yet."
        lead = "The fit behind its evaluation did not converge, so it has to be run again."
        return Section("schemes", headline, lead, subject=scheme.name, in_brief=(Finding(_WORKED, headline),))
    if scheme.differs:
        other = " and ".join(scheme.differs)
        warnings.append(f"This evaluation used other {other} than the rest of the briefing.")
    if scheme.differs and result.simulated:
        warnings.append("Its data was simulated.")
    explained = (
        ("Behind the change", result.split_sentence()),
        ("What could show", result.detectable_sentence()),
    )
    qualifier = ""
    if result.outcome != "cannot tell":
        qualifier = f"The effect is probably {describe_range(*result.overall[['q2.5', 'q97.5']])}"
        is_weak = level == "info" or not result.comparison_zones
        qualifier += ", but the evidence is weak." if is_weak else "."
    return Section(
        "schemes",
        headline,
        detail,
        in_brief=(Finding(_WORKED, sentences(headline, qualifier, *warnings)),),
        subject=scheme.name,
        warnings=tuple(warnings),
        points=tuple(Finding(label, text) for label, text in explained if text),
        chart=Chart(evaluation_chart(result)),
        small_print=(
            result.naive_sentence(),
            "The estimate assumes that nothing else changed there at the same time.",
            *result.notes,
        ),
    )
