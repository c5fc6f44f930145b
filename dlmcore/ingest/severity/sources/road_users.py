"""Which kind of road user each row is, or which kinds each crash involved."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.notes import Notes, counted, listing
from dlmcore.ingest.severity.language.codebooks import ROAD_USERS, code_of, codebook_for
from dlmcore.ingest.severity.language.grades import any_word, plain
from dlmcore.ingest.severity.language.headings import CRASHES, heading_of
from dlmcore.ingest.severity.language.travellers import TRAVELLERS, Traveller, traveller_of
from dlmcore.ingest.severity.sources.records import Amounts, Records, Taken, Unavailable

MOST_LABELS = 300
# With more rows than this of no known kind, those that are known are too few to count.
TOLERATED_SHARE = 0.2

_OF_THE_PERSON = any_word(
    "mode modo user* usager* usuari* role rol invtype involvement person* casualty victim* vitim* envolvido "
    "condicion class catu verkehrsteil* *beteiligung* verkeersdeel* vervoer* trafikant* party participant "
    "type tipo tipus"
)
_VEHICLE = any_word(
    "vehic* veh veicul* veicol* *fahrzeug* verkehrsmittel voertuig* unit catv fordon* pojazd*"
)
_OF_SOMETHING_ELSE = any_word(
    "other opponent opposing counterpart contraparte acusado striking struck hit against tegenpartij cause* "
    "causa* factor* location movement action direction crossing manoeuv* maneuv* equipment lane road_type "
    "street license licence make model age sex imd home 1 2 3 4 5"
)
_YES = frozenset(["y", "yes", "true", "t", "ja", "j", "si", "sim", "oui", "tak"])
_NO = frozenset(["", *["n", "no", "false", "f", "nein", "nee", "nao", "non", "nie"]])
_NAMES = {
    Traveller.PEDESTRIAN: "pedestrian",
    Traveller.CYCLIST: "cyclist",
    Traveller.MOTORCYCLIST: "motorcyclist",
    Traveller.WITNESS: "witness, not a casualty",
    Traveller.OTHER: "other road user",
    Traveller.UNRECOGNISED: "not recognised: other road user",
}


def yes_or_no(table: Table, name: str) -> Floats | None:
    """Ones and zeros, if that is what a column's words are."""
    if len(table.sample[name].labels) > 6:
        return None
    labels = {fold(label) for label in table[name].labels}
    if not labels - {""} or not labels <= _YES | _NO:
        return None
    return table[name].where(lambda label: fold(label) in _YES).astype(float)


def _kinds(table: Table, name: str) -> Integers:
    """For each label of a column."""
    book = codebook_for(table, name, ROAD_USERS)
    meanings = book.meanings if book else {}
    return np.array(
        [meanings.get(code_of(label), traveller_of(label)) for label in table[name].labels], np.int8
    )


def road_user_columns(table: Table, names: list[str], vehicles: bool = True) -> list[str]:
    """Columns that say how the person on a row was travelling."""
    found = []
    for name in names:
        text = plain(name)
        of_vehicle = bool(_VEHICLE.search(text))
        named = codebook_for(table, name, ROAD_USERS) or _OF_THE_PERSON.search(text) or of_vehicle
        if (
            not named
            or _OF_SOMETHING_ELSE.search(text)
            or CRASHES.search(text)
            or (of_vehicle and not vehicles)
        ):
            continue
        column = table.sample[name]
        if len(column.labels) <= MOST_LABELS:
            kinds = _kinds(table.sample, name)
            known, unknown = (column.counts[rows].sum() for rows in (kinds >= Traveller.ON_BOARD, kinds == 0))
            if known > unknown and (
                of_vehicle or set(kinds[kinds >= Traveller.ON_BOARD]) != {Traveller.OTHER}
            ):
                found.append(name)
    return found


@dataclass(frozen=True, eq=False)
class RoadUsers:
    """For rows that are people, or groups of like people."""

    records: Records
    by_vehicle: bool = True

    @cached_property
    def columns(self) -> dict[str, Integers]:
        table = self.records.table
        return {
            name: _kinds(table, name) for name in road_user_columns(table, self.records.free, self.by_vehicle)
        }

    @cached_property
    def kind(self) -> Integers:
        table, kind = self.records.table, np.zeros(len(self.records.table), np.int8)
        for name, kinds in self.columns.items():
            kind = np.maximum(kind, kinds[table[name].codes])
        return kind

    @cached_property
    def _told_apart(self) -> set[int]:
        """A column of drivers, passengers and pedestrians does not show who was on a bicycle."""
        table, seen = self.records.table, set(np.unique(self.kind).tolist())
        of_vehicles = {name for name in self.columns if _VEHICLE.search(plain(name))}
        if of_vehicles == set(self.columns) and Traveller.PEDESTRIAN not in seen:
            return set()  # the vehicle may be the one that struck a pedestrian
        riding = (self.kind <= Traveller.CYCLIST) & (self.kind != Traveller.NOT_RECORDED)
        by_vehicle = (self.kind[riding] >= Traveller.OTHER).sum() >= (1 - TOLERATED_SHARE) * riding.sum()
        coded = any(codebook_for(table, name, ROAD_USERS) and fold(name) == "pertyp" for name in self.columns)
        found = {Traveller.PEDESTRIAN, *seen & {Traveller.CYCLIST, Traveller.MOTORCYCLIST}}
        found |= {Traveller.CYCLIST} if coded else set()
        if by_vehicle and riding.any():
            found |= {Traveller.CYCLIST, Traveller.MOTORCYCLIST}
        if (self.kind == Traveller.UNRECOGNISED).mean() > TOLERATED_SHARE:
            found &= seen
        if len(found) == 3:
            found |= set(TRAVELLERS["other"])
        return set(map(int, found))

    def rows(self, road_user: str) -> Mask:
        if not road_user:
            return self.kind != Traveller.WITNESS
        if not self.columns:
            raise Unavailable("No column says how each person was travelling.")
        if not set(TRAVELLERS[road_user]) <= self._told_apart:
            raise Unavailable(
                f"This kind of road user cannot be told from the rest by {listing(self.columns)}."
            )
        return np.isin(self.kind, TRAVELLERS[road_user], kind="table")

    def known(self, road_user: str) -> Mask:
        """Rows that would show it, if they were of this kind."""
        if not road_user:
            return np.ones(len(self.kind), bool)
        by_role = road_user == "pedestrian" or Traveller.OTHER not in self.kind[:100_000]
        return self.kind >= (Traveller.ON_BOARD if by_role else Traveller.OTHER)

    def taken(self) -> list[Taken]:
        table, found = self.records.table, []
        for name, kinds in self.columns.items():
            rows = np.bincount(table[name].codes[self.records.counted], minlength=len(kinds))
            found += [
                Taken(name, table[name].labels[label], _NAMES[kinds[label]], rows[label])
                for label in np.argsort(-kinds, kind="stable")
                if rows[label] and kinds[label] in _NAMES
            ]
        return found

    def explain(self, hurt: Mask, notes: Notes) -> None:
        if not self.columns:
            return
        notes.say(f"The road user comes from {listing(self.columns)}.")
        hurt = hurt & self.records.counted
        if odd := [each.value for each in self.taken() if each.meaning == _NAMES[Traveller.UNRECOGNISED]]:
            notes.say(f"Not recognised as a pedestrian, cyclist or motorcyclist: {listing(odd, 8)}.")
        if unknown := int((hurt & (self.kind == Traveller.NOT_RECORDED)).sum()):
            notes.say(
                f"Counted only among all road users, their kind not being recorded: "
                f"{counted(unknown, 'row')}."
            )


@dataclass(frozen=True, eq=False)
class Involvement:
    """Which crashes had a kind of road user in them, hurt or not: by flags, by type, or by their rows."""

    records: Records

    @cached_property
    def _flags(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.records.free:
            heading = heading_of(name)
            # In FARS these are all who were outside a vehicle, cyclists among them.
            misnamed = fold(name) == "peds" and self.records.table.find("ST_CASE")
            if heading and heading.road_user and heading.flag and heading.grade is None and not misnamed:
                found.setdefault(heading.road_user, []).append(name)
        return found

    def of(self, road_user: str, notes: Notes) -> Amounts:
        records, table = self.records, self.records.table
        if road_user == "non-motorised" and road_user not in self._flags:
            return self.of("pedestrian", notes).plus(self.of("cyclist", notes)).any()
        if names := self._flags.get(road_user):
            flags = [yes_or_no(table, name) for name in names]
            numbers = [
                records.numbers(name, notes) if flag is None else flag
                for name, flag in zip(names, flags, strict=True)
            ]
            rows, known = (
                np.any([each > 0 for each in numbers], axis=0),
                np.any([each >= 0 for each in numbers], axis=0),
            )
            known &= ~np.all([records.lacks(name) for name in names], axis=0)
        elif (name := table.find("FIRST_CRASH_TYPE")) and road_user in ("pedestrian", "cyclist"):
            names, known = [name], ~table[name].blank
            rows = table[name].where(lambda label: traveller_of(label) in TRAVELLERS[road_user])
        else:
            users = self._users
            if not users.columns:
                raise Unavailable("No column says which kinds of road user were involved.")
            names, rows, known = list(users.columns), users.rows(road_user), users.known(road_user)
        notes.say(
            f"By {listing(names)}, a collision counts for each kind of road user that it involved, "
            "whoever was hurt."
        )
        return Amounts(records.any(rows).astype(float), records.any(known))

    @cached_property
    def _users(self) -> RoadUsers:
        """One vehicle on a crash's only row says nothing of the others."""
        return RoadUsers(self.records, self.records.several_to_a_crash)
