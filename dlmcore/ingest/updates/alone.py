"""Newer files read without the earlier ones, by what the panel itself says of how it was counted."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from dlmcore.errors import InputError
from dlmcore.ingest.choices import ANY_MEASURE, NO_COLUMN, Choices, without_options
from dlmcore.ingest.files.sources import File
from dlmcore.ingest.notes import Notes, listing
from dlmcore.ingest.reading import Inputs, Reading
from dlmcore.ingest.rows.placing.placer import WHOLE_AREA
from dlmcore.ingest.updates.newer import Newer, months_of, warn_of_leaps
from dlmcore.ingest.updates.splicing import splice
from dlmcore.panel import Panel

# These choices speak of a zones file, of the earlier files' extent, or of series that the panel already has.
_OF_ZONES_FILE = ("zone_key", "zones_crs", "layer", "hexagons")
_OF_EARLIER_FILES = ("last", "overlap", "empty_zones", "covariate", "exposure", "exposure_unit")


def read_alone(
    before: Panel,
    data: Sequence[File] | pd.DataFrame,
    zones: Sequence[File],
    covariates: Sequence[File],
    saved: Mapping[str, Any],
    given: Mapping[str, Any],
) -> Newer:
    """`saved` are the choices that `before` was read with, if they are known, and `given` override them."""
    choices = Choices.from_dict(_choices_for(before, saved, bool(zones)) | dict(given))
    by_name = choices.within and NO_COLUMN not in choices.within  # such ids are made of two columns
    inputs = Inputs(data, zones or (None if by_name or choices.one_area else before.zones), covariates)
    reading = _read(inputs, choices, before)
    if reading.problem:
        return Newer(reading)
    # The splicing judges empty zones and part months afresh, since it knows their past.
    judged = {"empty_zones", "first"}
    assert reading.values is not None
    if (reading.values.loc[before.months[-1] + 1 :].sum(axis=1) > 0).all():
        judged.add("empty_months")
    notes = Notes(
        dict(reading.notes.facts),
        {text: choice for text, choice in reading.notes.warnings.items() if choice not in judged},
    )
    try:
        _check_what_is_counted(before, reading, given)
        panel = splice(before, reading, notes)
    except InputError as problem:
        return Newer(replace(reading, problem=problem.with_traceback(None)))
    if not zones and "x" in reading.found and "zone" not in reading.found and not choices.one_area:
        notes.warn(
            "The rows were placed in the outlines kept for drawing, which are simplified, so a crash "
            "beside a border may count in the next zone or in none. To be exact add the zones file (--zones)."
        )
    warn_of_leaps(before, panel, notes)
    doubts = dict.fromkeys([*_standing(before.notes), *map(without_options, notes.warnings)])
    return Newer(reading, replace(panel, notes=tuple(doubts)), months_of(reading), notes)


def _standing(doubts: Sequence[str]) -> list[str]:
    """What was said of the last month no longer holds."""
    return [doubt for doubt in doubts if not doubt.startswith("The last month")]


def _choices_for(panel: Panel, saved: Mapping[str, Any], has_zones_file: bool) -> dict[str, Any]:
    dropped = _OF_EARLIER_FILES + (() if has_zones_file else _OF_ZONES_FILE)
    choices = {name: value for name, value in saved.items() if name not in dropped}
    if not has_zones_file:
        known = {"", *panel.zones.ids, *panel.zones.names}
        choices["match"] = [each for each in choices.get("match", ()) if each.rpartition("=")[2] in known]
    if panel.zones.ids == (WHOLE_AREA,) or not panel.zones.located:
        choices["one_area"] = True
    choices |= {"where": list(panel.measure.where), "first": str(panel.months[0])}
    if (definition := panel.definition) is None:
        return _as_counted(panel.counted_as) | choices | {"measure": None, "kind": panel.kind}
    if choices.get("measure") not in (None, ANY_MEASURE) and choices.get("value"):
        return choices  # the user said what one column counts
    asked = {"measure": definition.name, "road_user": definition.road_user or None}
    return choices | asked | {"adjusted": definition.adjusted}


def _as_counted(words: str) -> dict[str, str]:
    """The choices behind `Panel.counted_as`."""
    patterns = {"value": "from the column “(.*?)”", "id": "counting each “(.*?)” once"}
    found = {name: match[1] for name, pattern in patterns.items() if (match := re.search(pattern, words))}
    return found | ({"id": NO_COLUMN} if words.endswith("counting every row") else {})


def _read(inputs: Inputs, choices: Choices, before: Panel) -> Reading:
    """Again, once the columns show which of them are the panel's values, covariates and exposure."""
    reading = inputs.read(choices)
    if (table := reading.table) is None:
        return reading
    more: dict[str, Any] = {}
    if reading.found.get("layout") == "crashes":
        more["empty_zones"] = choices.empty_zones or "zero"
    else:
        columns = [name for name in before.covariates if table.find(name)]
        more["covariate"] = choices.covariate or (columns and [*columns, *reading.series])
        if before.exposure is not None and not choices.exposure:
            more["exposure"] = table.find(before.exposure_unit)
        if before.definition is None and not choices.value:
            more["value"] = table.find(before.unit)
    wanted = replace(choices, **{name: value for name, value in more.items() if value})
    return reading if wanted == choices else inputs.read(wanted)


def _check_what_is_counted(before: Panel, reading: Reading, given: Mapping[str, Any]) -> None:
    own = before.measure
    if own.key and not (reading.measured and own.key in reading.measured.values):
        raise InputError(f"The new files do not give {own.name}, which is what this study counts.")
    if set(reading.choices.where) != set(own.where) and own.where:
        raise InputError(
            f"This study counts only where {listing(own.where)}. Under another filter (--where) the new "
            "months would count something else."
        )
    tallied = reading.found.get("layout") == "crashes" and "value" not in reading.found and not own.key
    said = own.where or own.counted_as or given.keys() & {"id", "where", "unit"}
    if tallied and (not own.adds_up or (own.name != "collisions" and not said)):
        raise InputError(
            f"This study's values are “{own.name}”, but the new files have a row for each crash, and "
            "nothing says how to get them from those. Give monthly values, or the options that it was first "
            "read with (--value, --id, --where)."
        )
