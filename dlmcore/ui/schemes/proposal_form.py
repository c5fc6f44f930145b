"""Adding, changing and removing proposed schemes, by hand or from a file."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from dlmcore.analysis.appraisal.proposals import LONGEST_LIFE, Proposal
from dlmcore.analysis.appraisal.reading import proposals_table, read_proposals
from dlmcore.errors import InputError
from dlmcore.ingest.files.sources import Source
from dlmcore.panel import Panel
from dlmcore.ui.schemes import tabs
from dlmcore.ui.shared.several_zones import pick_zones
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import plain
from dlmcore.workspace.documents.findings import saved_evaluations
from dlmcore.workspace.documents.plans import Programme, save_programme
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import WHOLE_AREA, Group

_NEW = -1
_NEEDED = {
    "reduction": "its reduction",
    "share": "the share it touches",
    "cost": "its cost",
    "years": "its life",
}


def edit_proposals(study: Study, panel: Panel, programme: Programme) -> None:
    proposals = list(programme.proposals)
    # The key follows the saved schemes, so that the fields are drawn afresh whenever those change.
    key = f"proposals-{zlib.crc32(repr((study.id, panel.measure.identity, proposals)).encode())}"

    def keep(new: Sequence[Proposal]) -> None:
        # A budget is a choice among schemes, and would otherwise be left behind unseen.
        save_programme(
            study, replace(programme, proposals=tuple(new), budget=programme.budget if new[1:] else None)
        )
        st.session_state.pop(tabs.EVIDENCE, None)
        st.rerun()

    with st.container(horizontal=True):
        place = _NEW
        if proposals:
            labels = {_NEW: "A new scheme"} | {
                n: f"{n + 1}. {_label(each)}" for n, each in enumerate(proposals)
            }
            place = st.selectbox("Scheme", list(labels), format_func=labels.__getitem__, key=key, width=340)
        shown = _fields_of(proposals[place], panel) if place != _NEW else {}
        shown |= _from_an_evaluation(study)
    with st.form(f"{key}-{place}-{zlib.crc32(repr(shown).encode())}", border=False):
        typed = _fields(study, panel, shown)
        with st.container(horizontal=True):
            save = st.form_submit_button("Appraise" if place == _NEW else "Save the changes", type="primary")
            remove = place != _NEW and st.form_submit_button("Remove it", type="tertiary")
    with explained(stop=False):
        if save or remove:
            start = len(proposals) if place == _NEW else place
            proposals[start : start + 1] = [] if remove else [_proposal(typed, shown)]
            keep(proposals)
    _offer_files(panel, programme, keep, key)


def _label(proposal: Proposal) -> str:
    treated = proposal.treated
    return proposal.name or (treated.name if isinstance(treated, Group) else ", ".join(treated))


def _percent(share: float) -> float:
    return round(100.0 * share, 6)


def _fields_of(proposal: Proposal, panel: Panel) -> dict[str, Any]:
    try:
        group = proposal.group(panel.zones)
    except InputError:  # its zones have left the data, so they must be chosen again
        group = None
    low, high = map(_percent, proposal.reduction_range) if proposal.reduction_range else (None, None)
    return vars(proposal) | {
        "treated": group,
        "reduction": _percent(proposal.reduction),
        "low": low,
        "high": high,
        "share": _percent(proposal.share),
        "cost": float(proposal.cost),
        "upkeep": float(proposal.upkeep),
    }


def _from_an_evaluation(study: Study) -> dict[str, Any]:
    """The fields that a chosen evaluation fills in. Only those of this measure are on offer."""
    results = {saved.job.id: saved for saved in saved_evaluations(study) if saved.result.converged}
    if not results:
        return {}

    def remember() -> None:
        st.session_state[tabs.EVIDENCE] = st.session_state["evidence_picker"]

    wanted = st.session_state.get(tabs.EVIDENCE)
    st.session_state["evidence_picker"] = wanted if wanted in results else None
    chosen = st.selectbox(
        "Take the reduction from an evaluation", list(results), None,
        lambda job: results[job].job.label or results[job].result.title, key="evidence_picker",
        on_change=remember, placeholder="Optional", width=420,
    )  # fmt: skip
    if chosen:
        with explained(stop=False):
            result = results[chosen].result
            reduction, low, high = (round(100.0 * share, 1) for share in result.measured_reduction())
            evidence = f"the evaluation of {result.title}"
            return {"reduction": reduction, "low": low, "high": high, "share": 100.0, "evidence": evidence}
    return {}


def _fields(study: Study, panel: Panel, shown: dict[str, Any]) -> dict[str, Any]:
    def number(
        column: Any, label: str, name: str, usual: float | None = None, **details: Any
    ) -> float | None:
        return column.number_input(label, value=shown.get(name, usual), format="%.12g", **details)

    typed: dict[str, Any] = {}
    name, where, everywhere = st.columns([2, 4, 2], vertical_alignment="bottom")
    typed["name"] = name.text_input("Name", shown.get("name", ""), 80, placeholder="Optional").strip()
    with where:
        typed["treated"] = pick_zones(
            study, panel.zones, "Treated zones", shown.get("treated"), "Choose zones"
        )
    if everywhere.checkbox("The whole area", shown.get("treated") == WHOLE_AREA or len(panel.zones) == 1):
        typed["treated"] = WHOLE_AREA
    columns, counted = st.columns(4), plain(panel.measure.name)
    percent: dict[str, Any] = {"max_value": 100.0, "step": 5.0}
    typed["reduction"] = number(
        columns[0], "Reduction (%)", "reduction", **percent,
        help=f"Of the {counted} that it touches. A modification factor of 0.8 is a reduction of 20%.",
    )  # fmt: skip
    ends: dict[str, Any] = {
        "placeholder": "Optional",
        "help": "The 95% range. Without it the reduction is taken as certain.",
    }
    typed["low"] = number(columns[1], "It could be as low as (%)", "low", **percent, **ends)
    typed["high"] = number(columns[2], "Or as high as (%)", "high", **percent, **ends)
    typed["share"] = number(
        columns[3], "Share it touches (%)", "share", 100.0, **percent,
        help=f"Of all the {counted} in those zones: such as those on the treated roads, or at night.",
    )  # fmt: skip
    columns = st.columns(4)
    typed["cost"] = number(columns[0], "Cost at the start", "cost", min_value=0.0, step=10_000.0)
    typed["upkeep"] = number(columns[1], "Upkeep each year", "upkeep", 0.0, min_value=0.0, step=1000.0)
    typed["years"] = columns[2].number_input("Life in years", 1, LONGEST_LIFE, shown.get("years"))
    return typed


def _proposal(typed: dict[str, Any], shown: dict[str, Any]) -> Proposal:
    if typed["treated"] is None:
        raise InputError("Choose at least one treated zone.")
    if lacking := [words for name, words in _NEEDED.items() if typed[name] is None]:
        raise InputError(f"The scheme needs {lacking[0]}.")
    if (typed["low"] is None) != (typed["high"] is None):
        raise InputError("Give both ends of the reduction's range, or neither.")
    # Figures that have been typed over are no longer those of their source.
    as_given = all(typed[name] == shown.get(name) for name in ("reduction", "low", "high"))
    return Proposal(
        typed["treated"],
        typed["reduction"] / 100,
        typed["cost"],
        typed["years"],
        None if typed["low"] is None else (typed["low"] / 100, typed["high"] / 100),
        typed["share"] / 100,
        typed["upkeep"] or 0.0,
        typed["name"],
        shown.get("evidence", "") if as_given else "",
    )


def _offer_files(
    panel: Panel, programme: Programme, keep: Callable[[Sequence[Proposal]], None], key: str
) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        upload = st.popover(
            "Add many from a file", icon=":material/upload_file:", type="tertiary"
        ).file_uploader(
            "A table with a row for each scheme and the columns zones, reduction, cost and years; and if you "
            "wish name, low, high, share and upkeep. Part zones with semicolons, and write shares as "
            "20% or 0.2.",
            key=f"{key}-file",
        )
        download_table(
            lambda: proposals_table(programme.proposals), "schemes", "Download them, or a table to fill in"
        )
    if upload:
        with explained(stop=False):
            read = read_proposals(Source.from_bytes(upload.name, upload.getvalue()), panel.zones)
            known = {_label(each) for each in read}
            # A scheme of the same name is an amended one, so a downloaded table can be edited and sent back.
            keep([*(each for each in programme.proposals if _label(each) not in known), *read])
