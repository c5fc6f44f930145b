"""The ranking on the Priorities page. Every choice is saved to the study at once."""

from __future__ import annotations

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dlmcore.analysis.decisions import priority_findings as findings
from dlmcore.analysis.decisions.priorities import FALSE_ALARMS, RECENT_MONTHS, priority_table
from dlmcore.analysis.ranking import usual_shortlist
from dlmcore.analysis.totals import has_exposure
from dlmcore.charts.priorities import MOST_ROWS, crowding_note, priority_map, ranking_chart
from dlmcore.model.covariates import Assumption
from dlmcore.panel import Panel
from dlmcore.ui.shared.covariates import show_assumed
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import cached, show_finding
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table, width_for
from dlmcore.ui.widgets.text import plain
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, format_chance, format_change, format_month, format_number
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.priorities import PriorityChoices, save_choices, saved_choices
from dlmcore.workspace.studies.study import Study

FARTHEST = 3 * YEAR
_WIDTHS = {"#": 36, "Expected": 66, "Rate": 50, "Change": 58, "Peak": 66, "Note": 112}  # pixels
_HOW_OFTEN_WIDTH = 100  # for "1 in 18 months"

METHOD = f"""
- **Expected** is the mean of simulated futures that run jointly over all months and zones. Counts are added
  over the window; rates are averaged. The ranges include the luck of the months to come.
- **Last year** is the same calendar months in the last twelve. **Underlying** is the model's estimate for
  them with the luck taken out. A zone is *unlucky* when its figure is all but surely above that.
- A **rise**, or passing the threshold, means strictly more. Zones tied for a place among the worst share it.
- **Above prediction** compares the last {RECENT_MONTHS} months with what was predicted a month before each.
  It allows for the number of zones, so that about {FALSE_ALARMS:.0%} of flags at most should be false alarms.
- A high rank shows where the most are expected, not where a scheme would prevent the most.
"""


def choose_ranking(study: Study, run: Run) -> PriorityChoices:
    posterior = run.posterior
    choices, panel = saved_choices(study, posterior), posterior.panel

    def change(**new: Any) -> None:
        with explained(stop=False):
            save_choices(study, replace(saved_choices(study, posterior), **new))

    months = [format_month(month, short=True) for month in posterior.forecast_months(FARTHEST)]
    columns = st.columns([5, 3, 2.4, 3] if has_exposure(panel) else [6, 2.5, 3], gap="medium")
    key = f"window_{study.id}_{months[0]}"

    def window() -> dict[str, int]:
        first, last = map(months.index, st.session_state[key])
        return {"skip": first, "horizon": last + 1}

    # Not `bound`: a slider has two handles only if it is given a default, and Streamlit frowns on both.
    ends = months[choices.skip], months[choices.horizon - 1]
    columns[0].select_slider("Window", months, ends, key=key, on_change=lambda: change(**window()))
    if has_exposure(panel):
        columns[1].segmented_control(
            "Rank by",
            [False, True],
            required=True,
            format_func=lambda rate: "Rate" if rate else "Count",
            help=f"The rate is {plain(findings.ranked_unit(panel, True))}.",
            width="stretch",
            # A threshold for a count means nothing for a rate.
            **bound("rank_by", choices.by_exposure, lambda rate: change(by_exposure=rate, threshold=None)),
        )
    worst = min(choices.worst or usual_shortlist(len(panel.zones)), len(panel.zones))
    columns[-2].number_input(
        "Zones to shortlist", 1, len(panel.zones), **bound("worst", worst, lambda count: change(worst=count))
    )
    columns[-1].number_input(
        "Threshold",
        value=None,
        step=1.0,
        format="%g",
        placeholder="None",
        help=f"In a zone over the window: {plain(findings.ranked_unit(panel, choices.by_exposure))}.",
        **bound("threshold", choices.threshold, lambda limit: change(threshold=limit)),
    )
    return replace(choices, worst=worst, skip=window()["skip"], horizon=window()["horizon"])


def show_ranking(run: Run, choices: PriorityChoices, covariates: dict[str, Assumption]) -> None:
    table, panel = cached(run, priority_table, covariates=covariates, **asdict(choices)), run.posterior.panel
    finding = findings.priority_finding(table, panel)
    show_finding(finding)
    show_assumed(run, covariates, choices.horizon)
    if caveats := findings.priority_caveats(table, run.posterior):
        (st.warning if run.spec.holdout else st.caption)(plain(" ".join(caveats)))
    left, right = st.columns([5, 6], gap="medium")
    with left:
        figure = priority_map(table, panel, 400)
        show_figure(figure, "priority_map", finding.headline)
        if note := crowding_note(figure, table):
            st.caption(note)
    with right:
        most = min(max(table.attrs["worst"], 12), MOST_ROWS)
        show_figure(ranking_chart(table, panel, most, 400), "ranking", finding.detail, toolbar=False)
    watched = findings.watch_list(table, panel)
    st.markdown("\n".join(f"- **{plain(each.headline)}.** {plain(each.detail)}" for each in watched))
    _show_table(table, panel)
    download_table(table, "priorities")
    with st.expander("How to read the table"):
        st.markdown(METHOD)


def _show_table(table: pd.DataFrame, panel: Panel) -> None:
    """Numbers stay numbers, so that the columns sort; the style only words them."""
    amount = partial(panel.measure.figure, months=table.attrs["months"])

    middle, low, high = findings.ranked_columns(table)
    whole = findings.ranked_measure(panel, table.attrs["by_exposure"]).whole
    ranges = [
        None if pd.isna(ends[0]) else " to ".join(format_number(round(end) if whole else end) for end in ends)
        for ends in table[[low, high]].to_numpy()
    ]
    worst = f"Worst {table.attrs['worst']}"
    columns: dict[str, tuple[Any, Any, str]] = {
        "#": (table["rank"].astype(float), "{:.0f}", "The rank"),
        "Zone": (table["name"], None, ""),
        "Expected": (table["expected"], amount, capitalised(findings.ranked_unit(panel, False))),
        "95% range": (ranges, None, "Of the figure that is ranked"),
    }
    if "per_exposure" in table:
        columns["Rate"] = table["per_exposure"], format_number, capitalised(findings.ranked_unit(panel, True))
    if middle == "per_exposure":
        columns["95% range"] = columns.pop("95% range")
    columns[worst] = table["p_worst"], format_chance, f"The chance of being {findings.worst_label(table)}"
    if "p_threshold" in table:
        limit = format_number(table.attrs["threshold"], 8)
        columns[f"Over {limit}"] = table["p_threshold"], format_chance, "The chance of passing the threshold"
    columns |= {
        "Last year": (table["last_year"], amount, "The same calendar months in the last twelve"),
        "Underlying": (
            table["last_year_expected"],
            amount,
            "The model's estimate for last year, without luck",
        ),
        "Change": (table["change"], format_change, "Expected, against last year"),
        "Chance up": (table["p_rise"], format_chance, "The chance of more than last year"),
        "Peak": (table["peak_months"].replace("", "Unclear"), None, "The worst three months of the year"),
    }
    if any(flags := findings.zone_flags(table)):
        columns["Note"] = flags, None, ""
    shown = pd.DataFrame({label: values for label, (values, _, _) in columns.items()})
    styles = {label: style for label, (_, style, _) in columns.items() if style}
    widths = _WIDTHS | {"Zone": width_for(table["name"])}
    if table["expected"].map(panel.measure.is_rare).any():
        widths |= dict.fromkeys(["Expected", "Underlying"], _HOW_OFTEN_WIDTH)
    st.dataframe(
        shown.style.format(styles, na_rep="–"),
        column_config={
            # Left to themselves, the numbers take so much room that the notes fall off the screen.
            label: st.column_config.Column(
                help=plain(text) or None,
                width=widths.get(label, max(66, 6 * len(label) + 12) if style else None),
            )
            for label, (_, style, text) in columns.items()
        },
        hide_index=True,
        placeholder="–",
        alt="The zones in order of priority",
    )
