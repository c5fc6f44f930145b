"""The input options that every command which reads data shares."""

from __future__ import annotations

import argparse
from dataclasses import fields

from dlmcore.ingest.choices import Choices, flag
from dlmcore.ingest.reading import read_panel
from dlmcore.panel import Panel


def add_input_options(parser: argparse.ArgumentParser, zones_required: bool = True) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help="CSV, TSV, Excel or Parquet, zipped or not")
    parser.add_argument("--zones", metavar="FILE", help="boundaries, or a table of points")
    group = parser.add_argument_group("input options", "These only override what is detected.")
    for choice in fields(Choices):
        about = choice.metadata
        group.add_argument(
            flag(choice.name),
            dest=f"input_{choice.name}",
            action="append" if about.get("many") else "store",
            type=about.get("type", str),
            choices=about.get("among") or None,
            metavar=None if about.get("among") else about["metavar"],
            help=about["help"],
        )


def panel_from(arguments: argparse.Namespace) -> Panel:
    options = {choice.name: getattr(arguments, f"input_{choice.name}") for choice in fields(Choices)}
    return read_panel(arguments.data, arguments.zones, **options)
