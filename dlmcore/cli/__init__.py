"""The `dlmcore` command."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from dlmcore.errors import InputError
from dlmcore.version import __version__

COMMANDS = {
    "app": "start the dashboard",
    "prepare": "turn collision files into a month,zone,value table",
    "fit": "fit a model and save the run",
    "update": "add newer files to a study or run, compare them with its forecast, and refit",
    "show": "print a table from a saved run",
    "profile": "show who is hurt in a zone, and when",
    "backtest": "measure forecasts against months the model did not see",
    "target": "judge the record and the outlook against a target",
    "appraise": "estimate what schemes would prevent, and whether they would pay",
    "evaluate": "estimate the effect of a safety scheme",
    "report": "write the briefing, or an export, from a saved run",
}


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dlmcore", description="Collision Outlook")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Importing only the chosen command keeps the others' libraries out of its start-up time.
        if name == chosen:
            module = importlib.import_module(f"dlmcore.cli.commands.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else list(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    arguments = _parser(argv[0] if argv else None).parse_args(argv)
    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader (such as `head`) has enough; without this Python complains again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except InputError as error:
        print(f"dlmcore: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"dlmcore: {where}{error.strerror or error}.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("dlmcore: stopped.", file=sys.stderr)
        return 130
    return 0
