"""The templates, in which all text is escaped."""

from __future__ import annotations

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from dlmcore.report.content import DECISION, worded_columns


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("dlmcore.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"worded_columns": worded_columns, "decision_heading": DECISION}
    return environment
