"""The options that put a value on prevention."""

from __future__ import annotations

import argparse

from dlmcore.analysis.costs import PUBLISHED_COSTS, SEVERITIES, UnitCosts
from dlmcore.errors import InputError


def add_cost_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the value of prevention")
    add = group.add_mutually_exclusive_group().add_argument
    add("--unit-cost", type=float, metavar="N", help="of one of whatever the run counts")
    add("--costs", choices=list(PUBLISHED_COSTS), help="published costs by severity")
    for per in ("person", "crash"):
        add(f"--{per}-costs", type=float, nargs="+", metavar="N", help=f"a {per}: fatal [serious [slight]]")
    group.add_argument("--currency", default="", metavar="SIGN", help="for the sentences, such as £ or CHF")


def costs_from(arguments: argparse.Namespace) -> UnitCosts | None:
    if arguments.costs:
        published = PUBLISHED_COSTS[arguments.costs]
        if arguments.currency not in ("", published.currency):
            raise InputError(f"Those costs are in {published.currency}, and no currency is converted.")
        return published
    if arguments.unit_cost is not None:
        return UnitCosts(each=arguments.unit_cost, currency=arguments.currency)
    if amounts := arguments.person_costs or arguments.crash_costs:
        if len(amounts) > len(SEVERITIES):
            raise InputError("Give at most three costs: fatal, serious and slight.")
        by_severity = dict(zip(SEVERITIES, amounts, strict=False))
        return UnitCosts(
            "person" if arguments.person_costs else "crash", currency=arguments.currency, **by_severity
        )
    return None
