"""A finished evaluation on the page."""

from __future__ import annotations

import math

import pandas as pd
import streamlit as st

from dlmcore.analysis.evaluation.schemes import Evaluation, outcome_of
from dlmcore.charts.answers import evaluations as charts
from dlmcore.ui.schemes import tabs
from dlmcore.ui.shared.judgements import show_judgement, show_sentences, warn_if_stale
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.wording import capitalised, format_chance, format_number
from dlmcore.workspace.documents.findings import Saved


def show_evaluation(saved: Saved[Evaluation]) -> None:
    result = saved.result
    warn_if_stale(saved.changes, "evaluation")
    show_judgement(result.finding())
    _show_figures(result)
    show_sentences(result.notes)
    row = len(result.table) - 1
    if row:
        names = result.table["name"].tolist()
        row = st.selectbox(
            "Show", [row, *range(row)], format_func=names.__getitem__, key=f"row-{saved.job.id}", width=320
        )
    months, split = st.columns([3, 2], gap="medium") if result.has_split else (st.container(), None)
    with months:
        st.subheader("What happened, and what would have", anchor=False)
        show_figure(charts.evaluation_chart(result, row), "scheme", result.finding().headline)
    if split is None:
        st.caption("Run this evaluation again to split the change into luck, trend and the scheme.")
    else:
        with split:
            st.subheader("Where the change came from", anchor=False)
            show_figure(charts.split_chart(result, row, 360), "split", result.split_sentence(row))
        st.markdown(worded(result.split_sentence(row)))
        st.markdown(f"**What the data could show.** {worded(result.detectable_sentence(row))}")
    if result.converged:
        st.button(
            "Appraise a scheme that works like this one", icon=":material/payments:",
            on_click=tabs.appraise_like, args=(saved.job.id,), disabled=not result.measure.adds_up,
        )  # fmt: skip
    with st.expander("Against before-and-after, and month by month", icon=":material/compare_arrows:"):
        columns = st.columns(2 if result.measure.adds_up else 1, gap="medium")
        with columns[0]:
            show_figure(charts.effect_chart(result), "effects", result.naive_sentence())
            st.caption(worded(result.naive_sentence()))
        if result.measure.adds_up:
            with columns[1]:
                show_figure(charts.avoided_chart(result, row), "avoided", "The running total avoided")
                st.caption("Expected less observed, added up. Below zero, there were more than expected.")
    with st.expander("What this assumes", icon=":material/rule:"):
        show_sentences(result.assumptions())
    with st.expander("The numbers", icon=":material/table:"):
        _show_table(result)


def _show_figures(result: Evaluation) -> None:
    row, measure = result.overall, result.measure
    per = measure.divisor(row["values"])
    # All amounts share the precision of the expected one.
    decimals = 0 if measure.whole else max(0, 2 - math.floor(math.log10(row["expected"] / per or 1)))

    def amount(value: float) -> str:
        return format_number(round(value / per, decimals), digits=12)

    figures = [
        (f"Observed {measure.combined}", amount(row["observed"]), f"{int(row['values'])} monthly values"),
        (
            "Expected without it",
            "under 1" if measure.is_rare(row["expected"]) else amount(row["expected"]),
            f"95%: {amount(row['expected_q2.5'])} to {amount(row['expected_q97.5'])}",
        ),
        (
            capitalised(measure.reduction),
            amount(row["avoided"]),
            f"95%: {amount(row['avoided_q2.5'])} to {amount(row['avoided_q97.5'])}",
        ),
        (
            "Observed ÷ expected",
            _ratio(row["ratio"]),
            f"95%: {_ratio(row['q2.5'])} to {_ratio(row['q97.5'])}",
        ),
        ("Plain before-and-after", _ratio(row["naive_ratio"]), "Ignores trend and luck"),
    ]
    for column, (label, value, below) in zip(st.columns(len(figures)), figures, strict=True):
        with column.container(gap=None):
            st.metric(plain(label), value)
            st.caption(below)


def _ratio(value: float) -> str:
    return "–" if pd.isna(value) else "no limit" if value == float("inf") else f"{value:.2f}"


def _show_table(result: Evaluation) -> None:
    table, measure = result.table, result.measure
    per, digits = measure.divisor(table["values"]), 0 if measure.whole else 3
    shown = pd.DataFrame(
        {
            "Zone": table["name"],
            "Finding": [capitalised(outcome_of(row)) for _, row in table.iterrows()],
            "Observed": (table["observed"] / per).round(digits),
            "Expected": (table["expected"] / per).round(digits),
            capitalised(measure.reduction): (table["avoided"] / per).round(digits),
            "Ratio": table["ratio"].map(_ratio),
            "95% interval": table["q2.5"].map(_ratio) + " to " + table["q97.5"].map(_ratio),
            "Chance of a fall": table["probability_of_fall"].map(format_chance),
            "Before-and-after": table["naive_ratio"].map(_ratio),
        }
    )
    numbers = dict.fromkeys(shown.select_dtypes("number"), st.column_config.NumberColumn(format="localized"))
    st.dataframe(shown, column_config=numbers, hide_index=True, alt="The scheme's effect by zone")
    with st.container(horizontal=True):
        download_table(table, "evaluation")
        download_table(
            result.monthly.drop(columns="row"), "evaluation-by-month", "Download the months as CSV"
        )
