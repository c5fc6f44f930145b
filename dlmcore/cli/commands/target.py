"""`dlmcore target`: the record and the outlook against a target."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from dlmcore.analysis.targets.outlook import target_outlook
from dlmcore.cli.options.target import add_target_options, target_from
from dlmcore.cli.run_notes import run_notes
from dlmcore.spreadsheet import to_csv
from dlmcore.workspace.storage.runs import load_run


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="RUN", help="a file saved by `dlmcore fit`")
    parser.add_argument("--by-year", action="store_true", help="a row for each year, and not one in all")
    add_target_options(parser, required=True)


def run(arguments: argparse.Namespace) -> None:
    posterior = load_run(arguments.file)
    target = target_from(arguments, posterior.panel)
    assert target is not None
    outlook = target_outlook(posterior, target)
    print(*run_notes(posterior), *outlook.finding, sep="\n", file=sys.stderr)
    sys.stdout.write(to_csv(outlook.by_year if arguments.by_year else outlook.table, "%.10g"))
