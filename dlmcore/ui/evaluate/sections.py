"""The Evaluate page's parts."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd
import streamlit as st

from dlmcore.analysis.evaluation.schemes import FEWEST_MONTHS_BEFORE, Evaluation, check_scheme, outcome_of
from dlmcore.charts import evaluations as charts
from dlmcore.errors import InputError
from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.panel import Panel
from dlmcore.ui.frame.jobs import start_job
from dlmcore.ui.shared.judgements import show_judgement, show_sentences, warn_if_stale
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import moment, plain
from dlmcore.wording import capitalised, format_chance, format_month, format_number
from dlmcore.workspace.studies.findings import Saved
from dlmcore.workspace.studies.study import Study

INTRODUCTION = (
    "Did a scheme work? Say where and when it began. The model predicts what would have happened there "
    "without it, from those zones' own past and from the untreated zones, and sets that against what did."
)
_PARAMETER = "evaluation"


def _example_scheme(panel: Panel) -> tuple[list[str], pd.Period | None]:
    for example in EXAMPLES.values():
        if panel.simulated and example.treated_zone in panel.zones.ids:
            return [str(example.treated_zone)], pd.Period(example.treated_from)
    return [], None


def show_form(study: Study, panel: Panel, first: bool) -> None:
    months = list(panel.months[FEWEST_MONTHS_BEFORE:][::-1])
    if not months:
        st.info(
            f"An evaluation needs {FEWEST_MONTHS_BEFORE} months of data before the scheme and at least one "
            f"after, but this study has {len(panel.months)} in all. Add more on the Data page.",
            icon=":material/info:",
        )
        return
    zones, start = _example_scheme(panel) if first else ([], None)
    frame = st.container(border=True) if first else st.expander("Evaluate another scheme")
    with frame, st.form(f"scheme-{study.id}-{study.fingerprint}", border=False):
        where, since, until, name = st.columns([3, 2, 2, 2])
        treated = where.multiselect(
            "Treated zones",
            sorted(panel.zones.ids, key=panel.zones.name),
            zones,
            panel.zones.name,
            placeholder="Choose zones",
        )
        start = since.selectbox(
            "First month of the scheme",
            months,
            months.index(start) if start in months else None,
            format_month,
            placeholder="Choose a month",
            help="If work on the roads began sooner, start then.",
        )
        end = until.selectbox("Last month to count", months, None, format_month, placeholder="The latest")
        label = name.text_input("Name", placeholder="Optional", max_chars=80)
        if zones:
            st.caption("The scheme that the simulator put into this example is filled in.")
        if st.form_submit_button("Evaluate", type="primary", icon=":material/play_arrow:"):
            with explained(stop=False):
                if start is None:
                    raise InputError("Choose the first month of the scheme.")
                check_scheme(panel, study.spec, treated, start, end)
                _start(
                    study, {"treated": treated, "start": str(start), "end": end and str(end)}, label.strip()
                )


def _start(study: Study, options: dict[str, Any], label: str) -> None:
    st.query_params.pop(_PARAMETER, None)
    if not any(
        job.active and job.options == options and not study.changes_since(job)
        for job in study.jobs("evaluate")
    ):
        start_job(study, "evaluate", options=options, label=label)


def _title(saved: Saved[Evaluation]) -> str:
    return f"{saved.job.label}: {saved.result.title}" if saved.job.label else saved.result.title


def choose_saved(study: Study, evaluations: list[Saved[Evaluation]]) -> Saved[Evaluation]:
    """The one named in the address, or else the newest."""
    by_id = {saved.job.id: saved for saved in evaluations}
    chosen = by_id.get(st.query_params.get(_PARAMETER, ""), evaluations[0])
    titles = [_title(saved) for saved in evaluations]
    labels = {
        job: title
        if titles.count(title) == 1
        else f"{title} (run {len(titles) - place}, {moment(by_id[job].job.created)})"
        for place, (job, title) in enumerate(zip(by_id, titles, strict=True))
    }

    def remember() -> None:
        st.query_params[_PARAMETER] = st.session_state["saved-evaluation"]

    st.session_state["saved-evaluation"] = chosen.job.id
    with st.container(horizontal=True, vertical_alignment="center"):
        st.selectbox(
            "Saved evaluations", list(by_id), format_func=labels.__getitem__, key="saved-evaluation",
            on_change=remember, label_visibility="collapsed",
        )  # fmt: skip
        again = chosen.changes and st.button("Run it again", icon=":material/restart_alt:")
        delete = st.popover("Delete", icon=":material/delete:", key=f"ask-{chosen.job.id}").button(
            "Delete this evaluation", key=f"delete-{chosen.job.id}"
        )
    if again:
        _start(study, chosen.job.options, chosen.job.label)
    if delete:
        with explained():
            chosen.job.delete()
        st.query_params.pop(_PARAMETER, None)
        st.rerun()
    return chosen


def show_evaluation(saved: Saved[Evaluation]) -> None:
    result = saved.result
    warn_if_stale(saved.changes, "evaluation")
    show_judgement(result.finding())
    _show_figures(result)
    show_sentences(result.notes)
    st.subheader("What happened, and what would have", anchor=False)
    row = len(result.table) - 1
    if row:
        names = result.table["name"].tolist()
        row = st.selectbox(
            "Show", [row, *range(row)], format_func=names.__getitem__, key=f"row-{saved.job.id}", width=320
        )
    show_figure(charts.evaluation_chart(result, row), "scheme", result.finding().headline)
    columns = st.columns(2 if result.measure.adds_up else 1, gap="medium")
    with columns[0]:
        st.subheader("Against before-and-after", anchor=False)
        show_figure(charts.effect_chart(result), "effects", result.naive_sentence())
        st.caption(plain(result.naive_sentence()))
    if result.measure.adds_up:
        with columns[1]:
            st.subheader("Month by month", anchor=False)
            show_figure(charts.avoided_chart(result, row), "avoided", "The running total avoided")
            st.caption("Expected less observed, added up. Below zero, there were more than expected.")
    st.subheader("What this assumes", anchor=False)
    show_sentences(result.assumptions())
    st.subheader("The numbers", anchor=False)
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
