"""`dlmcore evaluate`: estimate the effect of a safety scheme."""

from __future__ import annotations

import argparse
import sys

from dlmcore.analysis.evaluation.counterfactual import evaluate
from dlmcore.cli.options.inputs import add_input_options, panel_from
from dlmcore.cli.options.model import add_model_options, spec_from
from dlmcore.cli.progress import ProgressLine
from dlmcore.spreadsheet import to_csv


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--treated", action="extend", nargs="+", required=True, metavar="ZONE", help="by id or by name"
    )
    parser.add_argument("--from", dest="start", required=True, metavar="YYYY-MM", help="its first month")
    parser.add_argument("--to", dest="end", metavar="YYYY-MM", help="the last month to count (default: all)")
    add_model_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    spec, panel = spec_from(arguments), panel_from(arguments)
    with ProgressLine() as line:
        result = evaluate(panel, arguments.treated, arguments.start, arguments.end, spec, line)
    assumptions = [f"Assumed: {sentence}" for sentence in result.assumptions()]
    sentences = (
        result.finding(),
        result.naive_sentence(),
        result.split_sentence(),
        result.detectable_sentence(),
    )
    print(*sentences, *result.notes, *assumptions, sep="\n", file=sys.stderr)
    sys.stdout.write(to_csv(result.table, "%.10g"))
