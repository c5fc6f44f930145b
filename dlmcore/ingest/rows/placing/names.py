"""Placing rows by the name of their zone."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.arrays import Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Column, Table, distinct
from dlmcore.ingest.cells.words import fold, is_total, is_unknown
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.places.linking import MOST_NAMES
from dlmcore.ingest.detect.places.matching import Matcher, MatchQuestion, confirmed, suggest
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.account import Ledger
from dlmcore.ingest.rows.placing.locating import Locator
from dlmcore.ingest.rows.placing.placement import NOWHERE, Placement, empty_placement, too_many_zones
from dlmcore.panel import MAX_ZONES

_ADD_OUTLINES = "A zones file with outlines (--zones) would place them."


@dataclass
class NamePlacer:
    """`column` holds the names, and is called `name`. Rows with no place are set aside in the ledger."""

    table: Table
    name: str
    column: Column
    locator: Locator
    choices: Choices
    ledger: Ledger
    notes: Notes

    def among(self, boundaries: Boundaries, key: str, rows: Mask) -> Placement:
        """Rows whose name matches no zone are placed by their coordinates, unless only names are wanted."""
        name, column = self.name, self.column
        placement = empty_placement(boundaries, key, len(column), self.notes)
        names_only = bool(self.choices.zone and not self.choices.x)
        labels, matcher = column.labels.tolist(), Matcher(placement.keys)
        decided = confirmed(self.choices.match, labels, placement.keys)
        matched = {label: zone for label in labels if (zone := decided.get(label, matcher(label)))}
        self._refuse_namesakes(boundaries, key, set(matched.values()))
        self.ledger.set_aside(
            column.where(lambda label: label not in matched and is_total(label)), account.TOTAL
        )
        loose = rows & column.where(lambda label: label not in matched and label not in decided)
        if self.locator.pairs and not names_only and boundaries.shapes is not None and loose.any():
            placement.zone = placement.zone_of_features()[
                self.locator.features(boundaries, loose, needed=False)[0]
            ]
            if found := int((self.ledger.open & (placement.zone >= 0)).sum()):
                self.notes.say(
                    f"{counted(found, 'row')} with no known zone in {quoted(name)} "
                    "were placed by coordinates."
                )
        left = self._rows_by_name(column, self.ledger.open & loose & (placement.zone == NOWHERE))
        if lost := next(
            (label for label in left if label in boundaries.unplaced and not is_unknown(label)), None
        ):
            raise InputError(
                f"{boundaries.unplaced[lost]}: "
                f"the zone {quoted(lost)} has data but no usable coordinates. Add them."
            )
        matched |= self._near_matches(
            [label for label in left if not is_unknown(label)], placement, set(matched.values())
        )
        by_name = pd.Index(placement.keys).get_indexer([matched.get(label, "") for label in labels])[
            column.codes
        ]
        placement.zone = np.where(by_name >= 0, by_name, placement.zone)
        self._spell_as_in_data(placement, column, matched)
        remedy = "Name the coordinates too (--x and --y) to place them." if names_only else ""
        self._set_aside_unplaced(placement, remedy if boundaries.shapes is not None else _ADD_OUTLINES)
        return placement

    def _refuse_namesakes(self, boundaries: Boundaries, key: str, used: set[str]) -> None:
        """Two wards of one name are not pieces of one ward."""
        pieces = boundaries.pieces(key)
        shared = [value for value in pieces if value in used and len(pieces[value]) > 1]
        codes = [other for other in boundaries.keys if boundaries.is_code(other)]
        if shared and codes and len(pieces) > 0.7 * len(boundaries) and not self.choices.zone_key:
            raise Question(
                f"In {boundaries.name}, {listing(shared)} each name several features that differ in "
                f"{quoted(codes[0])}. Give the data those codes, "
                "or confirm that features of one name are one zone.",
                "zone_key",
                {key: "merge the features of one name"},
            )

    def _near_matches(self, names: list[str], placement: Placement, taken: set[str]) -> dict[str, str]:
        assert placement.boundaries is not None
        suggestions = {} if self.choices.near_matches == "reject" else suggest(names, placement.keys, taken)
        if suggestions and self.choices.near_matches != "accept":
            raise MatchQuestion(suggestions, placement.keys, self.table.name, placement.boundaries.name)
        for name, zone in suggestions.items():
            self.notes.say(f"{quoted(name)} was taken as {quoted(zone)}.", "match")
        return suggestions

    @staticmethod
    def _rows_by_name(column: Column, rows: Mask) -> dict[str, int]:
        counts = pd.Series(np.bincount(column.codes[rows], minlength=len(column.labels)), column.labels)
        return dict(counts[counts > 0].sort_values(ascending=False, kind="stable").items())

    def _spell_as_in_data(self, placement: Placement, column: Column, matched: dict[str, str]) -> None:
        """A zone's id is the data's commonest name for it, unless the data also has the exact spelling."""
        spelt: dict[str, str] = {}
        for label in self._rows_by_name(column, np.ones(len(column), bool)):
            if label in matched and (label == matched[label] or label not in placement.keys):
                spelt[matched[label]] = label if label == matched[label] else spelt.get(matched[label], label)
        placement.ids = [spelt.get(key, key) for key in placement.keys]

    def _set_aside_unplaced(self, placement: Placement, remedy: str) -> None:
        """`remedy` says how rows with coordinates but no name could be placed, if they could."""
        name, column, unplaced = self.name, self.column, placement.zone == NOWHERE
        nameless = unplaced & self.ledger.open & column.where(is_unknown)
        if remedy and (rows := self.ledger.set_aside(self.locator.has_point(nameless), account.NO_NAME)):
            self.notes.warn(
                f"Not counted: {counted(rows, 'row')} with no {quoted(name)} but with coordinates. {remedy}"
            )
        self.ledger.set_aside(nameless, account.NO_PLACE)
        placement.unmatched = self._rows_by_name(column, unplaced & self.ledger.open)
        if rows := self.ledger.set_aside(unplaced, account.UNMATCHED):
            self.notes.warn(
                f"Not among the zones, and set aside: {listing(placement.unmatched)} in {quoted(name)} "
                f"({counted(rows, 'row' if self.table.heading is None else 'cell')}).",
                "match",
            )

    def as_zones(self, rows: Mask, apart: Collection[str]) -> Placement:
        """With no zones file, the names of these rows are the zones, each at the middle of its rows' points.

        Names that differ only in spelling are one zone, unless they are among those to keep `apart`.
        """
        name, column = self.name, self.column
        if (
            len(column.labels) > MOST_NAMES
            and (count := distinct(column.codes[self.ledger.open])) > MAX_ZONES
        ):
            raise too_many_zones(count, f"the names in {quoted(name)}")
        if totals := self._rows_by_name(column, self.ledger.open & column.where(is_total)):
            self.notes.say(f"Read as totals, not as zones: {listing(totals)}.")
        self.ledger.set_aside(column.where(is_total), account.TOTAL)
        labels = list(self._rows_by_name(column, rows))
        decided, usual = confirmed(self.choices.match, labels, None), dict[str, str]()
        for label in labels:
            if label not in decided and not is_total(label) and not is_unknown(label):
                decided[label] = usual.setdefault(
                    f"={label}" if label in apart else "".join(re.findall("[+<>]", label)) + fold(label),
                    label,
                )
                if decided[label] != label:
                    self.notes.say(f"{quoted(label)} was taken as {quoted(decided[label])}.", "match")
        spelt = [decided.get(label, "") for label in column.labels.tolist()]
        keys = list(dict.fromkeys(filter(None, spelt)))
        zone = np.where(rows, pd.Index(keys, dtype="str").get_indexer(spelt)[column.codes], NOWHERE)
        placement = Placement(zone, keys, keys, key=name)
        self._set_aside_unplaced(placement, _ADD_OUTLINES)
        x, y = self.locator.middles(zone, len(keys))
        if keys and not np.isnan(x).any():
            placement.boundaries = Boundaries(self.table.name, {name: keys}, x, y)
            self.notes.say("With no zones file, each zone is a point at the middle of its rows' coordinates.")
        return placement
