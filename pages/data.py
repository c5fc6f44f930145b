"""Data: from the analyst's own files to a study's panel."""

import streamlit as st

from dlmcore.ui.data import outcome as data_outcome
from dlmcore.ui.data.corrections import show_corrections
from dlmcore.ui.data.files import read_files, show_files
from dlmcore.ui.data.measures import show_measures
from dlmcore.ui.frame.preparing import load_chart_library
from dlmcore.ui.frame.shell import begin, current_study
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain

begin("data")
study = current_study()
show_files(study)

if study and study.sources("data"):
    with explained():
        reading = read_files(study)
    # Containers keep the corrections in place, and open, while the messages above them come and go.
    with st.container():
        data_outcome.show_outcome(study, reading)
    with st.container():
        show_measures(study, reading)
    with st.container():
        data_outcome.show_understanding(reading)
    show_corrections(study, reading)
    if reading.panel:
        data_outcome.show_panel(reading.panel)
    data_outcome.show_tables(reading.panel, reading)
elif study and (panel := data_outcome.saved_panel(study)):
    st.markdown(
        f"{data_outcome.describe(panel)} This stays the study's data until you upload files and confirm them."
    )
    for note in panel.notes:
        st.warning(plain(note), icon=":material/warning:")
    data_outcome.show_panel(panel)
    data_outcome.show_tables(panel, None)
else:
    st.info(
        "Upload your collision files as they are: a police export or a statistics office's spreadsheet. "
        "You will see what was understood, and can correct it. The files stay on this computer.",
        icon=":material/upload_file:",
    )
    load_chart_library()
