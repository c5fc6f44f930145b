"""`dlmcore backtest`: score forecasts against months that they did not see."""

from __future__ import annotations

import argparse
import sys

from dlmcore.analysis import scoring
from dlmcore.analysis.backtest.rolling import backtest
from dlmcore.analysis.backtest.track_record import METHODS
from dlmcore.cli.options.inputs import add_input_options, panel_from
from dlmcore.cli.options.model import add_model_options, spec_from
from dlmcore.cli.progress import ProgressLine
from dlmcore.spreadsheet import to_csv

_METHOD_OPTIONS = {method.lower().removeprefix("seasonal "): method for method in METHODS}


def configure(parser: argparse.ArgumentParser) -> None:
    for flag, default, meaning in (
        ("--horizon", scoring.HORIZON, "months to forecast from each origin"),
        ("--origins", scoring.ORIGINS, "the most origins to forecast from"),
        ("--step", scoring.STEP, "months between origins"),
    ):
        parser.add_argument(
            flag, type=int, default=default, metavar="N", help=f"{meaning} (default: {default})"
        )
    parser.add_argument(
        "--methods",
        nargs="+",
        type=str.lower,
        choices=list(_METHOD_OPTIONS),
        help="default: the model, its usual rivals and both baselines",
    )
    parser.add_argument(
        "--by",
        choices=["method", "horizon", "zone", "origin", "total", "calibration", "forecast"],
        default="method",
        help="the table to print (default: a row for each method)",
    )
    add_model_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    spec, panel = spec_from(arguments), panel_from(arguments)
    with ProgressLine() as line:
        result = backtest(
            panel,
            spec,
            horizon=arguments.horizon,
            origins=arguments.origins,
            step=arguments.step,
            methods=arguments.methods and [_METHOD_OPTIONS[method] for method in arguments.methods],
            progress=line,
        )
    others = {
        "method": result.scores,
        "total": lambda: result.totals,
        "calibration": result.calibration,
        "forecast": lambda: result.cells,
    }
    table = others[arguments.by]() if arguments.by in others else result.scores(arguments.by)
    print(result.finding(), *result.cautions(), sep="\n", file=sys.stderr)
    sys.stdout.write(to_csv(table, "%.10g"))
