"""The Schemes page's two questions, and the way from one to the other."""

from __future__ import annotations

import streamlit as st

KEY = "schemes_tab"
WOULD_IT_PAY, DID_IT_WORK = "Would this pay?", "Did that work?"
EVALUATION = "evaluation"  # in the address, the one that is shown
EVIDENCE = "proposal_evidence"  # in the session, the evaluation that a new proposal starts from


def appraise_like(job_id: str) -> None:
    """For a callback."""
    st.session_state[KEY], st.session_state[EVIDENCE] = WOULD_IT_PAY, job_id
