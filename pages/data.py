"""Data: what was counted, whether it can be trusted, and what a new file changes."""

import streamlit as st

from dlmcore.ui.data import outcome
from dlmcore.ui.data.corrections import show_corrections
from dlmcore.ui.data.files import read_files, show_files
from dlmcore.ui.data.measures import show_measures
from dlmcore.ui.data.standing import show_standing, show_yearly_totals
from dlmcore.ui.data.updating import show_pending
from dlmcore.ui.frame.preparing import load_chart_library
from dlmcore.ui.frame.shell import begin, current_study
from dlmcore.ui.widgets.problems import explained
from dlmcore.workspace.updates.pending import Pending

begin("data")
study = current_study()
panel = outcome.saved_panel(study) if study else None
# Containers keep the corrections in place, and open, while the messages above them come and go.
answer, uploads, verdict = st.container(), st.container(), st.container()
reading = None
if study and study.sources("data"):
    with verdict, explained(stop=False):
        reading = read_files(study)

if study and panel and Pending(study).files():
    with answer:
        show_pending(study, reading)
    st.stop()
settled = bool(study and panel and (reading is None or (reading.panel and study.holds(reading.panel))))
if study and panel and settled:
    with answer:
        show_standing(study, panel, reading)
folded = "Files, zones and covariates" if reading else "Start again from other files"
with uploads, st.expander(folded, icon=":material/folder_open:") if settled else st.container():
    show_files(study)

if study and reading:
    if not settled:
        with verdict:
            outcome.show_outcome(study, reading)
    with st.container():
        show_measures(study, reading)
    with st.container():
        outcome.show_understanding(reading)
    show_corrections(study, reading)
    if shown := panel if settled else reading.panel:
        outcome.show_panel(shown)
    outcome.show_tables(shown, reading)
elif panel:
    show_yearly_totals(panel)
    outcome.show_panel(panel)
    outcome.show_tables(panel, None)
else:
    st.info(
        "Upload your collision files as they are: a police export or a statistics office's spreadsheet. "
        "You will see what was understood, and can correct it. The files stay on this computer.",
        icon=":material/upload_file:",
    )
    load_chart_library()
