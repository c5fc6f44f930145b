"""`dlmcore fit`: fit a model and save the run."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from dlmcore.analysis.diagnostics.parameters import verdict
from dlmcore.cli.options.inputs import add_input_options, panel_from
from dlmcore.cli.options.model import add_model_options, spec_from
from dlmcore.cli.progress import ProgressLine
from dlmcore.errors import InputError
from dlmcore.model.fitting import fit
from dlmcore.workspace.storage.runs import save_run


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="RUN", help="the file to save the run in")
    parser.add_argument(
        "--holdout", type=int, default=0, metavar="N", help="last months to keep from the fit"
    )
    add_model_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    spec, out = spec_from(arguments, arguments.holdout), arguments.out
    # Found out now, not after a long fit.
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"The run cannot be saved as {out}: give a file name in a folder that exists.")
    zones = arguments.zones if isinstance(arguments.zones, list) else [arguments.zones]
    inputs = [Path(file) for file in (*arguments.data, *zones, arguments.priors) if file]
    if out.exists() and any(file.exists() and out.samefile(file) for file in inputs):
        raise InputError(f"{out} is one of the input files. Save the run under another name.")
    panel = panel_from(arguments)
    with ProgressLine() as line:
        posterior = fit(panel, spec, lambda now: line(now.stage, now.fraction, now.seconds_left))
    save_run(posterior, out)
    _, headline, detail = verdict(posterior)
    print(*posterior.notes, f"{headline} {detail}", f"Saved {out}.", sep="\n", file=sys.stderr)
