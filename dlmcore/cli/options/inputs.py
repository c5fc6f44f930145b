"""The input options that every command which reads data shares."""

from __future__ import annotations

import argparse
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from dlmcore.errors import InputError
from dlmcore.ingest.choices import Choices, flag
from dlmcore.ingest.files.sources import File, Source
from dlmcore.ingest.notes import Notes
from dlmcore.ingest.reading import Inputs, Reading
from dlmcore.ingest.rows.amendments import CHANGE_COLUMNS
from dlmcore.panel import Panel
from dlmcore.spreadsheet import to_csv


def add_input_options(parser: argparse.ArgumentParser, zones_required: bool = True) -> None:
    """Where zones are required, the data's own coordinates or hexagons can stand in for the file."""
    parser.add_argument("data", nargs="+", metavar="DATA", help="CSV, TSV, Excel or Parquet, zipped or not")
    need = "needed unless the data has coordinates or is one area" if zones_required else "optional"
    parser.add_argument(
        "--zones", action="append", metavar="FILE", help=f"boundaries or a table of points ({need})"
    )
    group = parser.add_argument_group("input options", "These only override what is detected.")
    group.add_argument(
        "--covariates", action="append", dest="covariate_files", metavar="FILE", help="table of covariates"
    )
    group.add_argument(
        "--set-aside", metavar="FILE", help="write the rows that were not counted to this CSV file"
    )
    group.add_argument(
        "--amendments", metavar="FILE", help="write what later files add, change or withdraw to this CSV file"
    )
    for choice in fields(Choices):
        about = choice.metadata
        if about.get("type") is bool:
            group.add_argument(
                flag(choice.name), dest=f"input_{choice.name}", action="store_true", help=about["help"]
            )
            continue
        group.add_argument(
            flag(choice.name),
            dest=f"input_{choice.name}",
            action="append" if about.get("many") else "store",
            type=about.get("type", str),
            choices=about.get("among") or None,
            metavar=None if about.get("among") else about["metavar"],
            help=about["help"],
        )


def options_from(arguments: argparse.Namespace) -> dict[str, Any]:
    return {choice.name: getattr(arguments, f"input_{choice.name}") for choice in fields(Choices)}


def data_from(arguments: argparse.Namespace) -> list[File]:
    return [
        Source.from_bytes("standard input", sys.stdin.buffer.read()) if path == "-" else path
        for path in arguments.data
    ]


def warnings_of(notes: Notes) -> list[str]:
    return [
        f"Warning: {text}" + (f" (see {flag(choice)})" if choice else "")
        for text, choice in notes.warnings.items()
    ]


def reading_from(arguments: argparse.Namespace) -> Reading:
    """Reads the files, and says on standard error what was understood."""
    options = options_from(arguments)
    exposure_file = (
        options.pop("exposure") if options["exposure"] and Path(options["exposure"]).is_file() else None
    )
    reading = Inputs(data_from(arguments), arguments.zones, arguments.covariate_files, exposure_file).read(
        Choices.from_dict(options)
    )
    if reading.problem:
        raise reading.problem
    assert reading.account is not None
    lines = [*reading.describe(), *reading.notes.facts, reading.account.summary(), reading.size()]
    print(*lines, *warnings_of(reading.notes), sep="\n", file=sys.stderr)
    if arguments.set_aside:
        write_table(reading.account.rows_set_aside(), "set_aside", arguments)
    if arguments.amendments:
        lists = [amendment.to_frame() for amendment in reading.amendments]
        write_table(
            pd.concat(lists) if lists else pd.DataFrame(columns=CHANGE_COLUMNS), "amendments", arguments
        )
    return reading


def write_table(table: pd.DataFrame, option: str, arguments: argparse.Namespace) -> None:
    path = Path(getattr(arguments, option))
    inputs = [*arguments.data, *(arguments.zones or ()), *(arguments.covariate_files or ())]
    if path.resolve() in {Path(each).resolve() for each in inputs}:
        raise InputError(f"{path} is one of the input files. Give {flag(option)} another name.")
    path.write_text(to_csv(table), encoding="utf-8", newline="")


def panel_from(arguments: argparse.Namespace) -> Panel:
    return reading_from(arguments).require_panel()
