"""What a model says of itself: its names, what it can do, its parts and its priors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from dlmcore.model.settings.priors import Prior, read_priors
from dlmcore.panel import MAX_ZONES
from dlmcore.resources import DATA

# size: a standard deviation.  share: a multiple of another size.  range: a decay rate over distance.
# level, wave, effect: signed quantities.  setting: a number that is set and not estimated.
Quantity = Literal["size", "share", "range", "level", "wave", "effect", "setting"]


@dataclass(frozen=True)
class Part:
    """A term that can be switched off."""

    label: str
    explanation: str


@dataclass(frozen=True)
class Entry:
    """What one prior means. With a `part`, it is used only while that part is on."""

    group: str
    label: str
    symbol: str
    quantity: Quantity
    explanation: str
    part: str | None = None
    limits: tuple[str, float, float] | None = None  # a setting's unit, and its lowest and highest value


@dataclass(frozen=True)
class Question:
    """A prior as an analyst would ask it. With `yearly`, its monthly steps are shown summed over a year."""

    words: str
    yearly: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """Callers ask these fields, and never compare `name`."""

    name: str  # as in `--model`
    label: str  # alone, as in a legend
    phrase: str  # within a sentence
    summary: str
    entries: Mapping[str, Entry]
    defaults: Mapping[str, Prior]
    counterpart: str  # the model on the other side of "each zone alone" against "zones together"
    parts: Mapping[str, Part] = field(default_factory=dict)
    questions: Mapping[str, Question] = field(default_factory=dict)
    leading: tuple[str, ...] = ()  # the priors to offer first
    samplers: tuple[str, ...] = ("nuts", "metropolis")
    size_families: tuple[str, ...] = ("lognormal", "gamma")  # of the priors on its sizes
    preset_files: Mapping[str, str] = field(default_factory=dict)  # in data/priors, by label
    joint: bool = True  # zones inform each other, and move together
    takes_covariates: bool = True
    takes_steps: bool = True
    moving_season: bool = False
    takes_absolute_priors: bool = False  # in the data's units, as the paper states them
    zones_change_alike: bool = False  # one rate of change serves them all, whatever each one's record
    checked_on_schemes: bool = False  # its false alarms have been measured on made-up schemes
    rivals: tuple[str, ...] = ()  # the models that a backtest sets beside it, unless told otherwise
    least_mean: float = 0.0  # of a count in one zone and month; below it, its forecasts cannot be trusted
    most_zones: int = MAX_ZONES
    quick_zones: int = MAX_ZONES  # the most that it fits soon enough to join a backtest unasked

    def question(self, prior: str) -> Question:
        return self.questions.get(prior) or Question(self.entries[prior].label)

    def presets(self) -> dict[str, dict[str, Prior]]:
        """The ready-made sets of priors, by label. The first is the default."""
        files = {label: read_priors(DATA / "priors" / file) for label, file in self.preset_files.items()}
        return {"Scaled to the data (default)": {}} | files
