"""Gathering a study's covariates and exposure from the data, the zones file and further files."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import month_number
from dlmcore.ingest.cells.numbers import read_numbers
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.choices import NO_COLUMN, Question
from dlmcore.ingest.covariates.series import (
    Series,
    by_month_and_zone,
    find_series,
    known_as,
    read_series,
    warn_of_gaps,
)
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.counting import Counts


class Extras:
    """`series` holds the columns of the covariate files."""

    def __init__(self, counts: Counts, notes: Notes) -> None:
        self.counts, self.notes, self.choices = counts, notes, counts.placed.rows.screen.choices
        self.ids = list(counts.values.columns)
        self.series: Series = {}
        self._exposures: Series = {}

    def read_files(self, covariates: Sequence[Source], exposure: Sequence[Source]) -> None:
        if covariates or exposure:
            assert self.counts.zones is not None
            zones, first = (
                known_as(self.counts.zones, self._aliases()),
                month_number(self.counts.values.index[0]),
            )
            months = range(first, first + len(self.counts.values))
            self.series = read_series(covariates, zones, months, self.choices, self.notes)
            self._exposures = read_series(exposure, zones, months, self.choices, self.notes)

    def _features(self) -> list[list[int]]:
        """The features of the zones file that make up each zone."""
        placement = self.counts.placed.placement
        assert placement.boundaries is not None
        pieces, keys = (
            placement.boundaries.pieces(placement.key),
            dict(zip(placement.ids, placement.keys, strict=True)),
        )
        return [pieces[keys[zone]] for zone in self.ids]

    def _aliases(self) -> dict[str, list[str]]:
        boundaries, features = self.counts.placed.placement.boundaries, self._features()
        assert boundaries is not None
        columns = {key: [boundaries.attributes[key][rows[0]] for rows in features] for key in boundaries.keys}
        return {key: cells for key, cells in columns.items() if len(set(cells) - {""}) == len(cells)}

    def _from_data(self, wanted: str) -> tuple[str, pd.DataFrame] | None:
        screen, placement = self.counts.placed.rows.screen, self.counts.placed.placement
        if (name := screen.table.find(wanted)) is None:
            return None
        # Rows with no count yet are how a file gives future values.
        rows = screen.ledger.set_aside_for(account.COUNTED, account.NO_VALUE, account.SAME_CRASH)
        numbers = read_numbers(screen.table, name, self.choices.decimal)
        if (bad := numbers.unreadable & rows).any() and self.choices.unreadable != "skip":
            row = int(np.argmax(bad))
            raise InputError(
                f"{screen.table.place(row, name)}: "
                f"{quoted(screen.table[name].cell(row))} is not a number. Correct it."
            )
        values = np.where(rows, numbers.values, np.nan)
        return name, by_month_and_zone(
            screen.table, name, values, self.counts.placed.rows.dates.month, placement.zone, placement.ids
        )[self.ids]

    def _from_zones(self, wanted: str) -> tuple[str, pd.DataFrame] | None:
        boundaries = self.counts.placed.placement.boundaries
        assert boundaries is not None
        columns = {key: Column.of(cells) for key, cells in boundaries.attributes.items()}
        table = Table.of(boundaries.name, columns, np.arange(len(boundaries)) + 1)
        if (name := table.find(wanted)) is None:
            return None
        values = read_numbers(table, name, self.choices.decimal).values
        # The islands of a zone each repeat its population; wards merged into a borough each have their own.
        sizes = [
            values[rows[0]] if len(set(values[rows])) == 1 else values[rows].sum()
            for rows in self._features()
        ]
        return name, pd.DataFrame([sizes], self.counts.values.index[:1], self.ids)

    def _from_files(self, series: Series, wanted: str) -> tuple[str, pd.DataFrame] | None:
        name = find_series(series, wanted)
        return (name, series[name]) if name else None

    def exposure(self) -> tuple[str | None, pd.DataFrame | None]:
        wanted = self.choices.exposure
        if not wanted and len(self._exposures) > 1:
            raise Question(
                "The exposure file has several columns of numbers. Which is the exposure?",
                "exposure",
                list(self._exposures),
            )
        if not (wanted := wanted or next(iter(self._exposures), None)):
            return None, None
        found = (
            self._from_files(self.series | self._exposures, wanted)
            or self._from_data(wanted)
            or self._from_zones(wanted)
        )
        if found is None:
            raise Question(
                f"No file has a column {quoted(wanted)} to use as the exposure.",
                "exposure",
                [*self._exposures, *self.series],
            )
        name, frame = found
        lacking = frame.isna().all()
        if (needed := lacking & self.counts.values.notna().any()).any():
            raise InputError(
                f"The exposure {quoted(name)} has no value for {listing(needed.index[needed])}. "
                "Add one for every zone."
            )
        if lacking.any():
            self.notes.warn(
                f"The exposure {quoted(name)} has no value for "
                f"{counted(int(lacking.sum()), 'zone')} with no data."
            )
        self.notes.say(
            f"The exposure is {quoted(name)}. A month that has none takes the last one known.", "exposure"
        )
        return name, frame

    def covariates(self, exposure: str | None) -> Series:
        """Those that the user names, or else every column of the covariate files but the exposure."""
        found = {}
        offered = [name for name in self.series if name != exposure]
        varying = [
            name for name in offered if (self.series[name].nunique() > 1).any() or len(self.series[name]) == 1
        ]
        if not self.choices.covariate and (fixed := [name for name in offered if name not in varying]):
            self.notes.warn(
                "Not used as a covariate, since it never changes over time: "
                f"{listing(fixed)}. It may suit as the exposure.",
                "exposure",
            )
        for wanted in self.choices.covariate or varying:
            if wanted == NO_COLUMN:
                continue
            if self.counts.placed.rows.screen.crashes and not find_series(self.series, wanted):
                raise Question(
                    f"No covariate file has a column {quoted(wanted)}. "
                    "With a row per crash, covariates come from a "
                    "second file, since a month with no crash has no row.",
                    "covariate",
                    list(self.series),
                )
            series = self._from_files(self.series, wanted) or self._from_data(wanted)
            if series is None:
                raise Question(
                    f"No file has a column {quoted(wanted)} to use as a covariate.",
                    "covariate",
                    [*self.series, *self.counts.placed.rows.screen.table.columns],
                )
            name, frame = series
            warn_of_gaps(name, frame, self.counts.values, self.notes)
            self.notes.say(
                f"The covariate {quoted(name)} runs from {frame.index[0]} to {frame.index[-1]}.", "covariate"
            )
            found[name] = frame
        return found
