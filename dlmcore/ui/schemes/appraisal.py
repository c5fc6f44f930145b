"""Would this pay? The answer, with the schemes and their terms folded beneath."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from dlmcore.analysis.appraisal.appraising import HIGHEST_DISCOUNT, appraise
from dlmcore.analysis.appraisal.result import Appraisal, format_ratio
from dlmcore.charts.answers.plans import payback_chart, schemes_chart, target_chart
from dlmcore.errors import InputError
from dlmcore.ui.frame.shell import require_run
from dlmcore.ui.schemes import tabs
from dlmcore.ui.schemes.proposal_form import edit_proposals
from dlmcore.ui.shared.costs import choose_costs, usable_costs
from dlmcore.ui.shared.covariates import show_assumed
from dlmcore.ui.shared.judgements import show_judgement, show_sentences
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import cached, show_finding
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import keep_as_typed, plain, worded
from dlmcore.windows import YEAR
from dlmcore.wording import NO_VALUE, capitalised, format_chance
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.documents.plans import (
    Programme,
    save_programme,
    saved_programme,
    saved_target,
    tested_months,
)
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study

INTRODUCTION = (
    "Say where a scheme would go, how well it works, what it costs and how long it lasts. The answer starts "
    "from the number that is expected there, never from the last bad year. Add several to fit a budget."
)


def show_appraisal(study: Study) -> None:
    run = require_run()
    panel = run.posterior.panel
    if not panel.measure.adds_up:
        st.info(
            "These values are rates. An appraisal needs counts, to say how many are prevented.",
            icon=":material/info:",
        )
        return
    with explained():
        programme, costs = saved_programme(study), usable_costs(study, panel)
    with st.container():
        answered = bool(programme.proposals) and _show_answer(study, run, programme)
        if not programme.proposals:
            st.markdown(INTRODUCTION)
    title = "Add or change a scheme" if programme.proposals else "The scheme"
    with st.expander(
        title, not answered or tabs.EVIDENCE in st.session_state, icon=":material/construction:"
    ):
        edit_proposals(study, panel, programme)
    with st.expander("Unit costs and the discount rate", costs is None, icon=":material/payments:"):
        choose_costs(study, panel)
        st.number_input(
            "Discount rate (% a year)",
            0.0,
            100 * HIGHEST_DISCOUNT,
            step=0.5,
            format="%.4g",
            width=200,
            **bound(
                "discount",
                round(100.0 * programme.discount, 8),
                lambda rate: _change(study, discount=rate / 100),
            ),
        )


def _change(study: Study, **terms: Any) -> None:
    with explained(stop=False):
        save_programme(study, replace(saved_programme(study), **terms))


def _show_answer(study: Study, run: Run, programme: Programme) -> bool:
    posterior = run.posterior
    try:
        covariates = saved_assumptions(study, posterior)
        result = cached(
            run,
            appraise,
            programme.proposals,
            usable_costs(study, posterior.panel),
            programme.discount,
            programme.budget,
            saved_target(study, posterior),
            covariates=covariates,
            tested=tested_months(study, posterior),
        )
    except InputError as error:
        st.warning(f"**The schemes cannot be appraised.** {plain(error)}", icon=":material/warning:")
        return False
    keep_as_typed(text for each in result.proposals for text in (each.name, each.evidence))
    show_judgement(result.finding())
    show_assumed(run, covariates, YEAR)
    several = len(result.table) > 1
    figures, chart = st.columns(2, gap="medium")
    with figures:
        if several:
            st.number_input(
                f"Budget{f' ({plain(result.currency)})' * bool(result.currency)}",
                0.0,
                value=None,
                step=100_000.0,
                format="%.12g",
                placeholder="No limit",
                help="The set that prevents most within it is chosen.",
                **bound("budget", programme.budget, lambda budget: _change(study, budget=budget or None)),
            )
        if result.chosen:
            _show_figures(result)
    with chart:
        if several:
            show_figure(schemes_chart(result), "schemes", "Each scheme alone, with its range")
        elif result.valuation:
            show_figure(payback_chart(result), "payback", "The benefit less the cost, year by year")
    if several:
        _show_table(result)
    if result.gap and (finding := result.target_finding()):
        words, chart = st.columns([2, 3], gap="medium", vertical_alignment="center")
        with words:
            show_finding(finding, lead=False)
        with chart:
            show_figure(target_chart(result.gap.before, 300, result.gap.after), "gap", finding.headline)
    if result.detectable:
        st.markdown(f"**Could an evaluation show it?** {worded(result.detectable)}")
    with st.expander("What this assumes", icon=":material/rule:"):
        show_sentences(result.assumptions())
        with st.container(horizontal=True):
            download_table(result.table, "appraisal")
            download_table(result.by_year, "appraisal by year", "Download the years as CSV")
    return True


def _show_figures(result: Appraisal) -> None:
    row, measure = result.overall, result.measure
    rare = measure.is_rare(row["prevented"])
    figures = [
        (
            f"{capitalised(measure.short)} prevented",
            result.prevented_figure(row),
            "On average" if rare else f"95%: {result.prevented_range(row)}",
        ),
        ("Cost", result.money(row["cost"]), "With any upkeep, discounted"),
    ]
    if result.valuation:
        ends = f"95%: {format_ratio(row['q2.5'])} to {format_ratio(row['q97.5'])}"
        figures.append(("Benefit-cost ratio", format_ratio(row["ratio"]), ends))
        figures.append(("Chance that it pays", format_chance(row["p_pays"]), "If the assumptions hold"))
    for pair in filter(None, (figures[:2], figures[2:])):
        for column, (label, value, below) in zip(st.columns(2), pair, strict=True):
            with column.container(gap=None):
                st.metric(plain(label), plain(value))
                st.caption(plain(below))


def _show_table(result: Appraisal) -> None:
    rows = [row for _, row in result.table.iterrows() if row["years"]]
    columns = {
        "Scheme": [row["scheme"] for row in rows[: len(result.proposals)]]
        + ["Together"] * bool(result.chosen),
        "Chosen": ["Yes" if row["chosen"] else "No" for row in rows],
        "Years": [row["years"] for row in rows],
        f"{capitalised(result.measure.short)} prevented": [result.prevented_figure(row) for row in rows],
        "Cost": [result.money(row["cost"]) for row in rows],
        "For each prevented": [result.money(row["cost_per_prevented"]) for row in rows],
    }
    if result.valuation:
        columns["Benefit"] = [result.money(row["benefit"]) for row in rows]
        columns["Ratio (95% range)"] = [
            "{} ({} to {})".format(*map(format_ratio, row[["ratio", "q2.5", "q97.5"]])) for row in rows
        ]
        columns["Pays"] = [
            NO_VALUE if math.isnan(row["p_pays"]) else format_chance(row["p_pays"]) for row in rows
        ]
    if result.budget is None:
        del columns["Chosen"]
    st.dataframe(pd.DataFrame(columns), hide_index=True, alt="Each scheme alone, and those chosen together")
    st.caption(worded("Each row is a scheme alone. Those that share a zone prevent less than their sum."))
