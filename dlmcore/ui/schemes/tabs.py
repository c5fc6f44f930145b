"""The Schemes page's two questions, and the way from one to the other."""

from __future__ import annotations

import streamlit as st

from dlmcore.ui.frame.navigation import choose_section

EVALUATION = "evaluation"  # in the address, the one that is shown
EVIDENCE = "proposal_evidence"  # in the session, the evaluation that a new proposal starts from


def appraise_like(job_id: str) -> None:
    """For a callback."""
    choose_section("schemes", "appraisal")
    st.session_state[EVIDENCE] = job_id
