"""An earlier address of the Schemes page."""

import streamlit as st

from dlmcore.ui.schemes import tabs

st.session_state[tabs.KEY] = tabs.DID_IT_WORK
st.switch_page("pages/schemes.py", query_params=st.query_params.to_dict())
