"""Simulated police exports whose totals are known."""

import numpy as np
import pandas as pd

STATES = np.array(["Ash", "Elm", "Oak"])


def crashes(random, count, years=2):
    """Crashes in three states of four counties each, at a few hundred junctions and on round minutes."""
    junctions = random.uniform(0.05, 0.95, (300, 2)).round(5)[random.integers(300, size=count)]
    state, county = random.integers(3, size=count), random.integers(4, size=count)
    day = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.sort(random.integers(365 * years, size=count)), "D")
    minute = 5 * random.integers(72, 264, size=count)
    return pd.DataFrame(
        {
            "number": 100_000_000_007 + 13 * np.arange(count),
            "date": day.strftime("%Y-%m-%d"),
            "time": [f"{each // 60:02}:{each % 60:02}" for each in minute],
            "state": STATES[state],
            "county": county + 1,
            "longitude": (10 * state + county % 2 + junctions[:, 0]).round(5),
            "latitude": (50 + county // 2 + junctions[:, 1]).round(5),
            "severity": random.choice(["Slight", "Serious"], count),
        }
    )


def with_ids(table, random, kind):
    """`kind` is what has happened to the crashes' ids."""
    ids = table.number.astype(str)
    if kind == "blank":
        ids = ids.mask(random.random(len(ids)) < 0.3, "")
    elif kind == "yearly":
        ids = (table.groupby(table.date.str[:4]).cumcount() + 1).astype(str)
    elif kind == "by state":
        ids = (table.groupby([table.date.str[:4], table.state]).cumcount() + 1).astype(str)
    elif kind == "rounded":
        ids = ids.mask(table.state == "Ash", (table.number // 1000 * 1000).astype(str))
    elif kind == "scientific":
        ids = table.number.map("{:.5E}".format)
    return table.assign(number=ids)


def rows_of(table, random, each):
    """A row for each crash, vehicle or person."""
    if each == "crash":
        return table
    rows = table.loc[table.index.repeat(random.choice([1, 2, 3], len(table), p=[0.5, 0.35, 0.15]))]
    return rows.assign(**{f"{each}_id": 7_000_000 + np.arange(len(rows))})


def totals(table, nested=False):
    """The crashes in each month and zone."""
    names = table.county.astype(str) + " (" + table.state + ")" if nested else table.state
    return table.groupby([table.date.str[:7], names]).size().to_dict()
