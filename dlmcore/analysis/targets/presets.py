"""Published targets, as starting points."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from dlmcore.analysis.costs import definition_of
from dlmcore.analysis.targets.statement import ROLLING_YEARS, Target
from dlmcore.errors import InputError
from dlmcore.panel import Panel

_US_SOURCE = (
    "The target follows the United States' rule, 23 CFR 490.207 and 490.211, under which a state makes "
    "progress when four of five measures meet its own targets or beat their baselines. Only this measure "
    "is judged here, and the choice of baseline years was not checked against the rule's text."
)


class Preset(NamedTuple):
    """`made_for` words the `measures`, by key, that it was set for. Without a year it moves with the data."""

    label: str
    source: str
    measures: tuple[str, ...]
    made_for: str
    reduction: float = 0.0
    baseline: tuple[int, int] = (0, 0)
    year: int | None = None
    adjusted: bool = False
    per: float | None = None


PRESETS = {
    "gb-2035": Preset(
        "Great Britain: 65% below 2022–24 by 2035",
        "The target follows Great Britain's Road Safety Strategy (2026). Its figure and years were "
        "checked against reports of it, not its text; that it counts adjusted figures could not be checked.",
        ("ksi",), "people killed or seriously injured, adjusted for changes in recording",
        0.65, (2022, 2024), 2035, adjusted=True,
    ),
    "eu-2030": Preset(
        "European Union: 50% below 2019 by 2030",
        "The target follows the EU Road Safety Policy Framework 2021–2030 (2019).",
        ("deaths", "serious"), "deaths, and separately for serious injuries", 0.5, (2019, 2019), 2030,
    ),
    "us-average": Preset(
        "United States: a five-year average no worse than its baseline", _US_SOURCE,
        ("deaths", "serious", "ksi:non-motorised"),
        "deaths, for serious injuries, and for non-motorised road users killed or seriously injured",
    ),
    "us-rate": Preset(
        "United States: the same per 100 million vehicle miles", _US_SOURCE,
        ("deaths", "serious"), "deaths, and separately for serious injuries, against vehicle miles",
        per=1e8,
    ),
}  # fmt: skip


def preset_target(name: str, panel: Panel) -> Target:
    """A published target for a panel's whole area.

    Args:
        name: "gb-2035", "eu-2030", "us-average" or "us-rate".
        panel: the data that it is to be judged on.

    Returns:
        A `Target`. Its `source` says where it comes from, and whether it was set for another measure.

    Example:
        >>> target = dlmcore.preset_target("eu-2030", panel)
        >>> target.reduction, target.baseline, target.year
        (0.5, (2019, 2019), 2030)
    """
    if name not in PRESETS:
        raise InputError(f"The published targets are {', '.join(PRESETS)}; {name!r} is not one.")
    preset, measure = PRESETS[name], panel.measure
    definition, source = definition_of(measure), preset.source
    same = definition and definition.key in preset.measures and measure.adjusted >= preset.adjusted
    if not same or measure.where or preset.per:
        source += f" It was set for {preset.made_for}."
    if not same or measure.where:
        source += " That is not what is counted here."
    if preset.year is not None:
        return Target.below(preset.reduction, preset.baseline, preset.year, source=source)
    # A state sets next year's target against the five years that ended last year.
    last_whole = (panel.months[-1] + 1).year - 1
    target = Target.below(0.0, (last_whole - ROLLING_YEARS + 1, last_whole), last_whole + 2, source=source)
    return replace(target, years=ROLLING_YEARS, per=preset.per)
