"""The Data page's files: kept on disk with the study, so that a refresh loses nothing."""

from __future__ import annotations

import json
import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import streamlit as st

from dlmcore.errors import InputError
from dlmcore.ingest.choices import Choices
from dlmcore.ingest.files.maps.formats import SHAPEFILE_PARTS
from dlmcore.ingest.reading import Inputs, Reading
from dlmcore.ui.frame.navigation import open_study, workspace
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.workspace.studies.study import Study
from dlmcore.workspace.studies.uploads import choices_of, files_of

GROUPS = {
    "data": (
        "Collisions",
        "A row per crash, or counts by zone and month. CSV, Excel, Parquet or map points, zipped or not.",
    ),
    "zones": ("Zones", "GeoJSON, a shapefile, GeoPackage, KML, TopoJSON, or a table of points."),
    "covariates": ("Covariates (optional)", "Traffic, weather or population, by zone, by month or by both."),
}
FILES_LISTED = 3
# A parsed export can take a gigabyte, so few are kept and not for long.
KEPT, KEPT_SECONDS = 2, 1800

Stamps = tuple[tuple[tuple[str, int, int], ...], ...]


@st.cache_resource(max_entries=KEPT, ttl=KEPT_SECONDS, show_spinner=False)
def _inputs(stamps: Stamps) -> Inputs:
    data, zones, covariates = ([path for path, *_ in group] for group in stamps)
    return Inputs(data, zones, covariates)


@st.cache_resource(max_entries=KEPT, ttl=KEPT_SECONDS, show_spinner="Reading the files…")
def _reading(stamps: Stamps, choices: str) -> Reading:
    """Whatever the saved choices bring about, the page gets a reading, and so can offer to change them."""
    chosen = Choices()
    try:
        chosen = Choices.from_dict(json.loads(choices))
        return _inputs(stamps).read(chosen)
    except InputError as problem:
        return Reading(choices=chosen, problem=problem.with_traceback(None))
    except OSError:
        raise
    except Exception as error:
        logging.getLogger(__name__).exception("The files could not be read")
        failure = InputError(
            f"The files could not be read with these choices ({type(error).__name__}: {error})."
        )
        return Reading(choices=chosen, problem=failure)


def read_files(study: Study) -> Reading:
    stamps = tuple(
        tuple((str(path), path.stat().st_mtime_ns, path.stat().st_size) for path in files_of(study, group))
        for group in GROUPS
    )
    try:
        choices = json.dumps(choices_of(study), sort_keys=True)
    except InputError as problem:  # the file of choices is damaged
        return Reading(problem=problem)
    reading = _reading(stamps, choices)
    with suppress(InputError):  # the page follows the study's measure, if the files still give it
        if reading.panel and study.measure:
            return replace(reading, panel=reading.panel.with_measure(study.measure.key))
    return reading


def show_files(study: Study | None) -> None:
    opened = [study] if study else []
    for column, (group, (title, hint)) in zip(
        st.columns(len(GROUPS), border=True), GROUPS.items(), strict=True
    ):
        with column:
            # A new key empties the uploader once its files are on disk.
            key = f"upload-{group}-{st.session_state.get(f'uploads-{group}', 0)}"
            left_over = st.file_uploader(
                f"**{title}**",
                accept_multiple_files=True,
                key=key,
                on_change=_keep,
                args=(opened, group, key),
            )
            # A second upload can cut the callback short, and it is not called again.
            if left_over:
                _keep(opened, group, key, rerun=True)
            files = files_of(study, group) if study else []
            if study and files:
                _list_files(study, group, files)
            else:
                st.caption(hint)


def _study_for(filename: str, opened: list[Study]) -> Study:
    """The uploaders share `opened`: the browser can report again before its address names the new study."""
    if study_id := st.query_params.get("study"):
        return workspace().study(study_id)
    if not opened:
        opened.append(workspace().create(_name_from(filename)))
    open_study(opened[0])
    return opened[0]


def _keep(opened: list[Study], group: str, key: str, rerun: bool = False) -> None:
    uploads, kept = st.session_state[key], []
    if not uploads:
        return
    with explained(stop=False):
        study = _study_for(uploads[0].name, opened)
        earlier = study.sources(group)
        kept = [study.add_source(group, upload.name, upload) for upload in uploads]
        if group == "zones":
            _replace_zones(study, earlier, kept)
    st.session_state[f"uploads-{group}"] = st.session_state.get(f"uploads-{group}", 0) + 1
    if rerun and kept:  # or else the error has to stay on the page
        st.rerun()


def _name_from(filename: str) -> str:
    return Path(filename).stem.replace("_", " ").strip() or "New study"


def _replace_zones(study: Study, earlier: list[Path], kept: list[Path]) -> None:
    """A study has one set of zones, though a shapefile may come a part at a time."""
    stems = {
        path.name.split(".")[0] for path in kept if path.suffix.lower() not in (".zip", ".json", ".geojson")
    }
    replaced = [
        path
        for path in earlier
        if path not in kept
        and not (path.suffix.lower() in SHAPEFILE_PARTS and path.name.split(".")[0] in stems)
    ]
    _remove(study, "zones", replaced)
    stale = ("zone_key", "zones_crs", "layer", "match", "hexagons") if replaced else ("hexagons",)
    study.save_choices({name: value for name, value in study.choices.items() if name not in stale})


def _remove(study: Study, group: str, files: list[Path]) -> None:
    with explained(stop=False):
        for path in files:
            study.remove_source(group, path.name)


def _shortened(name: str) -> str:
    """Keeps the end, where the year and the format are."""
    return name if len(name) <= 30 else f"{name[:15]}…{name[-14:]}"


def _list_files(study: Study, group: str, files: list[Path]) -> None:
    many = len(files) > FILES_LISTED
    with st.expander(f"{len(files)} files") if many else st.container(gap=None):
        for path in files:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f":small[{plain(_shortened(path.name))}]", width="stretch")
                st.button(
                    "Remove",
                    key=f"remove-{group}-{path.name}",
                    type="tertiary",
                    on_click=_remove,
                    args=(study, group, [path]),
                )
        if many:
            st.button("Remove all", key=f"remove-all-{group}", on_click=_remove, args=(study, group, files))
