"""Users' files in; a panel, and an account of how it was made, out."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from dlmcore.definitions import counted_as
from dlmcore.errors import InputError
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.choices import BY_OCCASION, LAYOUTS, NO_COLUMN, Choices, Question, without_options
from dlmcore.ingest.covariates.gathering import Extras
from dlmcore.ingest.detect.roles import names_a_count
from dlmcore.ingest.detect.understanding import Understanding
from dlmcore.ingest.detect.wide import SOLE_MEASURE
from dlmcore.ingest.files.frames import frame_table
from dlmcore.ingest.files.sources import Files, as_sources
from dlmcore.ingest.files.tables import read_tables
from dlmcore.ingest.geo.boundaries import FEATURE_NUMBER, Boundaries
from dlmcore.ingest.geo.boundary_files import read_boundaries
from dlmcore.ingest.importing import import_tables
from dlmcore.ingest.joins.relating import are_related
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.rows.account import Account
from dlmcore.ingest.rows.amendments import Amendment
from dlmcore.ingest.rows.counting import Counts
from dlmcore.ingest.severity.language.headings import heading_of
from dlmcore.ingest.severity.measuring import Measured
from dlmcore.panel import Kind, Panel, guess_kind
from dlmcore.zones import Zones

T = TypeVar("T")


class InputWarning(UserWarning):
    """An assumption about the files that could change the numbers.

    Example:
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", dlmcore.InputWarning)  # refuse whatever needs an assumption
        ...     dlmcore.read_panel(data_file, zones_file).simulated
        True
    """


@dataclass
class Reading(Understanding):
    """How far the files could be read. If `problem` is None there are `values` and an `account`.

    There is a `panel` too if the zones have a place on the map.
    """

    choices: Choices = field(default_factory=Choices)
    boundaries: Boundaries | None = None
    problem: InputError | None = None
    values: pd.DataFrame | None = None
    account: Account | None = None
    panel: Panel | None = None
    unmatched: dict[str, int] = field(default_factory=dict)
    series: tuple[str, ...] = ()
    amendments: tuple[Amendment, ...] = ()
    counts: Counts | None = None
    measured: Measured | None = None

    def require_panel(self) -> Panel:
        if self.problem:
            raise self.problem
        if self.panel is None:
            raise InputError(
                "The zones have no place on the map. Add a zones file (--zones): "
                "boundaries, or a table of zone, "
                "longitude and latitude. Or take all the rows as one area (--one-area)."
            )
        return self.panel

    def describe(self) -> list[str]:
        """What was understood, in plain sentences."""
        found, shown = self.found, {choice: quoted(value) for choice, value in self.found.items()}
        if "layout" not in found:
            return []
        lines = [
            (f"Recognised as {self.export}: " if self.export else "Read as ") + LAYOUTS[found["layout"]] + "."
        ]
        when = " and ".join(shown[choice] for choice in ("date", "year", "month") if choice in found)
        if when and found["layout"] != "months-across":
            lines.append(f"The month comes from {when}.")
        key = (
            f" {shown['zone_key']} in {self.boundaries.name}"
            if self.boundaries and "zone_key" in found
            else ""
        )
        if self.choices.one_area:
            lines.append("All rows are one area.")
        elif "zone" in found:
            source = "the header" if found["layout"] == "zones-across" else shown["zone"]
            if parents := [name for name in self.choices.within if name != NO_COLUMN]:
                source += f" within {listing(parents)}"
            lines.append(f"The zone comes from {source}" + (f", matched to{key}." if key else "."))
        elif "x" in found:
            within = f"the zones named by{key}" if key else "hexagons"
            lines.append(f"Rows are placed by {shown['x']} and {shown['y']} in {within}.")
        if self.measured:
            if "id" in found:
                lines.append(f"Each {shown['id']} is one collision.")
            own = self.measured.definition
            lines.append(f"Counting {own.unit}{', adjusted' * own.feels_adjustment}.")
        elif found["layout"] == "crashes":
            each = f"Each {shown['id']}" if "id" in found else "Each row"
            if self.choices.id == BY_OCCASION and "id" not in found:
                each = "Each time and place"
            lines.append(
                f"{each} adds its {shown['value']}."
                if "value" in found
                else f"{each} counts as one collision."
            )
        elif "value" in found and (found["layout"] == "long" or found["value"] != SOLE_MEASURE):
            lines.append(f"The value is {shown['value']}.")
        return lines

    def to_long(self) -> pd.DataFrame:
        """The observed cells as month, zone and value, with whole numbers as integers."""
        assert self.values is not None
        cells = self.values.rename_axis(index="month", columns="zone").stack().dropna()
        whole = (cells % 1 == 0).all() and cells.abs().max() < 2**53
        return (
            (cells.astype("int64") if whole else cells).rename("value").reset_index().astype({"month": str})
        )

    def changes(self) -> pd.DataFrame | None:
        """The crashes that later files changed or withdrew, if there are any."""
        lists = [lines for each in self.amendments if len(lines := each.to_frame(new=False))]
        return pd.concat(lists, ignore_index=True) if lists else None

    def doubts(self) -> dict[str, str]:
        """Each warning as it is kept with the panel, which is shared, and so may quote no crash's record."""
        general = {each.summary(): each.summary(examples=False) for each in self.amendments}
        return {text: without_options(general.get(text, text)) for text in self.notes.warnings}

    def covariates_on_offer(self) -> list[str]:
        columns = (
            {} if self.table is None or self.found.get("layout") == "crashes" else self.table.sample.columns
        )
        free = [name for name, column in columns.items() if name not in self._roles() and is_numeric(column)]
        return list(dict.fromkeys([*self.series, *free]))

    def exposures_on_offer(self) -> list[str]:
        attributes = self.boundaries.attributes if self.boundaries else {}
        sizes = [
            key for key, cells in attributes.items() if key != FEATURE_NUMBER and is_numeric(Column.of(cells))
        ]
        return list(dict.fromkeys([*self.covariates_on_offer(), *sizes]))

    def _roles(self) -> set[str | None]:
        return {self.found.get(role) for role in ("date", "year", "month", "zone", "value", "x", "y")}

    def size(self) -> str:
        assert self.values is not None
        months, zones = self.values.shape
        span = f"{self.values.index[0]} to {self.values.index[-1]}"
        return f"{counted(zones, 'zone')} over {counted(months, 'month')}, {span}."


class Inputs:
    """A study's files. They are parsed once, however often they are read under new choices."""

    def __init__(
        self,
        data: Files | pd.DataFrame,
        zones: Files | pd.DataFrame | Zones | None = None,
        covariates: Files | None = None,
        exposure: Files | None = None,
    ) -> None:
        self._data = data if isinstance(data, pd.DataFrame) else as_sources(data)
        self._zones = zones if isinstance(zones, pd.DataFrame | Zones) else as_sources(zones)
        self._covariates, self._exposure = as_sources(covariates), as_sources(exposure)
        self._parsed: dict[str, tuple[object, Any, Notes]] = {}

    def read(self, choices: Choices) -> Reading:
        """Never raises InputError: the reading holds it, beside whatever was understood before it."""
        reading = Reading(choices=choices)
        try:
            self._read(reading, choices)
        except InputError as problem:
            reading.problem = problem.with_traceback(None)
        return reading

    def _once(self, what: str, settings: object, parse: Callable[[Notes], T], notes: Notes) -> T:
        known = self._parsed.get(what)
        if known is None or known[0] != settings:
            own = Notes()
            known = self._parsed[what] = (settings, parse(own), own)
        notes.extend(known[2])
        return known[1]

    def _boundaries(self, choices: Choices, notes: Notes) -> Boundaries | None:
        zones = self._zones
        if isinstance(zones, Zones):
            return Boundaries.of_zones(zones)
        if len(zones) == 0 or choices.hexagons:
            return None
        settings = (choices.layer, choices.zones_crs, choices.crs, choices.encoding)
        return self._once("zones", settings, lambda own: read_boundaries(zones, choices, own), notes)

    def _tables(self, choices: Choices, boundaries: Boundaries | None, notes: Notes) -> list[Table]:
        data = self._data
        if isinstance(data, pd.DataFrame):
            return [frame_table("the data frame", data)]
        if not data:
            raise InputError("There is no data file.")
        expected = boundaries.folded_names if boundaries else frozenset()
        settings = (choices.sheet, choices.encoding, choices.separator, choices.header_row, expected)
        related = partial(are_related, choices=choices)
        return self._once(
            "data", settings, lambda own: read_tables(data, choices, own, expected, related), notes
        )

    def _read(self, reading: Reading, choices: Choices) -> None:
        reading.boundaries = self._boundaries(choices, reading.notes)
        tables = self._tables(choices, reading.boundaries, reading.notes)
        counts, reading.measured = import_tables(tables, reading.boundaries, choices, reading)
        reading.counts, reading.values, reading.account = counts, counts.values, counts.account
        reading.unmatched = counts.placed.placement.unmatched
        reading.amendments = tuple(counts.placed.amendments)
        if counts.zones is None:
            return
        panel = _panel_of(counts, counts.zones, reading)
        reading.record(kind=panel.kind, unit=panel.unit)
        extras = Extras(counts, reading.notes)
        extras.read_files(self._covariates, self._exposure)
        reading.series = tuple(extras.series)
        exposure_name, exposure = extras.exposure()
        reading.record(exposure=exposure_name)
        panel = replace(panel, covariates=extras.covariates(exposure_name))
        if exposure_name:
            panel = replace(panel, exposure=exposure, exposure_unit=choices.exposure_unit or exposure_name)
        # The examples' files keep their label when they are uploaded like any others.
        simulated = any(name.startswith("simulated-") for name in counts.placed.rows.table.files)
        reading.panel = replace(panel, simulated=simulated, notes=tuple(reading.doubts().values()))


def _panel_of(counts: Counts, zones: Zones, reading: Reading) -> Panel:
    choices, months, values = reading.choices, counts.values.index, counts.values.to_numpy()
    if measured := reading.measured:
        own = measured.definition
        related = {key: frame.to_numpy() for key, frame in measured.values.items() if key != own.key}
        return Panel(months, zones, values, "count", own.unit, definition=own, related=related)
    column = reading.found.get("value")
    heading = heading_of(column) if column else None
    adjusted = bool(heading and heading.adjusted and heading.grade)  # fractions of people, which add up
    kind: Kind = (
        "count" if (choices.kind or ("count" if adjusted else guess_kind(values))) == "count" else "rate"
    )
    if kind == "count" and np.nanmax(values % 1) > 0 and not adjusted:
        raise Question("The values are not all whole numbers, so they cannot be counts.", "kind", ["rate"])
    unit, how = choices.unit or _unit(column, kind), counted_as(choices.value, choices.id)
    return Panel(months, zones, values, kind, unit, where=choices.where, counted_as=how)


def _unit(column: str | None, kind: Kind) -> str:
    if column and not names_a_count(column):
        return column.replace("_", " ")
    return "collisions" if kind == "count" else "collision rate"


def read_panel(
    data: Files | pd.DataFrame,
    zones: Files | pd.DataFrame | Zones | None = None,
    covariates: Files | None = None,
    exposure_file: Files | None = None,
    **options: Any,
) -> Panel:
    """Read collision files and their zones into a panel.

    `options` are the fields of `Choices`, and only override what is detected. Where the files are
    ambiguous this raises InputError, naming the option that settles it. Assumptions that could change
    the numbers are issued as InputWarning. `Inputs.read` also gives the account of every row.

    Args:
        data: a file, several, or a data frame: a row for each crash or person, or monthly totals.
        zones: boundaries or points, unless the data has its own coordinates.
        covariates, exposure_file: tables by month, and by zone if they differ between zones.
        options: the input options of the command line, with _ for -.

    Returns:
        A `Panel`.

    Example:
        >>> coast = dlmcore.read_panel(data_file, zones_file)
        >>> len(coast.zones), coast.simulated
        (8, True)
    """
    reading = Inputs(data, zones, covariates, exposure_file).read(Choices.from_dict(options))
    panel = reading.require_panel()
    for text in reading.notes.warnings:
        warnings.warn(text, InputWarning, stacklevel=2)
    return panel
