"""What the result pages share: the finding that leads, and a cache for all that a run gives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.overall import scaled_exposure
from dlmcore.analysis.totals import has_exposure, status_reason
from dlmcore.model.posterior import Posterior
from dlmcore.panel import Panel
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.workspace.storage.runs import Run
from dlmcore.zones import Group

Result = TypeVar("Result")
View = TypeVar("View")


def show_finding(finding: Finding, lead: bool = True) -> None:
    """A page's lead finding is set large; a section's is a paragraph that opens in bold."""
    if not lead:
        st.markdown(f"**{worded(finding.headline)}** {worded(finding.detail)}")
        return
    with st.container(gap=None):
        st.subheader(worded(finding.headline), anchor=False)
        if finding.detail:
            st.markdown(worded(finding.detail))


def show_findings(findings: Sequence[Finding]) -> None:
    """As a list."""
    if findings:
        st.markdown("\n".join(f"- **{worded(each.headline)}** {worded(each.detail)}" for each in findings))


def show_status(posterior: Posterior, group: Group) -> None:
    """Says so, and why, if the group's results are not ordinary ones."""
    if reason := status_reason(posterior, group):
        st.info(worded(reason), icon=":material/blur_on:")


def show_notes(posterior: Posterior) -> None:
    """What the fit did of its own accord, such as giving a lockdown its own term."""
    if posterior.notes:
        listed = "\n".join(f"- {worded(note)}" for note in posterior.notes)
        st.markdown(f"**What the model allowed for**\n{listed}")


@st.cache_resource(max_entries=256, show_spinner=False)
def _remembered(key: str, _compute: Callable[[], Any]) -> Any:
    return _compute()


def cached(run: Run, compute: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
    """`compute(run.posterior, ...)` once for each run. The result is shared, so it must not be changed.

    The arguments are told apart by their `repr`.
    """
    # The `repr` of a table is cut short, so it makes no key.
    if any(assumed.values is not None for assumed in (options.get("covariates") or {}).values()):
        return compute(run.posterior, *arguments, **options)
    key = repr((run.key, compute.__module__, compute.__qualname__, arguments, options))
    return _remembered(key, lambda: compute(run.posterior, *arguments, **options))


def choose_rates(panel: Panel, key: str = "result_rates") -> bool:
    """Whether to divide by the exposure. The choice is offered only where there is one."""
    if not has_exposure(panel):
        return False
    choice = st.segmented_control(
        "Values", ["Counts", "Rates"], default="Counts", required=True, key=key,
        help=f"Rates are {plain(scaled_exposure(panel)[1])}.", persist_state="session",
        width="stretch",
    )  # fmt: skip
    return choice == "Rates"


def named(posterior: Posterior, table: pd.DataFrame) -> pd.DataFrame:
    """With a `name` column that marks the zones with no data of their own."""
    zones = posterior.panel.zones
    names = {
        zone: name if status in ("fitted", "constant") else f"{name} ({status})"
        for zone, name, status in zip(zones.ids, zones.names, posterior.status, strict=True)
    }
    return table.assign(name=table["zone"].map(names))


def show_downloads(tables: dict[str, Callable[[], pd.DataFrame]]) -> None:
    """A row of buttons, by label. Each table is made only when it is asked for."""
    with st.container(horizontal=True, gap="medium"):
        for label, make in tables.items():
            download_table(make, label.lower(), worded(label))


def show_tabs(sections: Mapping[str, Callable[[View], None]], view: View, key: str) -> None:
    """Only the open tab's section is computed."""
    for tab, show in zip(st.tabs(list(sections), key=key, on_change="rerun"), sections.values(), strict=True):
        if tab.open:
            with tab:
                show(view)
