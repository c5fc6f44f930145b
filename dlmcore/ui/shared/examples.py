"""Saying which parts of an example are made up."""

from __future__ import annotations

from contextlib import suppress

import streamlit as st

from dlmcore.errors import InputError
from dlmcore.workspace.documents.plans import saved_programme
from dlmcore.workspace.examples import made_up
from dlmcore.workspace.studies.study import Study


def show_made_up(sentence: str) -> None:
    if sentence:
        st.markdown(f":orange-badge[:material/science: Made up] :small[{sentence}]")


def show_made_up_schemes(study: Study) -> None:
    with suppress(InputError):  # the section that needs them says why they cannot be read
        labels = [job.label for job in study.jobs("evaluate")]
        show_made_up(made_up(None, saved_programme(study).proposals, labels))
