"""The parts of the home page."""

from __future__ import annotations

import io

import streamlit as st

from dlmcore.errors import InputError
from dlmcore.examples.catalogue import EXAMPLES, SIMULATED
from dlmcore.ui.frame.navigation import go, start_new_study, workspace
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import moment, plain
from dlmcore.wording import capitalised, count_of, format_span
from dlmcore.workspace import archives
from dlmcore.workspace.examples import open_example
from dlmcore.workspace.storage import runs
from dlmcore.workspace.storage.files import safe_file_name
from dlmcore.workspace.studies.study import MAX_NAME_LENGTH, Study

STUDIES_SHOWN = 10


def _card(title: str, text: str, action: str, key: str, primary: bool = False) -> bool:
    with st.container(border=True, height="stretch", vertical_alignment="distribute"):
        with st.container(gap="xsmall"):
            st.markdown(f"**{plain(title)}**")
            st.markdown(f":small[{plain(text)}]")
        return st.button(action, key=key, type="primary" if primary else "secondary")


def show_ways_to_start() -> None:
    *columns, last = st.columns(len(EXAMPLES) - len(SIMULATED) + 1)
    columns += st.columns(len(SIMULATED))
    for column, example in zip(columns, EXAMPLES.values(), strict=True):
        with column:
            chosen = _card(
                example.title,
                example.description,
                "Open this example",
                f"example-{example.key}",
                column is columns[0],
            )
        if chosen:
            with explained():
                study = open_example(workspace(), example)
            go("overview", study)
    with last:
        text = (
            "A police export with a row for each crash, or a table of monthly totals, with a boundary file "
            "or the zones' coordinates. Your files stay on the computer that runs this app."
        )
        if _card("Your own data", text, "Start a new study", "new-study"):
            start_new_study()


def _landing(study: Study) -> str:
    return "data" if study.panel is None else "overview"


def _summary(study: Study) -> tuple[str, str]:
    """Its badges, and a line about it."""
    panel, run = study.panel, study.current_run()
    if panel is None:
        return ":gray-badge[No data yet]", f"Saved {moment(study.changed)}"
    if any(job.active for job in study.fits()):
        status = ":blue-badge[Fitting]"
    elif run is None:
        status = ":gray-badge[Not fitted]"
    elif not run.converged:
        status = ":red-badge[Not converged]"
    else:
        status = ":yellow-badge[Out of date]" if study.changes_since(run) else ":green-badge[Fitted]"
    if panel.simulated:
        status += " :orange-badge[Simulated]"
    span = format_span(panel.months[0], panel.months[-1])
    return status, " · ".join(
        [
            plain(capitalised(panel.measure.short)),
            count_of(len(panel.zones), "zone"),
            span,
            f"saved {moment(study.changed)}",
        ]
    )


def show_saved_studies() -> None:
    st.header("Saved studies", anchor=False)
    studies = workspace().studies()
    if not studies:
        st.caption("None yet. Studies are saved as you work, and will be listed here.")
    everything = st.session_state.get("all-studies")
    for study in studies if everything else studies[:STUDIES_SHOWN]:
        _show_study(study)
    if len(studies) > STUDIES_SHOWN:
        st.toggle(f"Show all {len(studies)}", key="all-studies")


def _show_study(study: Study) -> None:
    name, readable = study.id, True
    try:
        name = study.name
        badges, summary = _summary(study)
    except (InputError, OSError) as error:
        badges, summary, readable = ":red-badge[Cannot be opened]", plain(error), False
    with st.container(border=True, horizontal=True, vertical_alignment="center", key=f"study-{study.id}"):
        with st.container(gap=None):
            st.markdown(f"**{plain(name)}** &nbsp;{badges}")
            st.caption(summary)
        if st.button("Open", key=f"open-{study.id}", disabled=not readable):
            go(_landing(study), study)
        if st.button("Share", key=f"share-{study.id}", type="tertiary", disabled=not readable):
            _share(study, name)
        if st.button("Rename", key=f"rename-{study.id}", type="tertiary", disabled=not readable):
            _rename(study, name)
        if st.button("Delete", key=f"delete-{study.id}", type="tertiary"):
            _delete(study, name)


def show_study_download(study: Study) -> None:
    """The whole study as one file."""
    sources = any(study.folder.glob("sources/*/*")) and st.checkbox(
        "Include the uploaded files",
        help="They may hold details of people. The monthly values and the results always go in.",
    )

    def content() -> io.BytesIO:
        file = io.BytesIO()
        archives.export_study(study, file, sources)
        return file

    st.download_button(
        "Download the study",
        content,
        file_name=safe_file_name(study.name.replace("/", "-") + archives.SUFFIX),
        mime="application/octet-stream",
        on_click="ignore",
        icon=":material/download:",
    )


@st.dialog("Share this study")
def _share(study: Study, name: str) -> None:
    st.markdown(
        f"A colleague can open **{plain(name)}** from this one file, on the home page of their own copy."
    )
    with explained():
        show_study_download(study)


@st.dialog("Rename this study")
def _rename(study: Study, name: str) -> None:
    with st.form("rename", border=False):
        new_name = st.text_input("Name", name, max_chars=MAX_NAME_LENGTH)
        if st.form_submit_button("Save", type="primary"):
            with explained():
                study.rename(new_name)
            st.rerun()


@st.dialog("Delete this study?")
def _delete(study: Study, name: str) -> None:
    st.markdown(
        f"**{plain(name)}** will be deleted with its uploaded files and all its runs. This cannot be undone."
    )
    with st.container(horizontal=True):
        if st.button("Delete for good", type="primary"):
            with explained():
                study.delete()
            if st.query_params.get("study") == study.id:
                st.query_params.clear()
            st.rerun()
        if st.button("Keep it"):
            st.rerun()


def show_study_upload() -> None:
    with st.expander("Open a study file from a colleague", icon=":material/folder_open:"):
        file = st.file_uploader(
            f"A {archives.SUFFIX} file made with Share, or a {runs.SUFFIX} file made with `dlmcore fit`"
        )
        if file is not None:
            with explained(stop=False):
                study = archives.import_study(workspace(), file, file.name)
                go(_landing(study), study)
    st.caption(f"Studies are kept in {plain(workspace().root)}")
