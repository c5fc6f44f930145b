"""A short way to ask what small made-up files give."""

import numpy as np

from tests.ingest.made_up import file, read


def files(*contents, **named):
    return [file(text, f"file_{chr(97 + n)}.csv") for n, text in enumerate(contents)] + [
        file(text, f"{name}.csv") for name, text in named.items()
    ]


def measured(data, **options):
    return read(data, **{"measure": "auto"} | options).measured


def totals(data, road_user="", **options):
    """The total of every measure that is given for a road user."""
    return {
        key.partition(":")[0]: round(float(np.nansum(frame)), 6)
        for key, frame in measured(data, **options).values.items()
        if key.partition(":")[2] == road_user
    }


def of(collisions=None, casualties=None, ksi=None, deaths=None, serious=None, fatal=None, grave=None):
    names = ("collisions", "casualties", "ksi", "deaths", "serious", "fatal-collisions", "ksi-collisions")
    given = zip(names, (collisions, casualties, ksi, deaths, serious, fatal, grave), strict=True)
    return {name: total for name, total in given if total is not None}


def table(header, *rows, date="2021-01-{day}", zone="Ash"):
    """A row for each of `rows`, whose first field is its crash, with a date and a zone."""
    crashes = list(dict.fromkeys(row.split(",")[0] for row in rows))
    lines = []
    for row in rows:
        number = crashes.index(row.split(",")[0])
        lines.append(f"{date.format(day=13 + number % 15)},{(zone, 'Elm')[number % 2]},{row}\n")
    return f"date,district,{header}\n" + "".join(lines)
