"""`dlmcore prepare`: users' files as a month,zone,value table."""

from __future__ import annotations

import argparse
import sys

from dlmcore.cli.input_options import add_input_options, panel_from


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser, zones_required=False)


def run(arguments: argparse.Namespace) -> None:
    panel_from(arguments).to_long().to_csv(sys.stdout, index=False, lineterminator="\n", float_format="%.15g")
