"""Correcting what the Data page understood: columns, filters, zones, gaps and covariates."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from functools import partial

import streamlit as st

from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import ANY_MEASURE, NO_COLUMN
from dlmcore.ingest.files.encodings import CODE_PAGES
from dlmcore.ingest.reading import Reading
from dlmcore.ui.data.choices import Form
from dlmcore.ui.widgets.text import plain
from dlmcore.workspace.studies.study import Study
from dlmcore.workspace.studies.uploads import files_of

MOST_FILTER_VALUES = 500


def show_corrections(study: Study, reading: Reading) -> None:
    form = Form(study, reading, "correct")
    parts = {
        "Columns": _columns,
        "Filter and period": _filters,
        "Zones": _zones,
        "Zeros, gaps and repeats": _gaps,
        "Covariates and exposure": _covariates,
        "File format": _file_format,
    }
    with st.expander("Correct it, filter it, or add covariates", icon=":material/tune:", key="corrections"):
        for tab, show in zip(st.tabs(list(parts), key="correction-tabs"), parts.values(), strict=True):
            with tab:
                show(form)
        st.caption("These choices are saved with the study, and apply to next month's file too.")
        if reading.problem or reading.choices.to_dict() not in ({}, {"measure": ANY_MEASURE}):
            st.button("Forget my choices", on_click=study.save_choices, args=({},), icon=":material/undo:")


def _row(*widgets: Callable[[], None], columns: int = 3) -> None:
    for column, widget in zip(st.columns(columns), widgets, strict=False):
        with column:
            widget()


def _columns(form: Form) -> None:
    crashes = form.reading.found.get("layout") == "crashes"
    _row(
        partial(form.setting, "layout"),
        partial(form.column, "value", "Column to sum, in place of counting" if crashes else None),
        partial(form.column, "id") if crashes else partial(form.setting, "date_means"),
    )
    for names in (("date", "year", "month"), ("zone", "x", "y")):
        _row(*(partial(form.column, name) for name in names))
    _row(
        partial(form.several, "within", "The zone is unique only within", form.columns),
        partial(form.switch, "one_area", "All rows are one area"),
    )
    _row(partial(form.setting, "kind"), partial(form.text, "unit", "They measure", "collisions"))


def _filters(form: Form) -> None:
    reading, conditions = form.reading, form.reading.choices.where
    tables = {name: each for each in (*reading.joined, reading.table) if each for name in each.columns}
    _row(partial(form.month, "first"), partial(form.month, "last"))
    if not tables:
        return
    kept = {
        name: [each[len(name) + 1 :] for each in conditions if each.startswith(f"{name}=")] for name in tables
    }
    offered = [name for name, table in tables.items() if len(table.sample[name].labels) <= MOST_FILTER_VALUES]
    left, right = st.columns([1, 2])
    added = left.selectbox(
        "Filter on",
        offered,
        index=None,
        placeholder="A column, such as severity",
        key=f"filter-on-{form.study.id}",
    )

    def change(name: str, key: str) -> None:
        others = [each for each in conditions if not each.startswith(f"{name}=")]
        form.save(where=[*others, *(f"{name}={value}" for value in st.session_state[key])])

    for name in (name for name, values in kept.items() if values or name == added):
        key = f"{form.key('where')}-{name}"
        right.multiselect(
            f"Keep only rows whose {plain(name)} is",
            sorted(
                {*tables[name][name].labels[:MOST_FILTER_VALUES], *kept[name]},
                key=lambda value: (len(value) * value.isdecimal(), fold(value)),
            ),
            kept[name],
            format_func=lambda value: value or "(blank)",
            placeholder="Anything",
            key=key,
            on_change=change,
            args=(name, key),
        )


def _zones(form: Form) -> None:
    reading = form.reading
    keys = reading.boundaries.keys if reading.boundaries else []
    _row(
        partial(form.select, "zone_key", "Column of the zones file that names them", keys),
        partial(
            form.number, "hexagons", "or hexagons as zones, this many km wide", 0.01, 2000.0, "No hexagons"
        ),
        partial(form.text, "layer", "Layer of the zones file", "Automatic"),
    )
    _row(
        partial(form.text, "crs", "Coordinate system of the collisions", "Such as EPSG:27700"),
        partial(form.text, "zones_crs", "Coordinate system of the zones", "As the file says"),
    )
    _row(partial(form.setting, "misplaced"), partial(form.setting, "default_points"))
    decided = dict(match.rsplit("=", 1) for match in reading.choices.match if "=" in match)
    names = dict.fromkeys(reading.unmatched, "") | decided
    if names and reading.boundaries and "zone_key" in reading.found:
        st.markdown("**Names in the data that are not spelt as any zone**")
        form.match_names(names, reading.boundaries.values(reading.found["zone_key"]), "Save the matches")


def _gaps(form: Form) -> None:
    crashes = form.reading.found.get("layout") == "crashes"
    for names in (
        ("absent", "empty_zones", "unreadable"),
        ("empty_runs", "empty_months", "blank_ids") if crashes else ("empty_runs", "dash", "repeats"),
        ("overlap",),
    ):
        _row(*(partial(form.setting, name) for name in names))


def _covariates(form: Form) -> None:
    reading = form.reading
    st.caption(
        "A covariate, such as traffic or rainfall, explains changes over time, and may run into the future. "
        "The exposure, such as population or vehicle-km, turns counts into rates."
    )
    used = list(reading.panel.covariates if reading.panel else set(reading.choices.covariate) - {NO_COLUMN})
    key = f"{form.key('covariate')}-{used}"

    def choose() -> None:
        st.multiselect(
            "Covariates",
            list(dict.fromkeys([*reading.covariates_on_offer(), *used])),
            used,
            placeholder="None",
            key=key,
            on_change=lambda: form.save(covariate=st.session_state[key] or [NO_COLUMN]),
        )

    _row(
        choose,
        partial(form.select, "exposure", "Exposure", reading.exposures_on_offer(), "None"),
        partial(form.text, "exposure_unit", "The exposure is a number of", "Such as residents"),
    )


def _file_format(form: Form) -> None:
    encodings = {codec: f"{language} ({codec})" for codec, language in CODE_PAGES.items()}
    _row(
        partial(form.setting, "date_order"),
        partial(form.setting, "decimal"),
        partial(form.setting, "separator"),
    )
    _row(
        partial(form.select, "encoding", "Encoding, if not Unicode", encodings),
        partial(form.number, "header_row", "Row with the column names", 1, 10_000, "Automatic"),
        partial(_sheet, form),
    )
    st.caption("The same reading on the command line")
    data, zones, covariates = (
        [path.name for path in files_of(form.study, group)] for group in ("data", "zones", "covariates")
    )
    arguments = [
        *(f"./{name}" if name.startswith("-") else name for name in data),
        *(f"--zones={name}" for name in zones),
        *(f"--covariates={name}" for name in covariates),
        *form.reading.choices.as_arguments(),
    ]
    st.code(shlex.join(["dlmcore", "prepare", *arguments]), language=None, wrap_lines=True)


def _sheet(form: Form) -> None:
    key = form.key("sheet")
    st.text_input(
        "Sheet of a workbook (\\* for all)",
        next(iter(form.reading.choices.sheet), ""),
        placeholder="Automatic",
        key=key,
        on_change=lambda: form.save(sheet=st.session_state[key] or None),
    )
