"""What happened, on the Overview. It needs no fit."""

from __future__ import annotations

from functools import lru_cache, partial

import pandas as pd
import streamlit as st

from dlmcore.analysis.record.changes import FALSE_VERDICTS, year_table
from dlmcore.analysis.record.findings import VERDICTS, WhatHappened, format_ratio, format_recorded
from dlmcore.analysis.record.history import yearly_record
from dlmcore.charts.answers.record import MOST_ZONES, changes_chart, record_chart
from dlmcore.panel import Panel
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.shared.zoning import choose_baseline, choose_grouping, speak_of_groups
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import show_finding, show_findings
from dlmcore.ui.widgets.tables import download_table, width_for
from dlmcore.ui.widgets.text import plain
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised
from dlmcore.workspace.documents.zoning import saved_record, saved_zoning
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group

_AGAINST_REST = {"higher": "Worse", "lower": "Better", "unclear": "Cannot tell"}
_MARKS = {"rise": " ▲", "fall": " ▼", "unclear": ""}
METHOD = f"""
- These figures are the record. No model is used, since a model would follow a rise and then call it expected.
- **Chance** is measured from how the figures vary from month to month. That allows for the season, and for
  one event hurting several people. One exceptional month cannot make a verdict.
- Among many zones, some always look extreme. If nothing had changed anywhere, there would be at most a
  {FALSE_VERDICTS:.0%} chance of **any** real rise or fall in this table. The **95% range** is for one row
  alone, so it can leave out zero while the verdict is still *within chance*.
- **Within chance** does not mean that nothing changed. In a small zone even a doubling can be chance.
"""


def show_record(study: Study, panel: Panel) -> WhatHappened:
    speak_of_groups(study, panel)
    record, measure = saved_record(study, panel), panel.measure
    show_finding(record.area)
    words, chart = st.columns([6, 5], gap="medium")
    with words:
        show_findings([*filter(None, [record.zones]), *record.context])
        link("zones", "Where to look first, and who is hurt there")
    with chart:
        show_figure(record_chart(yearly_record(panel), measure, 240), "record", record.area.headline, False)
        with st.container(horizontal=True):
            choose_baseline(study, panel)
            choose_grouping(study, panel)
    return record


def show_details(study: Study, panel: Panel, record: WhatHappened) -> None:
    """Folded, and worked out only when opened."""
    fold = st.expander(
        "Every zone and every year, and how verdicts are reached", key="record_fold", on_change="rerun"
    )
    if not fold.open:
        return
    with fold:
        if record.zones:
            show_figure(changes_chart(record.table, panel.measure), "changes", record.zones.headline, False)
            if (compared := int((record.table["months"][:-1] > 0).sum())) > MOST_ZONES:
                st.caption(f"The {MOST_ZONES} most marked changes of {compared:,}.")
        _show_changes(record.table, panel)
        st.markdown("**By calendar year**")
        _show_years(_years(panel, saved_zoning(study).groups(panel.zones)), panel)
        st.markdown(METHOD)


@lru_cache(maxsize=4)
def _years(panel: Panel, groups: tuple[Group, ...]) -> pd.DataFrame:
    return year_table(panel, groups=groups)


def _area_first(table: pd.DataFrame) -> pd.DataFrame:
    """With one zone, the area is that zone again."""
    return table.iloc[:1] if len(table) == 2 else pd.concat([table.iloc[-1:], table.iloc[:-1]])


def _show_changes(table: pd.DataFrame, panel: Panel) -> None:
    rows = _area_first(pd.concat([table.iloc[:-1].sort_values("p_chance", kind="stable"), table.iloc[-1:]]))
    baseline, judged = capitalised(table.attrs["baseline"].name), rows["p_chance"].notna()
    ranges = (
        rows["q2.5"].map(format_ratio) + " to " + rows["q97.5"].map(format_ratio).replace("–", "any rise")
    )
    shown = pd.DataFrame(
        {
            "Zone": rows["name"],
            baseline: rows["baseline"],
            "Last 12 months": rows["recent"],
            "Change": rows["ratio"],
            "95% range": ranges.where(rows["q2.5"].notna()),
            "Verdict": rows["verdict"].map(VERDICTS).where(judged, "Cannot be judged"),
            "Against the rest": rows["against_rest"].map(_AGAINST_REST).where(judged),
        }
    )
    if (rows["months"] < YEAR).any():
        shown["Months compared"] = rows["months"]
    figure = partial(format_recorded, measure=panel.measure)
    formats = {baseline: figure, "Last 12 months": figure, "Change": format_ratio}
    st.dataframe(
        shown.style.format(formats, na_rep="–"),
        column_config={"Zone": st.column_config.Column(width=width_for(rows["name"]))},
        hide_index=True, placeholder="–", alt="Each zone's change, and its verdict",
    )  # fmt: skip
    download_table(table, "changes")


def _show_years(table: pd.DataFrame, panel: Panel) -> None:
    years = table["year"].nunique()
    words = table["recorded"].map(partial(format_recorded, measure=panel.measure)) + table["verdict"].map(
        _MARKS
    )
    heads = [
        f"{row.year} ({row.months_recorded} of 12 months)" if row.months_recorded < YEAR else str(row.year)
        for row in table.tail(years).itertuples()
    ]
    shown = pd.DataFrame(words.to_numpy().reshape(-1, years), columns=heads)
    shown.insert(0, "Zone", table["name"].to_numpy()[::years])
    st.dataframe(_area_first(shown), hide_index=True, alt="Each zone's figure for each calendar year")
    st.caption(
        f"{plain(capitalised(panel.measure.combined_unit()))}. "
        "▲ and ▼ mark a real rise and a real fall on the same months of the year before."
    )
    download_table(table, "years")
