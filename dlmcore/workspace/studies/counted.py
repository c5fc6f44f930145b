"""What a study counts: the measure that is chosen, and the one that its oldest work belongs to."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from dlmcore.definitions import counted_as
from dlmcore.measures import Measure
from dlmcore.model.choice import FOR_COUNTS, rarity_warning
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.panels import pack_panel

DOCUMENT = "measures"
SETTINGS = "settings-by-measure"
# What suits deaths need not suit collisions, but a month that is faulty is faulty for both.
OWN_SETTINGS = ("model", "priors", "without", "steps", "sampler")


@dataclass(frozen=True)
class Counted:
    """`first` is the study's first measure, which owns every run, job and document that names none.

    Format 1 kept a panel's filter only among the input choices. For a study of that format, `unlabelled`
    is the fingerprint of the panel that it came with, and `first` holds the filter.
    """

    chosen: str = ""
    first: Measure | None = None
    unlabelled: str = ""

    @classmethod
    def from_dict(cls, saved: Any) -> Counted:
        try:
            first = Measure.from_dict(saved["first"]) if saved["first"] else None
            return cls(str(saved["chosen"]), first, str(saved["unlabelled"]))
        except (AttributeError, KeyError, TypeError) as error:
            raise files.damaged(f"{DOCUMENT}.json") from error

    @classmethod
    def of_format_1(cls, panel: Panel, fingerprint: str, choices: Mapping[str, Any]) -> Counted:
        how = counted_as(choices.get("value"), choices.get("id"))
        first = replace(panel.measure, where=tuple(choices.get("where") or ()), counted_as=how)
        return cls(first.key, first, fingerprint)

    def to_dict(self) -> dict[str, Any]:
        first = self.first and self.first.to_dict()
        return {"chosen": self.chosen, "first": first, "unlabelled": self.unlabelled}

    def is_first(self, measure: Measure | None) -> bool:
        return measure is None or self.first is None or measure.identity == self.first.identity

    def document_name(self, name: str, measure: Measure | None) -> str:
        if measure is None or self.is_first(measure):
            return name
        return f"{name}--{hashlib.sha256(files.to_json(measure.identity)).hexdigest()[:12]}"

    def labelled(self, panel: Panel) -> Panel:
        """A panel of format 1, with the filter that it was read with."""
        if not self.unlabelled or self.first is None or panel.measure.where or panel.counted_as:
            return panel
        return _labelled(panel, self.first.where, self.first.counted_as)


@lru_cache(maxsize=8)
def _labelled(panel: Panel, where: tuple[str, ...], how: str) -> Panel:
    return replace(panel, where=where, counted_as=how) if where or how else panel


def opening_key(panel: Panel) -> str:
    """KSI, which authorities are judged on, unless the panel was read for some other measure."""
    return "ksi" if panel.measure.key == "collisions" and "ksi" in panel.related else panel.measure.key


@lru_cache(maxsize=32)
def panel_counting(panel: Panel, key: str) -> Panel:
    """The same object each time, since pages cache by it. A key that is not there gives the opening one."""
    if panel.definition is None:
        return panel
    return panel.with_measure(key if key in panel.measure_keys else opening_key(panel))


@lru_cache(maxsize=32)
def fit_fingerprint(panel: Panel) -> str:
    """The fingerprint that a run of this panel has."""
    return pack_panel(panel.for_a_run())[0]["fingerprint"]


def starting_spec(panel: Panel, last_saved: Spec) -> Spec:
    """Settings for a measure that has none yet: those saved last, with a model that suits its size."""
    if rarity_warning(panel, last_saved):
        return replace(last_saved, model=FOR_COUNTS.name, priors={}, without=(), sampler="nuts")
    # A prior in the data's units would be of the wrong size.
    priors = {name: prior for name, prior in last_saved.priors.items() if prior.relative}
    return replace(last_saved, priors=priors)
