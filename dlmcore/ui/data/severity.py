"""Pointing to the columns and values that mean killed and seriously injured."""

from __future__ import annotations

from typing import Any

import streamlit as st

from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.severity.language.grades import GRADE_NAMES, Grade
from dlmcore.ingest.severity.sources.class_columns import MOST_CLASSES, WHOSE, ClassColumn
from dlmcore.ingest.severity.sources.finding import POINTING
from dlmcore.ui.data.choices import Form
from dlmcore.wording import capitalised

CLASSES, NUMBERS = "A class in one column", "Columns of numbers"
UNPOINTED: dict[str, Any] = dict.fromkeys([*POINTING.values(), "severity_of"])


def point_to_severity(form: Form, suggested: str | None) -> None:
    """`suggested` is the column of classes to start from."""
    reading = form.reading
    tables = {name: table for table in (reading.table, *reading.joined) if table for name in table.columns}
    specs = [spec for choice in POINTING.values() for spec in getattr(reading.choices, choice)]
    counted = [each for each in (reading.measured.taken if reading.measured else ()) if each.value is None]
    by_numbers = any(spec in tables for spec in specs) if specs else bool(counted)
    way = st.radio(
        "Severity is", [CLASSES, NUMBERS], int(by_numbers), horizontal=True, key=form.key("killed")
    )
    if way == NUMBERS:
        chosen = _pick_numbers(form, list(tables))
    else:
        pointed = next((name for name in tables for spec in specs if spec.startswith(f"{name}=")), None)
        chosen = _pick_classes(form, tables, pointed or suggested)
    with st.container(horizontal=True):
        ready = any(chosen.get(choice) for choice in POINTING.values())
        st.button("Count with these", on_click=form.save, kwargs=UNPOINTED | chosen, disabled=not ready)
        if specs or reading.choices.severity_of:
            st.button("Go back to what was detected", on_click=form.save, kwargs=UNPOINTED, type="tertiary")


def _pick_numbers(form: Form, names: list[str]) -> dict[str, Any]:
    return {
        choice: place.multiselect(
            f"Number of people {GRADE_NAMES[grade]}",
            names,
            [spec for spec in getattr(form.reading.choices, choice) if spec in names],
            placeholder="As detected",
            key=f"{form.key(choice)}-numbers",
        )
        for place, (grade, choice) in zip(st.columns(3), POINTING.items(), strict=True)
    }


def _pick_classes(form: Form, tables: dict[str, Table], suggested: str | None) -> dict[str, Any]:
    names = [name for name, table in tables.items() if len(table.sample[name].labels) <= MOST_CLASSES]
    left, right = st.columns([1, 2])
    index = names.index(suggested) if suggested in names else None
    name = left.selectbox("Column of severity", names, index, key=f"{form.key('killed')}-column-{suggested}")
    if name is None:
        return {}
    stated = form.reading.choices.severity_of
    whose = right.selectbox(
        "Whose severity it is",
        list(WHOSE),
        list(WHOSE).index(stated) if stated else None,
        format_func=lambda key: capitalised(WHOSE[key]),
        placeholder="As the rows show",
        key=form.key("severity_of"),
    )
    column = ClassColumn.read(tables[name], name)
    return {"severity_of": whose} | {
        choice: _pick_values(form, place, column, grade)
        for place, (grade, choice) in zip(st.columns(3), POINTING.items(), strict=True)
    }


def _pick_values(form: Form, place: Any, column: ClassColumn, grade: Grade) -> list[str]:
    choices, name, choice = form.reading.choices, column.name, POINTING[grade]
    detected = dict(zip(column.table[name].labels, column.meanings, strict=True))
    given = {
        each: [
            spec.removeprefix(f"{name}=") for spec in getattr(choices, each) if spec.startswith(f"{name}=")
        ]
        for each in POINTING.values()
    }
    elsewhere = {value for values in given.values() for value in values}
    start = given[choice] or [
        label for label, meaning in detected.items() if meaning == grade and label not in elsewhere
    ]
    values = place.multiselect(
        capitalised(GRADE_NAMES[grade]),
        sorted({*detected, *start}),
        start,
        format_func=lambda value: value or "(blank)",
        placeholder="No value",
        key=f"{form.key(choice)}-values-{name}",
    )
    return [f"{name}={value}" for value in values]
