"""The table under the ranking."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dlmcore.analysis.decisions import priority_findings as findings
from dlmcore.panel import Panel
from dlmcore.ui.widgets.tables import width_for
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import capitalised, format_chance, format_change, format_number

_WIDTHS = {"#": 36, "Expected": 66, "Rate": 50, "Cost": 104, "Change": 58, "Peak": 66, "Note": 112}  # pixels
_HOW_OFTEN_WIDTH = 100  # for "1 in 18 months"


def show_ranked_table(table: pd.DataFrame, panel: Panel) -> None:
    """Numbers stay numbers, so that the columns sort; the style only words them."""
    amount = partial(panel.measure.figure, months=table.attrs["months"])

    by, write = table.attrs["by"], findings.ranked_writer(table, panel)
    middle, low, high = findings.ranked_columns(table)
    end = write
    if by in ("size", "rate"):
        whole = findings.ranked_measure(panel, by == "rate").whole
        end = (lambda value: format_number(round(value))) if whole else format_number
    ranges = [
        None if pd.isna(ends[0]) else " to ".join(map(end, ends)) for ends in table[[low, high]].to_numpy()
    ]
    worst = f"Worst {table.attrs['worst']}"
    columns: dict[str, tuple[Any, Any, str]] = {
        "#": (table["rank"].astype(float), "{:.0f}", "The rank"),
        "Zone": (table["name"], None, ""),
        "Expected": (table["quoted"], amount, capitalised(findings.ranked_unit(panel, False))),
        "95% range": (ranges, None, "Of the figure that is ranked"),
    }
    if "per_exposure" in table:
        columns["Rate"] = table["per_exposure"], format_number, capitalised(findings.ranked_unit(panel, True))
    if by == "excess":
        columns["Like zones"] = table["like"], amount, "What like zones would have"
    if by in ("excess", "cost"):
        columns[capitalised(by)] = table[middle], write, capitalised(findings.ranked_name(table, panel))
    if by != "size":
        columns["95% range"] = columns.pop("95% range")
    if by == "excess":
        columns["Any excess"] = table["p_excess"], format_chance, "The chance of more than like zones"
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
        "Change": (
            table["quoted"].combine(table["last_year"], panel.measure.change),
            format_change,
            "Expected, against last year",
        ),
        "Chance up": (table["p_rise"], format_chance, "The chance of more than last year"),
        "Peak": (table["peak_months"].replace("", "Unclear"), None, "The worst three months of the year"),
    }
    if any(flags := findings.zone_flags(table)):
        columns["Note"] = flags, None, ""
    shown = pd.DataFrame({label: values for label, (values, _, _) in columns.items()})
    styles = {label: style for label, (_, style, _) in columns.items() if style}
    widths = _WIDTHS | {"Zone": width_for(table["name"])}
    if table["expected"].map(panel.measure.is_rare).any():
        widths |= dict.fromkeys(["Expected", "Like zones", "Underlying"], _HOW_OFTEN_WIDTH)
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
