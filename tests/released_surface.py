"""What programs and bookmarks can rely on, read from the code as plain data.

`python -m tests.released_surface FILE` records it for a release. A recorded file is never rewritten.
"""

import argparse
import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import dlmcore
from dlmcore import cli

ROOT = Path(__file__).resolve().parents[1]
SAMPLE_RUN = ROOT / "tests" / "workspace" / "format-1" / "simulated.run"
EXAMPLE = [str(ROOT / "data" / "examples" / f"simulated-coast-{part}.csv") for part in ("data", "zones")]
POSTERIOR_METHODS = """
    forecast forecast_months expected level replicates completed seasonal_curve seasonal_share season
    season_paths innovations
"""
POSTERIOR_VALUES = "months panel spec status notes diagnostics"


def parameters(function):
    """[name, kind, default] of each parameter; the default is None where there is none."""
    return [
        [name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(function).parameters.items()
    ]


def signatures():
    public = {name: getattr(dlmcore, name) for name in dlmcore.__all__}
    found = {
        name: [] if name in ("InputError", "InputWarning", "Posterior") else parameters(value)
        for name, value in public.items()
    }
    posterior = dlmcore.load_run(SAMPLE_RUN)
    found |= {f"Posterior.{name}": parameters(getattr(posterior, name)) for name in POSTERIOR_METHODS.split()}
    return found | {f"Posterior.{name}": [] for name in POSTERIOR_VALUES.split() if hasattr(posterior, name)}


def command_options():
    found = {}
    for name in cli.COMMANDS:
        [commands] = (a for a in cli._parser(name)._actions if isinstance(a, argparse._SubParsersAction))
        found[name] = {
            flag: {"takes": action.nargs, "choices": sorted(action.choices or ()), "needed": action.required}
            for action in commands.choices[name]._actions
            for flag in action.option_strings or [action.dest]
        }
    return found


def _printed_columns(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        assert cli.main([str(argument) for argument in arguments]) == 0, arguments
    return list(pd.read_csv(io.StringIO(out.getvalue())).columns)


def table_columns(tables):
    data = [EXAMPLE[0], "--zones", EXAMPLE[1]]
    panel = dlmcore.read_panel(*EXAMPLE)
    found = {"prepare": _printed_columns("prepare", *data)}
    with tempfile.TemporaryDirectory() as folder:
        single = Path(folder) / "single.run"
        dlmcore.save_run(dlmcore.fit(panel, dlmcore.Spec(model="single", draws=40)), single)
        for table in tables:
            run = single if table in ("constancy", "paths") else SAMPLE_RUN
            found[f"show {table}"] = _printed_columns("show", run, table)
    found["backtest"] = _printed_columns("backtest", *data, "--origins", 1, "--draws", 40)
    scheme = ["--treated", panel.zones.ids[0], "--from", panel.months[-12]]
    return found | {"evaluate": _printed_columns("evaluate", *data, *scheme, "--draws", 40)}


def page_addresses():
    return sorted(re.sub(r"^\d+_", "", page.stem) for page in (ROOT / "pages").glob("*.py"))


def sample_figures():
    """Means of what the sample run gives. They follow from its draws and seed, on any machine."""
    posterior = dlmcore.load_run(SAMPLE_RUN)
    names = "forecast expected level replicates completed seasonal_curve innovations"
    return {
        name: float(np.nanmean(np.abs(getattr(posterior, name)()), dtype=float)) for name in names.split()
    }


if __name__ == "__main__":
    options = command_options()
    surface = {
        "signatures": signatures(),
        "options": options,
        "columns": table_columns(options["show"]["table"]["choices"]),
        "pages": page_addresses(),
        "figures": sample_figures(),
    }
    Path(sys.argv[1]).write_text(json.dumps(surface, indent=1) + "\n", encoding="utf-8")
