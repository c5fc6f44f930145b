"""The steps from tables and boundaries to a panel, in order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import NO_MONTH, Dates, period
from dlmcore.ingest.cells.table import Table, groups, sample_rows, stack
from dlmcore.ingest.cells.words import ZONE, fold, named
from dlmcore.ingest.choices import NO_COLUMN, Choices, Question
from dlmcore.ingest.detect.exports import FORMER_NAMES, recognise
from dlmcore.ingest.detect.linking import column_examples, find_link, no_link, zone_columns
from dlmcore.ingest.detect.roles import Evidence, find_id, find_layout, find_value, value_columns
from dlmcore.ingest.detect.time_columns import TimeColumns, find_time_columns
from dlmcore.ingest.detect.wide import Unfolded, unfold
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.geo.coordinates import Pair, find_pairs
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.account import Account, Ledger
from dlmcore.ingest.rows.counting import Tally
from dlmcore.ingest.rows.filters import apply_filters, cut_off, split_condition
from dlmcore.ingest.rows.placing import Placement, Placer
from dlmcore.ingest.rows.screening import Screen, set_aside_non_data
from dlmcore.ingest.rows.values import read_values
from dlmcore.panel import check_size
from dlmcore.zones import Zones

WORRYING_SHARE = 0.05


@dataclass
class Understanding:
    """What has been made out so far. It is kept when a step stops with a question, to be shown beside it.

    `found` holds the value that each choice took, whether it was given or detected.
    """

    found: dict[str, str] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    table: Table | None = None
    export: str = ""
    months: list[str] = field(default_factory=list)

    def record(self, **found: str | None) -> None:
        self.found.update({choice: value for choice, value in found.items() if value})


@dataclass(frozen=True)
class Counts:
    """`values` has months down and zone ids across. The rest locates the rows of `screen.table`."""

    values: pd.DataFrame
    zones: Zones | None
    account: Account
    screen: Screen
    dates: Dates
    placement: Placement


class Import:
    """One reading of the tables under one set of choices."""

    def __init__(
        self,
        tables: Sequence[Table],
        boundaries: Boundaries | None,
        choices: Choices,
        understood: Understanding,
    ) -> None:
        self.boundaries, self.choices, self.understood, self.notes = (
            boundaries,
            choices,
            understood,
            understood.notes,
        )
        starts = np.cumsum([0, *map(len, tables)])
        self.tables = [
            replace(_renamed(table, choices.rename, len(tables) > 1), origin=table.origin + start)
            for table, start in zip(tables, starts, strict=False)
        ]
        understood.table = self.tables[0]

    def run(self) -> Counts:
        self.export = recognise(self.tables[0])
        self._unfold()
        self.ledger = Ledger(self.table)
        self._read_dates()
        self._find_places()
        self._find_roles()
        self.screen = Screen(self.table, self.ledger, self.choices, self.layout == "crashes", self.notes)
        self.screen.dates(self.time, self.dates)
        self.screen.period(self.dates.month)
        dated = self.ledger.open
        filters = apply_filters(self.table, self.choices.where, self.choices.decimal, self.notes)
        for passes in filters.values():
            self.ledger.set_aside(~passes, account.FILTERED)
        self._require_rows("passes the filters")
        self.placement = self._place(dated)
        self._require_rows("is in a zone")
        values, kept = self._count(dated, filters)
        rows = self.ledger.close(self.tables)
        self._warn_of_losses(rows)
        return Counts(values, self.placement.zones(kept), rows, self.screen, self.dates, self.placement)

    def _require_rows(self, condition: str) -> None:
        if not self.ledger.open.any():
            summary = self.ledger.close(self.tables).summary()
            raise InputError(
                f"No row of {self.table.name} {condition}. {summary} Check the columns and the filters."
            )

    def _unfold(self) -> None:
        plain = self.export and not self.choices.layout
        parts = [
            Unfolded(table) if plain else unfold(table, self.choices, self.boundaries, self.notes)
            for table in self.tables
        ]
        if odd := next((part for part in parts if part.layout != parts[0].layout), None):
            raise InputError(
                f"{parts[0].table.name} and {odd.table.name} are laid out differently. "
                "Give files of one layout."
            )
        self.unfolded, self.parts = parts[0], [part.table for part in parts]
        self.table = self.understood.table = stack(self.parts)
        self.understood.record(layout=self.unfolded.layout)
        self.understood.export = self.export.name if self.export else ""

    def _require_everywhere(self, *names: str | None) -> None:
        for name in filter(None, names):
            for part in self.parts:
                if not any(fold(other) == fold(name) for other in part.columns):
                    others = [
                        other for other in part.columns if not all(each.find(other) for each in self.parts)
                    ]
                    raise Question(
                        f"{part.name} has no column {quoted(name)}, which the other files have. "
                        "If it has another name "
                        "there, say so.",
                        "rename",
                        [f"{other}={name}" for other in others],
                    )

    def _read_dates(self) -> None:
        choices, export = self.choices, self.export
        if export and not (choices.date or choices.year or choices.month):
            names = [self.table.find(name) for name in export.time]
            self.time = TimeColumns(date=names[0]) if len(names) == 1 else TimeColumns(None, *names)
        else:
            self.time = self.unfolded.time or find_time_columns(self._first_if_unlike(), choices)
        self.understood.record(date=self.time.date, year=self.time.year, month=self.time.month)
        self._require_everywhere(*self.time.names)
        self.dates = self.time.read(
            self.table, choices.date_order, export.date_order if export else None, self.notes
        )
        self.understood.record(date_order=choices.date_order or self.dates.order)
        dated = np.flatnonzero(self.dates.month != NO_MONTH)
        if not len(dated):
            example = self.table[self.time.names[-1]].cell(0)
            raise Question(
                f"{self.table.place(0, self.time.names[-1])}: "
                f"{quoted(example)} is not a date that can be read, nor is "
                "any other there. Write dates as 2024-01-31 or 2024-01, or choose another column.",
                "date",
                column_examples(self.table.sample, list(self.table.columns)),
            )
        set_aside_non_data(self.table, self.time, self.dates, self.ledger)
        self.understood.months = [str(period(month)) for month in np.unique(self.dates.month[dated])]
        self.sampled = dated[sample_rows(len(dated))]
        self.sample = self.table.take(self.sampled)

    def _first_if_unlike(self) -> Table:
        """Columns that only some files have are mostly blank in the stack, which would hide them."""
        return self.table if len(self.table.columns) == len(self.parts[0].columns) else self.parts[0]

    def _find_pairs(self) -> list[Pair]:
        choices, table = self.choices, self.table
        if choices.x == NO_COLUMN or choices.y == NO_COLUMN:
            return []
        known = [
            (table.find(x), table.find(y), crs) for x, y, crs in (self.export.points if self.export else ())
        ]
        pairs = [Pair(x, y, crs) for x, y, crs in known if x and y]
        if pairs and not (choices.x or choices.y):
            return pairs
        found = find_pairs(
            self.sample.only(*(name for name in table.columns if name not in self.unfolded.measures)),
            choices.x,
            choices.y,
        )
        return [
            next((pair for pair in pairs if (pair.x, pair.y) == (each.x, each.y)), each) for each in found
        ]

    def _find_places(self) -> None:
        """Sets the column of zone names, if rows are placed by name, and the key of the boundaries."""
        choices, boundaries = (
            replace(self.choices, zone=self.unfolded.zone or self.choices.zone),
            self.boundaries,
        )
        self.pairs = self._find_pairs()
        self.used = {*self.time.names, *(name for pair in self.pairs for name in (pair.x, pair.y))}
        if self.pairs:
            self.understood.record(x=self.pairs[0].x, y=self.pairs[0].y)
        ignored = self.used | {
            *self.unfolded.measures,
            *filter(None, (self.table.find(name or "") for name in (choices.value, choices.id))),
        }
        self.zone: str | None = None
        self.key: str | None = None
        can_locate = bool(self.pairs) and (boundaries is None or boundaries.shapes is not None)
        by_point = choices.zone == NO_COLUMN or (
            can_locate and boundaries and bool(choices.x or choices.y) and not choices.zone
        )
        if choices.hexagons or by_point:
            if not self.pairs:
                raise Question(
                    "The rows have no coordinates to place them by. Which column has the longitude?",
                    "x",
                    list(self.table.columns),
                )
            if boundaries and boundaries.shapes is None and not choices.hexagons:
                raise Question(
                    f"{boundaries.name} has points, not outlines, "
                    "so rows must name their zone. In which column?",
                    "zone",
                    list(self.table.columns),
                )
        elif boundaries:
            # A publisher's codes, such as counties within states, can match the wrong zones.
            trust_names = not (self.export and can_locate and not self.export.zone and not choices.zone)
            link = find_link(self.sample, boundaries, choices, ignored, can_locate) if trust_names else None
            if link:
                self.zone, self.key = link.column, link.key
            elif choices.zone or not (
                can_locate or (len(boundaries) == 1 and not zone_columns(self.sample, ignored, None))
            ):
                raise no_link(self.sample, boundaries, choices, ignored)
        else:
            self.zone = self._own_zone_column(choices, ignored)
        if boundaries and not self.key and not choices.hexagons:
            self.key = boundaries.require(choices.zone_key) if choices.zone_key else boundaries.default_key
        self.understood.record(zone=self.zone, zone_key=self.key)
        self._require_everywhere(
            *([self.zone] if self.zone else [name for pair in self.pairs[:1] for name in (pair.x, pair.y)])
        )

    def _own_zone_column(self, choices: Choices, ignored: set[str]) -> str | None:
        if chosen := choices.zone or (self.export and self.export.zone and self.table.find(self.export.zone)):
            return self.table.require(chosen, "zone")
        found = zone_columns(self.sample, ignored, self.dates.month[self.sampled])
        by_name = [name for name in found if named(name, ZONE)]
        if len(found) == 1 and (by_name or not self.pairs):
            return found[0]
        if self.pairs and not by_name:
            return None
        problem = (
            "could be divided into zones in several ways" if found else "seems to have no column of zones"
        )
        others = found or [name for name in self.table.columns if name not in ignored]
        raise Question(
            f"{self.table.name} {problem}. Which column names the zones?",
            "zone",
            column_examples(self.sample, others),
        )

    def _find_roles(self) -> None:
        sample, choices = self.sample, self.choices
        self.used |= {self.zone} if self.zone else set()
        point = groups(sample[self.pairs[0].x].codes, sample[self.pairs[0].y].codes) if self.pairs else None
        dates = Dates(self.dates.month[self.sampled], self.dates.day[self.sampled])
        evidence = Evidence(sample, dates, sample[self.zone].codes if self.zone else None, point, self.used)
        layout = self.unfolded.layout or choices.layout
        self.id = find_id(evidence, choices, self.export) if layout in (None, "crashes") else None
        self.layout = layout or find_layout(evidence, self.id, choices, self.export)
        self.understood.record(layout=self.layout)
        if self.layout == "crashes":
            self.value = self.table.require(choices.value, "value") if choices.value else None
        else:
            self.id = None
            self.value = find_value(
                evidence, choices, list(self.unfolded.measures) or value_columns(evidence)
            )
        self.understood.record(id=self.id, value=self.value)
        filtered = [split_condition(self.table, condition)[0] for condition in choices.where]
        self._require_everywhere(self.id, self.value, *filtered)

    def _place(self, rows: Mask) -> Placement:
        choices, boundaries = self.choices, self.boundaries
        placer = Placer(self.table, self.pairs, choices, self.ledger, self.notes)
        if choices.hexagons:
            return placer.in_hexagons(choices.hexagons, rows)
        if boundaries and self.key and self.zone:
            fallback = replace(placer, pairs=()) if choices.zone and not choices.x else placer
            return fallback.by_name(self.zone, boundaries, self.key, rows)
        if boundaries and self.key:
            located = self.pairs and boundaries.shapes is not None
            return placer.by_point(boundaries, self.key, rows) if located else placer.in_one_zone(boundaries)
        if self.zone:
            return placer.by_own_names(self.zone, rows)
        raise placer.offer_hexagons(rows)

    def _count(self, dated: Mask, filters: dict[str, Mask]) -> tuple[pd.DataFrame, Mask]:
        """The values, and which of the placement's zones they keep."""
        placement = self.placement
        dropped, outside = self._cut_off(dated, filters)
        tally = Tally(self.table, self.dates, placement, self.choices, self.ledger, self.notes)
        numbers: Floats | None = read_values(self.screen, self.value) if self.value else None
        if self.layout == "crashes":
            months, values = tally.crashes(self.id, numbers, dated, outside)
            present = dated & (placement.zone >= 0)
            if self.export and str(period(months.start)) < self.export.complete_from:
                self.notes.warn(
                    f"Before {self.export.complete_from} this export covers only part of the city, "
                    "so its early "
                    "years will look like a steep rise. Start from that month.",
                    "first",
                )
        else:
            assert self.value and numbers is not None
            months, values = tally.totals(self.value, numbers, {*self.used, self.value})
            present = self.ledger.open
            if not self.boundaries and (whole := tally.hidden_total(values)) is not None:
                dropped[whole] = True
        empty = np.bincount(placement.zone[present], minlength=len(dropped)) == 0
        kept = ~(dropped | tally.empty_zones(values, empty & ~dropped, self.layout == "crashes"))
        check_size(len(months), int(kept.sum()))
        index = pd.period_range(period(months.start), periods=len(months))
        return pd.DataFrame(
            values[:, kept], index, [placement.ids[zone] for zone in np.flatnonzero(kept)]
        ), kept

    def _cut_off(self, dated: Mask, filters: dict[str, Mask]) -> tuple[Mask, Mask]:
        """The zones that the filters remove whole, and the rows of the months that they do."""
        zone, month = self.placement.zone, self.dates.month
        placed, first = dated & (zone >= 0), month[dated].min()
        zones, rows = np.zeros(len(self.placement.ids), bool), np.zeros(len(zone), bool)
        for name, passes in filters.items():
            zones |= cut_off(passes[placed], zone[placed], len(zones), name == self.zone)
            months = cut_off(
                passes[dated], month[dated] - first, month[dated].max() - first + 1, name in self.time.names
            )
            rows[dated] |= months[month[dated] - first]
        if zones.any():
            names = listing([self.placement.ids[index] for index in np.flatnonzero(zones)])
            self.notes.say(
                f"The filter leaves {counted(int(zones.sum()), 'zone')} out of the study: {names}.", "where"
            )
        self.ledger.set_aside(rows | (placed & zones[zone]), account.FILTERED)
        self._require_rows("passes the filters")
        return zones, rows

    def _warn_of_losses(self, rows: Account) -> None:
        lost = sum(rows.set_aside.get(reason, 0) for reason in (account.NO_PLACE, account.OUTSIDE_ZONES))
        if lost > WORRYING_SHARE * (lost + rows.counted):
            self.notes.warn(
                f"{lost / (lost + rows.counted):.0%} of the rows that could count have no place in any zone. "
                "If that share changes over time, it will look like a trend."
            )


def _renamed(table: Table, renames: Sequence[str], several: bool) -> Table:
    names = {fold(old): new for old, new in FORMER_NAMES.items()} if several else {}
    for rename in renames:
        old, sign, new = rename.partition("=")
        if not (old and sign and new):
            raise Question(f"{quoted(rename)} does not rename a column. Write it as OLD=NEW.", "rename")
        names[fold(old)] = new.strip()
    columns = {
        name if names.get(fold(name), name) in table.columns else names[fold(name)]: column
        for name, column in table.columns.items()
    }
    return replace(table, columns=columns)
