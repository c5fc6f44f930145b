"""`dlmcore appraise`: what schemes would prevent, and whether they would pay."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import pandas as pd

from dlmcore.analysis.appraisal.appraising import DISCOUNT, appraise
from dlmcore.analysis.appraisal.proposals import SPREADS_95, Proposal
from dlmcore.analysis.appraisal.reading import read_proposals
from dlmcore.analysis.evaluation.schemes import reduction_in
from dlmcore.cli.options.costs import add_cost_options, costs_from
from dlmcore.cli.options.target import add_target_options, target_from
from dlmcore.cli.run_notes import run_notes
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.spreadsheet import safe_cell, to_csv
from dlmcore.workspace.storage.runs import load_run

_OF_ONE = (
    "reduction",
    "evaluation",
    "reduction_range",
    "reduction_sd",
    "share",
    "cost",
    "upkeep",
    "years",
    "name",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="RUN", help="a file saved by `dlmcore fit`")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--treated", action="extend", nargs="+", metavar="ZONE", help="by id or by name, or `all`")
    add("--schemes", type=Path, metavar="FILE", help="several: a table of zones, reduction, cost, years ...")
    parser.add_argument("--budget", type=float, metavar="N", help="choose the schemes that prevent most")
    parser.add_argument(
        "--discount", type=float, default=DISCOUNT, metavar="RATE", help="default: %(default)s"
    )
    group = parser.add_argument_group("one scheme")
    add = group.add_mutually_exclusive_group().add_argument
    add("--reduction", type=float, metavar="SHARE", help="of what it touches, such as 0.2")
    add(
        "--evaluation",
        type=Path,
        metavar="FILE",
        help="take it and its range from `dlmcore evaluate`'s table",
    )
    add = group.add_mutually_exclusive_group().add_argument
    add("--reduction-range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="its 95 %% range")
    add("--reduction-sd", type=float, metavar="SD", help="or its standard error")
    add = group.add_argument
    add("--share", type=float, metavar="SHARE", help="of what is counted there, that it touches (default: 1)")
    add("--cost", type=float, metavar="N", help="at the start")
    add("--upkeep", type=float, metavar="N", help="each year")
    add("--years", type=float, metavar="N", help="its life")
    add("--name", metavar="TEXT")
    add_cost_options(parser)
    add_target_options(parser, required=False)


def run(arguments: argparse.Namespace) -> None:
    posterior = load_run(arguments.file)
    panel, target = posterior.panel, target_from(arguments, posterior.panel)
    if arguments.schemes is None:
        proposals = [_proposal(arguments, panel)]
    elif stray := [name for name in _OF_ONE if getattr(arguments, name) is not None]:
        raise InputError(
            f"--{stray[0].replace('_', '-')} is for one scheme. With --schemes, put it in the file."
        )
    else:
        proposals = read_proposals(arguments.schemes, panel.zones)
    result = appraise(
        posterior, proposals, costs_from(arguments), arguments.discount, arguments.budget, target
    )
    notes = [
        *run_notes(posterior),
        str(result.finding()),
        *(result.target_finding() or ()),
        result.detectable,
    ]
    if target and result.chosen and result.gap is None:
        notes.append("The target's years are already on record, so no scheme can change them.")
    notes += [f"Assumed: {sentence}" for sentence in result.assumptions()]
    print(*filter(None, notes), sep="\n", file=sys.stderr)
    sys.stdout.write(to_csv(result.table, "%.10g"))


def _proposal(arguments: argparse.Namespace, panel: Panel) -> Proposal:
    reduction, ends, evidence = arguments.reduction, arguments.reduction_range, ""
    if arguments.evaluation:
        if ends or arguments.reduction_sd is not None:
            raise InputError("--evaluation gives the reduction's range, so leave out the other.")
        reduction, *ends = _evaluated(arguments.evaluation, panel)
        evidence = f"the evaluation in {arguments.evaluation.name}"
    for flag, value in (("reduction", reduction), ("cost", arguments.cost), ("years", arguments.years)):
        if value is None:
            raise InputError(f"A scheme needs --{flag}.")
    if (spread := arguments.reduction_sd) is not None:
        if not 0 <= spread <= 1:
            raise InputError(f"--reduction-sd is a share from 0 to 1, such as 0.05, not {spread:g}.")
        ends = (reduction - SPREADS_95 * spread, min(reduction + SPREADS_95 * spread, 1))
    details = {
        name: value for name in ("share", "upkeep", "name") if (value := getattr(arguments, name)) is not None
    }
    return Proposal(
        arguments.treated, reduction, arguments.cost, arguments.years, ends, evidence=evidence, **details
    )


def _evaluated(path: Path, panel: Panel) -> tuple[float, float, float]:
    try:
        row = pd.read_csv(path).iloc[-1]
        figures, counted = row[["observed", "ratio", "q2.5", "q97.5"]].astype(float), row["counted"]
        converged = row["converged"]
    except (IndexError, KeyError, ValueError) as error:
        raise InputError(f"{path.name} is not a table as `dlmcore evaluate` now prints it.") from error
    if counted != safe_cell(panel.measure.description):
        raise InputError(
            f"That evaluation counted “{counted}”, and this run counts “{panel.measure.description}”. A "
            "reduction in one is no guide to the other."
        )
    return reduction_in(figures, bool(converged))
