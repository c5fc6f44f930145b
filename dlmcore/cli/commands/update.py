"""`dlmcore update`: add newer files to a study or a run, and set the new months against the last forecast."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from dlmcore.analysis.diagnostics.parameters import verdict
from dlmcore.analysis.findings import Finding
from dlmcore.analysis.updates.outturn import record_finding
from dlmcore.analysis.updates.revisions import fill_in_finding
from dlmcore.cli.options.inputs import add_input_options, data_from, options_from, warnings_of, write_table
from dlmcore.errors import InputError
from dlmcore.spreadsheet import to_csv
from dlmcore.wording import format_list, format_spans
from dlmcore.workspace.updates.history import forecast_record
from dlmcore.workspace.updates.of_files import carry_out, check_out, proposed
from dlmcore.workspace.updates.proposal import Update


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="STUDY|RUN", help="a .study file, or a file saved by `dlmcore fit`")
    add("--out", type=Path, metavar="FILE", help="the refitted run, or a .study; without it, only a preview")
    add("--leave-out-late", action="store_true", help="leave last months that look incomplete out of the fit")
    add_input_options(parser, zones_required=False)


def run(arguments: argparse.Namespace) -> None:
    data, zones, covariates = data_from(arguments), arguments.zones, arguments.covariate_files
    if arguments.out:
        check_out(arguments.out, arguments.source, data, zones, covariates)
    for table in filter(None, (arguments.set_aside, arguments.amendments)):
        if Path(table).resolve() == arguments.source.resolve():
            raise InputError(f"{table} is the file being updated. Write the table under another name.")
    with proposed(arguments.source, data, zones, covariates, options_from(arguments)) as (study, update):
        _explain(update, arguments)
        table = update.table
        whole = {
            name: "Int64" for name in ("actual", "q2.5", "q97.5") if (table[name].dropna() % 1 == 0).all()
        }
        sys.stdout.write(to_csv(table.astype(whole)))
        if not arguments.out:
            _say("Nothing was saved. Add --out FILE to refit and save.")
            return
        failures = carry_out(
            study, update, arguments.out, arguments.leave_out_late, lambda stage: _say(f"{stage}…")
        )
        _say(*(f"Warning: {failure}" for failure in failures))
        record = forecast_record(study)
        if len(record) > len(update.new_months):
            _tell(record_finding(record, update.panel.measure))
        if fitted := study.current_run():
            _say(*fitted.posterior.notes, " ".join(verdict(fitted.posterior)[1:]))
        _say(f"Saved {arguments.out}.")


def _explain(update: Update, arguments: argparse.Namespace) -> None:
    newer = update.newer
    assert newer.reading.account is not None
    _say(*newer.reading.describe(), *newer.notes.facts, newer.reading.account.summary())
    _tell(*update.findings(), fill_in_finding(update.fill_in, update.panel.measure))
    _say(*warnings_of(newer.notes))
    if update.filled_months:
        _say(f"Filled in since, and no longer left out: {format_list(format_spans(update.filled_months))}.")
    if late := update.late[1]:
        action = (
            "The fit leaves that out."
            if arguments.leave_out_late
            else "Add --leave-out-late to leave that out."
        )
        _say(f"Warning: {late.headline} {late.detail} {action}")
    if arguments.set_aside:
        write_table(newer.reading.account.rows_set_aside(), "set_aside", arguments)
    if arguments.amendments:
        write_table(
            newer.records(new=True) if newer.with_records else update.revisions, "amendments", arguments
        )


def _tell(*findings: Finding | None) -> None:
    _say(*(f"{each.headline} {each.detail}".strip() for each in findings if each))


def _say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)
