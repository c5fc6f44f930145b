"""Widgets bound to a study's input choices. A change is saved at once, and the files are read again."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from dlmcore.ingest.choices import BY_OCCASION, LAYOUTS, NO_COLUMN, Choices
from dlmcore.ingest.reading import Reading
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.workspace.studies.study import Study

AUTOMATIC = "\0automatic"
MOST_MATCHES_SHOWN = 60

# The choices with a fixed set of answers: the label, and what each answer is called.
SETTINGS: dict[str, tuple[str, Mapping[str, str]]] = {
    "layout": ("The table has", LAYOUTS),
    "date_order": (
        "In 01/02/2024",
        {"day": "the day is first", "month": "the month is first", "year": "the year is first"},
    ),
    "decimal": ("Decimal mark", {"point": "point, as in 1,234.5", "comma": "comma, as in 1.234,5"}),
    "separator": ("Separator", {word: word for word in ("comma", "semicolon", "tab", "bar")}),
    "absent": ("A zone and month with no row is", {"zero": "zero", "missing": "missing"}),
    "empty_zones": (
        "A zone with no rows at all is",
        {"zero": "zero throughout", "missing": "not observed", "drop": "left out"},
    ),
    "empty_months": ("A month with no crash anywhere is", {"zero": "zero", "missing": "missing"}),
    "dash": ("A dash in place of a number is", {"zero": "zero", "missing": "missing"}),
    "repeats": (
        "Rows of one zone and month are",
        {"sum": "added up", "mean": "averaged", "last": "replaced by the later"},
    ),
    "unreadable": ("A row that cannot be read", {"skip": "is set aside", "stop": "stops the reading"}),
    "severity_of": (
        "A row's severity is",
        {"person": "one person's", "group": "a group's", "crash": "the crash's"},
    ),
    "kind": ("The values are", {"count": "counts", "rate": "rates"}),
    "blank_ids": ("Rows with no usable id", {"group": "are grouped by time and place", "rows": "each count"}),
    "overlap": (
        "A later file",
        {"replace": "replaces what it covers", "amend": "amends the crashes it names", "add": "is added"},
    ),
    "empty_runs": ("A zone's long run of zeros is", {"zero": "zero", "missing": "missing"}),
    "misplaced": (
        "A row outside its named zone",
        {"name": "goes by the name", "point": "goes by the point", "skip": "is set aside"},
    ),
    "default_points": ("Crashes on a default point", {"keep": "count there", "skip": "are set aside"}),
    "date_means": (
        "A row's date stands for",
        {
            "day": "that day",
            "week-start": "the week that it starts",
            "week-end": "the week that it ends",
            "month": "its month",
        },
    ),
}
# The choices that name a column of the data: the label, and the answers that are not columns.
COLUMNS: dict[str, tuple[str, Mapping[str, str]]] = {
    "date": ("Date", {}),
    "year": ("or year", {}),
    "month": ("and month", {}),
    "value": ("Value", {}),
    "id": (
        "Crash id, to count each once",
        {NO_COLUMN: "None: every row counts", BY_OCCASION: "None: group by time and place"},
    ),
    "zone": ("Zone name or code", {NO_COLUMN: "None: place by coordinates"}),
    "within": ("Unique within", {NO_COLUMN: "Nothing: each is one place"}),
    "x": ("or longitude (easting)", {}),
    "y": ("and latitude (northing)", {}),
}

# Choosing one of these withdraws the others, which would otherwise overrule it.
_RIVALS = {
    "date": ("year", "month"),
    "year": ("date",),
    "month": ("date",),
    "one_area": ("zone", "within", "hexagons"),
    "zone": ("one_area", "hexagons"),
    "hexagons": ("one_area",),
}


@dataclass(frozen=True)
class Form:
    """`area` keeps apart the widgets that show one choice in several parts of the page."""

    study: Study
    reading: Reading
    area: str

    def save(self, **changes: Any) -> None:
        with explained(stop=False):
            withdrawn = {rival: None for name in changes if changes[name] for rival in _RIVALS.get(name, ())}
            self.study.save_choices(
                Choices.from_dict(self.reading.choices.to_dict() | withdrawn | changes).to_dict()
            )

    def key(self, name: str) -> str:
        """Includes the saved value, so that a widget follows a change made elsewhere."""
        return f"{self.area}-{name}-{self.study.id}-{getattr(self.reading.choices, name, '')}"

    def _take(self, name: str, key: str) -> None:
        value = st.session_state[key]
        self.save(**{name: None if value in (AUTOMATIC, "") else value})

    def _bound(self, name: str, labels: Iterable[str] = ()) -> dict[str, Any]:
        # The browser sends back an option's label, so new labels need a new widget.
        key = f"{self.key(name)}-{hash(tuple(labels))}"
        return {"key": key, "on_change": self._take, "args": (name, key)}

    def select(
        self, name: str, label: str, options: Mapping[str, str] | Sequence[str], unset: str | None = None
    ) -> None:
        """`unset` is what no choice is called; by default it shows what was detected."""
        labels = dict(options) if isinstance(options, Mapping) else {option: option for option in options}
        chosen, found = getattr(self.reading.choices, name), self.reading.found.get(name)
        detected = f"{labels.get(found, found)} (detected)" if found and not chosen else "Automatic"
        labels = (
            {AUTOMATIC: unset or detected} | labels | ({chosen: labels.get(chosen, chosen)} if chosen else {})
        )
        index = list(labels).index(chosen or AUTOMATIC)
        st.selectbox(
            label, list(labels), index, format_func=labels.__getitem__, **self._bound(name, labels.values())
        )

    def setting(self, name: str) -> None:
        self.select(name, *SETTINGS[name])

    @property
    def columns(self) -> list[str]:
        return list(self.reading.table.columns) if self.reading.table else []

    def several(self, name: str, label: str, options: Sequence[str]) -> None:
        chosen = list(getattr(self.reading.choices, name))
        offered = list(dict.fromkeys([*options, *chosen]))
        st.multiselect(label, offered, chosen, placeholder="Nothing", **self._bound(name, offered))

    def switch(self, name: str, label: str) -> None:
        st.checkbox(label, bool(getattr(self.reading.choices, name)), **self._bound(name))

    def column(self, name: str, label: str | None = None) -> None:
        usual, others = COLUMNS[name]
        unused = not (
            self.reading.problem or name in self.reading.found or getattr(self.reading.choices, name)
        )
        self.select(
            name,
            label or usual,
            {**others, **{column: column for column in self.columns}},
            "Not used" if unused else None,
        )

    def month(self, name: str) -> None:
        self.select(name, f"{name.capitalize()} month", self.reading.months, f"The {name} in the files")

    def text(self, name: str, label: str, example: str) -> None:
        placeholder = self.reading.found.get(name, example)
        st.text_input(
            label, getattr(self.reading.choices, name) or "", placeholder=placeholder, **self._bound(name)
        )

    def number(self, name: str, label: str, least: float, most: float, placeholder: str) -> None:
        chosen = getattr(self.reading.choices, name)
        value = None if chosen is None else type(least)(min(max(chosen, least), most))
        st.number_input(
            label, least, most, value, step=type(least)(1), placeholder=placeholder, **self._bound(name)
        )

    def match_names(self, proposed: Mapping[str, str], zones: Sequence[str], action: str) -> None:
        """A zone for each name, to confirm or change. An empty zone sets the name's rows aside."""
        shown = dict(list(proposed.items())[:MOST_MATCHES_SHOWN])
        keys = {name: f"{self.key('match')}-{name}-{zone}" for name, zone in shown.items()}
        options = ["", *sorted({*zones, *filter(None, shown.values())})]

        def confirm() -> None:
            kept = [match for match in self.reading.choices.match if match.rpartition("=")[0] not in shown]
            self.save(match=[*kept, *(f"{name}={st.session_state[key]}" for name, key in keys.items())])

        with st.form(self.key("match"), border=False):
            with st.container(horizontal=True):
                for name, zone in shown.items():
                    st.selectbox(
                        plain(name),
                        options,
                        options.index(zone),
                        format_func=lambda zone: zone or "None of the zones",
                        key=keys[name],
                        width=210,
                    )
            st.form_submit_button(action, type="primary", on_click=confirm)
