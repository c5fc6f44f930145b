"""The options that state a target, shared by `target` and `appraise`."""

from __future__ import annotations

import argparse
from dataclasses import replace

from dlmcore.analysis.targets.presets import PRESETS, preset_target
from dlmcore.analysis.targets.statement import Target
from dlmcore.errors import InputError
from dlmcore.panel import Panel

_DETAILS = (
    "by",
    "baseline",
    "baseline_value",
    "average",
    "per",
    "exposure",
    "monthly_exposure",
    "zone",
    "estimate_left_out",
)


def add_target_options(parser: argparse.ArgumentParser, required: bool) -> None:
    group = parser.add_argument_group("the target")
    add = group.add_mutually_exclusive_group(required=required).add_argument
    add("--at-most", type=float, metavar="N", help="a number a year, or a rate")
    add("--below", type=float, metavar="SHARE", help="such as 0.5, for 50 %% below the baseline")
    add("--published", choices=list(PRESETS), help="a published target; other options change its terms")
    add = group.add_argument
    add("--by", type=int, metavar="YEAR")
    add("--baseline", type=int, nargs="+", metavar="YEAR", help="one year, or the first and last")
    add("--baseline-value", type=float, metavar="N", help="its yearly figure, if not that of the data")
    add("--average", type=int, metavar="N", help="of the N years up to --by, such as 5")
    add("--per", type=float, metavar="N", help="a rate for this much exposure, such as 100000")
    add("--exposure", metavar="COLUMN", help="of the zones file, if not the run's own exposure")
    add("--monthly-exposure", action="store_true", default=None, help="it adds up over months, as miles do")
    add("--zone", action="extend", nargs="+", metavar="ZONE", help="its zones (default: all)")
    add("--estimate-left-out", action="store_true", default=None, help="months left out of the fit")


def target_from(arguments: argparse.Namespace, panel: Panel) -> Target | None:
    if arguments.published is None and arguments.at_most is None and arguments.below is None:
        if stray := [name for name in _DETAILS if getattr(arguments, name) is not None]:
            raise InputError(
                f"--{stray[0].replace('_', '-')} needs a target: --at-most, --below or --published."
            )
        return None
    years = arguments.baseline
    if years and len(years) > 2 and years != list(range(years[0], years[-1] + 1)):
        raise InputError("--baseline takes one year, or the first and last of a run of years.")
    if (
        arguments.per is None
        and not arguments.published
        and (arguments.exposure or arguments.monthly_exposure)
    ):
        raise InputError(
            "An exposure serves only a target for a rate. Give its unit too, such as --per 100000."
        )
    given = {
        "year": arguments.by,
        "years": arguments.average,
        "baseline": years and (years[0], years[-1]),
        "baseline_value": arguments.baseline_value,
        "per": arguments.per,
        "exposure": arguments.exposure,
        "monthly_exposure": arguments.monthly_exposure,
        "group": arguments.zone and panel.zones.group(arguments.zone),
        "left_out_as_recorded": not arguments.estimate_left_out,
    }
    given = {name: value for name, value in given.items() if value is not None}
    if arguments.published:
        published = preset_target(arguments.published, panel)
        return published.revised(replace(published, **given))
    if arguments.by is None:
        raise InputError("Give the target's year, with --by.")
    return Target(arguments.at_most, reduction=arguments.below, **given)
