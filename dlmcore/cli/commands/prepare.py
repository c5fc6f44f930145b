"""`dlmcore prepare`: users' files as a month,zone,value table."""

from __future__ import annotations

import argparse
import sys

from dlmcore.cli.options.inputs import add_input_options, reading_from
from dlmcore.spreadsheet import to_csv


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser, zones_required=False)


def run(arguments: argparse.Namespace) -> None:
    sys.stdout.write(to_csv(reading_from(arguments).to_long()))
