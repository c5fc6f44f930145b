"""The options that merge zones into groups."""

from __future__ import annotations

import argparse

from dlmcore.analysis.groups.zone_columns import groups_by
from dlmcore.errors import InputError
from dlmcore.zones import Group, Zones


def add_group_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("groups, which take the place of their zones").add_argument
    add("--group-by", metavar="COLUMN", help="a column of the zones file, such as each ward's borough")
    add("--group", action="append", nargs="+", metavar=("NAME", "ZONE"), help="a name, then its zones")


def groups_from(arguments: argparse.Namespace, zones: Zones) -> list[Group]:
    groups = groups_by(zones, arguments.group_by) if arguments.group_by else []
    for name, *members in arguments.group or ():
        if not members:
            raise InputError(f"--group takes a name and then its zones, but {name!r} has none.")
        groups.append(zones.group(members, name))
    return groups


def chosen_group(names: list[str], groups: list[Group], zones: Zones) -> Group:
    """All that is named, be it groups or zones, taken together."""
    known = {group.name: group for group in groups}
    members = [zone for name in names for zone in (known[name].ids if name in known else [name])]
    return zones.group(members, names[0] if len(names) == 1 and names[0] in known else "")
