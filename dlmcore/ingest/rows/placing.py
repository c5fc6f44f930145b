"""Putting each row in a zone, by its name or by its coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Column, Table, distinct
from dlmcore.ingest.cells.words import fold, is_total, is_unknown
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.linking import MOST_NAMES
from dlmcore.ingest.detect.matching import Matcher, MatchQuestion, confirmed, suggest
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.geo.coordinates import Pair, crosses_date_line, degrees, in_degrees, likely_systems
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.account import Ledger
from dlmcore.panel import check_size
from dlmcore.zones import Zones

NOWHERE = -1


@dataclass
class Placement:
    """`zone` indexes `keys`, the zones' values in column `key` of the boundaries, and their `ids`."""

    zone: Integers
    keys: list[str]
    ids: list[str]
    boundaries: Boundaries | None = None
    key: str = ""
    unmatched: dict[str, int] = field(default_factory=dict)

    def zones(self, kept: Mask) -> Zones | None:
        ids = {self.keys[index]: self.ids[index] for index in np.flatnonzero(kept)}
        return self.boundaries.zones(self.key, ids) if self.boundaries else None


@dataclass
class Placer:
    """Places the rows of a table, and sets aside in the ledger those that have no place."""

    table: Table
    pairs: Sequence[Pair]
    choices: Choices
    ledger: Ledger
    notes: Notes

    def points(self, rows: Mask, needed: bool, boundaries: Boundaries | None = None) -> tuple[Floats, Floats]:
        """Degrees for these rows, from the first pair of columns that has them. NaN for the rest."""
        longitude, latitude = np.full((2, len(self.table)), np.nan)
        for number, pair in enumerate(self.pairs):
            wanted = rows & np.isnan(longitude)
            if not wanted.any() or (number and not pair.crs):
                break
            x, y = pair.read(self.table.only(pair.x, pair.y).take(wanted), self.choices.decimal)
            if np.isnan(x).all():
                continue
            if pair.crs or not in_degrees(*pair.read(self.table.sample, self.choices.decimal)):
                crs = (None if number else self.choices.crs) or pair.crs
                if not crs and not needed:
                    break
                x, y = degrees(x, y, crs or self._ask_crs(pair, x, y, boundaries), "crs")
            longitude[wanted], latitude[wanted] = x, y
        return longitude, latitude

    def _ask_crs(self, pair: Pair, x: Floats, y: Floats, boundaries: Boundaries | None) -> str:
        systems = {}
        if boundaries is not None and boundaries.shapes is not None:
            import shapely

            systems = likely_systems(x, y, tuple(shapely.total_bounds(boundaries.shapes)))
        raise Question(
            f"{self.table.name}: the coordinates in {quoted(pair.x)} and {quoted(pair.y)}, such as "
            f"{np.nanmedian(x):,.0f} and {np.nanmedian(y):,.0f}, are projected. "
            "In which coordinate system (CRS)? "
            + (
                "These put them among the zones, but can differ by hundreds of metres: "
                "the publisher will know."
                if systems
                else "Give its code, such as EPSG:27700."
            ),
            "crs",
            systems,
        )

    def _features(self, boundaries: Boundaries, rows: Mask, needed: bool) -> tuple[Integers, Mask]:
        """The feature that holds each of these rows, and which of them have coordinates."""
        from dlmcore.ingest.geo.geometry import containing

        assert boundaries.shapes is not None
        x, y = self.points(rows, needed, boundaries)
        middle = float(np.median(boundaries.longitude))

        def within(east: Floats, north: Floats) -> Integers:
            assert boundaries.shapes is not None
            turns = np.round((middle - np.where(np.isfinite(east), east, np.nan)) / 360)
            return containing(boundaries.shapes, east + 360 * turns, north)

        found, located = within(x, y), ~np.isnan(x)
        if (
            needed
            and (found >= 0).sum() < 0.1 * located.sum()
            and ((swapped := within(y, x)) >= 0).sum() > 0.5 * located.sum()
        ):
            self.notes.warn(
                "The coordinates fall in the zones only with x and y swapped, so they were swapped.", "x"
            )
            found = swapped
        if needed and not (found >= 0).any():
            raise InputError(self._none_inside(boundaries, x, y))
        return found, located

    def _none_inside(self, boundaries: Boundaries, x: Floats, y: Floats) -> str:
        columns = f"{quoted(self.pairs[0].x)} and {quoted(self.pairs[0].y)}"
        if np.isnan(x).all():
            return f"No row of {self.table.name} has usable coordinates in {columns}. Choose other columns."
        return (
            f"No row of {self.table.name} lies in a zone of {boundaries.name}. "
            f"Its {columns} are around longitude "
            f"{np.nanmedian(x):.2f}, latitude {np.nanmedian(y):.2f}, and the zones around "
            f"{np.median(boundaries.longitude):.2f}, {np.median(boundaries.latitude):.2f}. "
            "Check the coordinate system (CRS), and that these are the right zones."
        )

    def _keyed(self, boundaries: Boundaries, key: str) -> tuple[Placement, Integers]:
        """An empty placement among the values of a key, and the zone of each feature followed by NOWHERE."""
        keys = boundaries.values(key)
        if split := [value for value, pieces in boundaries.pieces(key).items() if len(pieces) > 1]:
            self.notes.warn(
                f"Features with the same {quoted(key)} were merged into one zone: {listing(split)}.",
                "zone_key",
            )
        if unnamed := boundaries.attributes[key].count(""):
            self.notes.warn(
                f"Left out for having no {quoted(key)}: {counted(unnamed, 'feature')}.", "zone_key"
            )
        of_feature = pd.Index(keys).get_indexer([*boundaries.attributes[key], ""])
        return Placement(np.full(len(self.table), NOWHERE), keys, list(keys), boundaries, key), of_feature

    def by_point(self, boundaries: Boundaries, key: str, rows: Mask) -> Placement:
        placement, of_feature = self._keyed(boundaries, key)
        features, located = self._features(boundaries, rows, needed=True)
        placement.zone = of_feature[features]
        self.ledger.set_aside(~located, account.NO_PLACE)
        self.ledger.set_aside(placement.zone == NOWHERE, account.OUTSIDE_ZONES)
        return placement

    def in_one_zone(self, boundaries: Boundaries) -> Placement:
        placement, _ = self._keyed(boundaries, boundaries.default_key)
        placement.zone[:] = 0
        return placement

    def _on_earth(self, rows: Mask) -> tuple[Floats, Floats, Mask]:
        x, y = self.points(rows, needed=True)
        located = (np.abs(x) <= 360) & (np.abs(y) <= 90)
        if not located.any():
            raise InputError(f"No row of {self.table.name} has usable coordinates. Choose other columns.")
        return x[located], y[located], located

    def offer_hexagons(self, rows: Mask) -> Question:
        from dlmcore.ingest.geo.hexagons import widths_on_offer

        x, y, _ = self._on_earth(rows)
        step = len(x) // 50_000 + 1
        return Question(
            f"{self.table.name} has coordinates but names no zones. "
            "Add a file of boundaries, or use a grid of "
            "hexagons. How many km wide?",
            "hexagons",
            widths_on_offer(x[::step], y[::step]),
        )

    def in_hexagons(self, width: float, rows: Mask) -> Placement:
        from dlmcore.ingest.geo.hexagons import KEY, hexagon_grid

        x, y, located = self._on_earth(rows)
        grid, cells = hexagon_grid(x, y, width)
        placement, _ = self._keyed(grid, KEY)
        placement.zone[located] = cells
        self.ledger.set_aside(~located, account.NO_PLACE)
        return placement

    def by_name(self, name: str, boundaries: Boundaries, key: str, rows: Mask) -> Placement:
        """Rows whose name matches no zone are placed by their coordinates, where they have them."""
        column, (placement, of_feature) = self.table[name], self._keyed(boundaries, key)
        labels, matcher = column.labels.tolist(), Matcher(placement.keys)
        decided = confirmed(self.choices.match, labels, placement.keys)
        matched = {label: zone for label in labels if (zone := decided.get(label, matcher(label)))}
        self._refuse_namesakes(boundaries, key, set(matched.values()))
        self.ledger.set_aside(
            column.where(lambda label: label not in matched and is_total(label)), account.TOTAL
        )
        loose = rows & column.where(lambda label: label not in matched and label not in decided)
        if self.pairs and boundaries.shapes is not None and loose.any():
            placement.zone = of_feature[self._features(boundaries, loose, needed=False)[0]]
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
        self._set_aside_unplaced(placement, name)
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

    def _set_aside_unplaced(self, placement: Placement, name: str) -> None:
        column, unplaced = self.table[name], placement.zone == NOWHERE
        self.ledger.set_aside(unplaced & column.where(is_unknown), account.NO_PLACE)
        placement.unmatched = self._rows_by_name(column, unplaced & self.ledger.open)
        if rows := self.ledger.set_aside(unplaced, account.UNMATCHED):
            self.notes.warn(
                f"Not among the zones, and set aside: {listing(placement.unmatched)} in {quoted(name)} "
                f"({counted(rows, 'row' if self.table.heading is None else 'cell')}).",
                "match",
            )

    def by_own_names(self, name: str, rows: Mask) -> Placement:
        """With no zones file, the zones are the names. Each lies at the middle of its rows' coordinates."""
        column = self.table[name]
        if len(column.labels) > MOST_NAMES:
            check_size(1, distinct(column.codes[self.ledger.open]))
        if totals := self._rows_by_name(column, self.ledger.open & column.where(is_total)):
            self.notes.say(f"Read as totals, not as zones: {listing(totals)}.")
        self.ledger.set_aside(column.where(is_total), account.TOTAL)
        labels = list(self._rows_by_name(column, rows))
        decided, usual = confirmed(self.choices.match, labels, None), dict[str, str]()
        for label in labels:
            if label not in decided and not is_total(label) and not is_unknown(label):
                decided[label] = usual.setdefault(
                    "".join(sign for sign in label if sign in "+<>") + fold(label), label
                )
                if decided[label] != label:
                    self.notes.say(f"{quoted(label)} was taken as {quoted(decided[label])}.", "match")
        spelt = [decided.get(label, "") for label in column.labels.tolist()]
        keys = list(dict.fromkeys(filter(None, spelt)))
        placement = Placement(
            pd.Index(keys, dtype="str").get_indexer(spelt)[column.codes], keys, keys, key=name
        )
        self._set_aside_unplaced(placement, name)
        x, y = self.points(rows & (placement.zone >= 0), needed=False)
        places = pd.DataFrame({"x": x % 360 if crosses_date_line(x) else x, "y": y})
        middles = places.groupby(placement.zone).median().reindex(range(len(keys)))
        if keys and middles.notna().all(axis=None):
            placement.boundaries = Boundaries(
                self.table.name, {name: keys}, middles.x.to_numpy(), middles.y.to_numpy()
            )
            self.notes.say("With no zones file, each zone is a point at the middle of its rows' coordinates.")
        return placement
