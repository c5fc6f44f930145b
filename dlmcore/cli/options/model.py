"""The options that say which model to fit, shared by the commands that fit one."""

from __future__ import annotations

import argparse
from pathlib import Path

from dlmcore.model.settings.priors import read_priors
from dlmcore.model.settings.registry import MODELS, PARTS
from dlmcore.model.settings.spec import Spec


def add_model_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model options")
    group.add_argument(
        "--model",
        choices=list(MODELS),
        default=Spec().model,
        help="default: counts with --measure or for rare counts, and otherwise recommended",
    )
    group.add_argument("--priors", type=Path, metavar="FILE.toml", help="default: scaled to the data")
    group.add_argument("--sampler", choices=["nuts", "metropolis"], default="nuts")
    group.add_argument("--seed", type=int, default=1, metavar="N")
    group.add_argument(
        "--draws", type=int, metavar="N", help="draws to keep in all (default: until converged)"
    )
    repeated = {"action": "extend", "nargs": "+", "default": []}
    for flag, details in {
        "--without": {"choices": list(PARTS), "help": "parts of the model to switch off"},
        "--leave-out": {"metavar": "YYYY-MM", "help": "months to treat as missing"},
        "--step-at": {"metavar": "YYYY-MM", "help": "months from which the level may jump"},
    }.items():
        group.add_argument(flag, **repeated, **details)  # type: ignore[arg-type]


def spec_from(arguments: argparse.Namespace, holdout: int = 0) -> Spec:
    return Spec(
        model=arguments.model,
        priors=read_priors(arguments.priors) if arguments.priors else {},
        without=tuple(arguments.without),
        leave_out=tuple(arguments.leave_out),
        steps=tuple(arguments.step_at),
        holdout=holdout,
        sampler=arguments.sampler,
        seed=arguments.seed,
        draws=arguments.draws,
    )
