"""`dlmcore profile`: who is hurt in a zone, and when, from the files themselves."""

from __future__ import annotations

import argparse
import sys

from dlmcore.analysis.profile.findings import pattern_findings, profile_finding
from dlmcore.analysis.profile.patterns import PROFILE_YEARS, profile_table
from dlmcore.cli.options.inputs import add_input_options, reading_from
from dlmcore.cli.options.zones import add_group_options, chosen_group, groups_from
from dlmcore.errors import InputError
from dlmcore.ingest.details.listing import crashes_in
from dlmcore.spreadsheet import to_csv
from dlmcore.zones import WHOLE_AREA


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--of", nargs="+", metavar="ZONE", help="a zone or a group, or several together (default: all)")
    add("--years", type=int, default=PROFILE_YEARS, metavar="N", help="how far back (default: %(default)s)")
    add_group_options(parser)
    add_input_options(parser, zones_required=False)


def run(arguments: argparse.Namespace) -> None:
    reading = reading_from(arguments)
    panel, crashes = reading.require_panel(), None
    groups = groups_from(arguments, panel.zones)
    group = chosen_group(arguments.of, groups, panel.zones) if arguments.of else WHOLE_AREA
    try:
        crashes = crashes_in(reading)
    except InputError as lack:
        print(lack, file=sys.stderr)
    table = profile_table(panel, group, crashes, arguments.years)
    for finding in (profile_finding(table, panel.measure), *pattern_findings(table, panel.measure)):
        print(*finding, file=sys.stderr)
    sys.stdout.write(to_csv(table, float_format="%.8g"))
