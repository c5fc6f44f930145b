"""`dlmcore show`: print a table from a saved run."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dlmcore.analysis import totals
from dlmcore.analysis.diagnostics import parameters, residuals
from dlmcore.analysis.forecast import effects
from dlmcore.analysis.forecast import outlook as forecast
from dlmcore.analysis.groups.merging import regroup
from dlmcore.analysis.season import drift as season_drift
from dlmcore.analysis.season import tables as seasonality
from dlmcore.analysis.summaries import INTERVAL_QUANTILES
from dlmcore.cli.options.costs import add_cost_options, costs_from
from dlmcore.cli.options.zones import add_group_options, groups_from
from dlmcore.errors import InputError
from dlmcore.model.choice import rarity_warning
from dlmcore.model.covariates import BASES, Assumption
from dlmcore.model.posterior import Posterior
from dlmcore.spreadsheet import to_csv
from dlmcore.windows import YEAR
from dlmcore.workspace.storage.runs import load_run

_FUTURE = ("horizon", "covariates")
_PLAIN_FLAGS = ("per_exposure", "against", "worst", "threshold", "by", "costs", "baseline", "year")
_COVARIATE_FLAGS = ("future", "assume", "change")
WITHIN_SAMPLE = "This RMSE is within-sample. For how well the model forecasts, run `dlmcore backtest`."


class Table(NamedTuple):
    about: str
    make: Callable[..., pd.DataFrame]
    takes: tuple[str, ...] = ()


def _rmse(posterior: Posterior, against: Path | None = None) -> pd.DataFrame:
    if against is None:
        return residuals.rmse_table(posterior)
    runs = sorted((posterior, load_run(against)), key=lambda run: run.spec.described.joint)
    return residuals.rmse_comparison(*runs)


def _priorities(posterior: Posterior, per_exposure: bool = False, **options: Any) -> pd.DataFrame:
    # Imported here because it needs scipy.stats, which would slow every other table's start.
    from dlmcore.analysis.decisions.priorities import priority_table
    from dlmcore.analysis.decisions.priority_findings import ranking_basis

    if per_exposure and options.get("by", "rate") != "rate":
        raise InputError("--per-exposure ranks by rate. Leave it out, or leave out --by.")
    table = priority_table(posterior, by_exposure=per_exposure, **options)
    table.attrs["notes"] = [ranking_basis(table, posterior.panel)]
    return table


def _changes(posterior: Posterior, **options: Any) -> pd.DataFrame:
    from dlmcore.analysis.record.findings import what_happened

    record = what_happened(posterior.panel, **options)
    table = record.table.copy()
    periods = f"{table.attrs['recent'].span}, against {table.attrs['baseline'].span}."
    table.attrs["notes"] = [periods, *(" ".join(finding).strip() for finding in record.findings)]
    return table


def _years(posterior: Posterior, **options: Any) -> pd.DataFrame:
    from dlmcore.analysis.record.changes import year_table

    return year_table(posterior, **options)


_SHOWN = ("quantiles", "per_exposure", "regrouped")
TABLES = {
    "changes": Table(
        "the last year against a baseline, with verdicts", _changes, ("baseline", "year", "groups")
    ),
    "years": Table("each calendar year against the one before", _years, ("groups",)),
    "parameters": Table("every parameter, with R-hat and ESS", parameters.parameter_table, ("quantiles",)),
    "precisions": Table("one over each zone's variances", season_drift.precision_table, ("quantiles",)),
    "seasonality": Table(
        "the yearly wave's size and timing", seasonality.seasonality_table, ("quantiles", "regrouped")
    ),
    "curve": Table(
        "each calendar month against the yearly mean", seasonality.curve_table, ("quantiles", "regrouped")
    ),
    "paths": Table("amplitude, phase and level by month (single)", season_drift.path_table, ("quantiles",)),
    "constancy": Table("whether a constant season is plausible (single)", season_drift.constancy_table),
    "fitted": Table("the within-sample predictive, gaps included", residuals.fitted_table, _SHOWN),
    "gaps": Table("estimates for missing and left-out months", residuals.gap_table, _SHOWN),
    "residuals": Table("one-step standardised residuals", residuals.residual_table),
    "rmse": Table("within-sample error", _rmse, ("against",)),
    "effects": Table("what each covariate does", effects.effect_table, ("quantiles",)),
    "forecast": Table("each zone, month by month", forecast.forecast_table, (*_SHOWN, *_FUTURE)),
    "total": Table("all zones together, month by month", forecast.series_forecast, (*_SHOWN, *_FUTURE)),
    "outlook": Table("each zone over the horizon, on last year", forecast.outlook_table, (*_SHOWN, *_FUTURE)),
    "priorities": Table(
        "the zones ranked", _priorities, (*_SHOWN, *_FUTURE, "worst", "threshold", "by", "costs")
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "tables:\n" + "\n".join(f"  {name:13}{table.about}" for name, table in TABLES.items())
    add = parser.add_argument
    add("file", type=Path, metavar="RUN", help="a file saved by `dlmcore fit`")
    add("table", choices=list(TABLES), metavar="TABLE", help="one of the tables below")
    add("--horizon", type=int, metavar="N", help="months to forecast (default: 12)")
    add("--quantiles", metavar="P,P,...", help="default: 0.025,0.5,0.975")
    add("--zone", action="extend", nargs="+", metavar="ZONE", help="only these zones, by id or name")
    add("--per-exposure", action="store_true", default=None, help="divide by the study's exposure")
    add("--against", type=Path, metavar="RUN", help="rmse: set a single-zone and a joint run side by side")
    add("--worst", type=int, metavar="N", help="priorities: the chance of being among the N worst")
    add("--threshold", type=float, metavar="X", help="priorities: the chance of ending above X")
    add(
        "--by", choices=["size", "rate", "excess", "cost"], help="priorities: what to rank by (default: size)"
    )
    add(
        "--exposure", metavar="COLUMN", help="a column of the zones file, such as population, as the exposure"
    )
    add("--baseline", metavar="YEARS", help="changes: 2019, 2017-2019, or 3y for the three years before")
    add("--year", type=int, metavar="YYYY", help="changes: a calendar year, not the last twelve months")
    add_group_options(parser)
    add_cost_options(parser)
    add = parser.add_argument_group("future covariates").add_argument
    add("--future", type=Path, action="append", metavar="FILE", help="columns month, [zone,] covariates")
    add("--assume", action="append", metavar="NAME=BASIS", help="where not given: auto, usual or last-year")
    add("--change", action="append", metavar="NAME=PERCENT", help="such as traffic=10 for 10 %% more")


def run(arguments: argparse.Namespace) -> None:
    name, table = arguments.table, TABLES[arguments.table]
    posterior = load_run(arguments.file)
    options, groups = _options(arguments, posterior), groups_from(arguments, posterior.panel.zones)
    for given, flag, needs in (
        (groups, "A group", ("groups", "regrouped")),
        (arguments.exposure, "--exposure", ("per_exposure",)),
    ):
        if given and set(needs).isdisjoint(table.takes):
            raise InputError(f"{flag} applies only to: {_suited(*needs)}.")
    if "groups" in table.takes:
        options["groups"] = groups
    posterior, source = regroup(posterior, groups, arguments.exposure), posterior
    frame = table.make(source if "groups" in table.takes else posterior, **options)
    if arguments.zone:
        if "zone" not in frame:
            raise InputError(f"The {name} table has no zones to choose from. Leave out --zone.")
        chosen = totals.ids_at(posterior, totals.zone_columns(posterior, arguments.zone))
        frame = frame[frame["zone"].isin(chosen)]
    for note in _notes(name, posterior, options, frame):
        print(note, file=sys.stderr)
    sys.stdout.write(to_csv(frame, float_format="%.8g"))


def _options(arguments: argparse.Namespace, posterior: Posterior) -> dict[str, Any]:
    takes = TABLES[arguments.table].takes
    options: dict[str, Any] = {}
    # These two are in the command's usual form, so a table that has no use for them lets them pass.
    if "horizon" in takes:
        options["horizon"] = YEAR if arguments.horizon is None else arguments.horizon
    if "quantiles" in takes:
        options["quantiles"] = _quantiles(arguments.quantiles)
        if arguments.table in ("parameters", "seasonality"):
            options["quantiles"] = tuple(sorted({0.025, 0.975, *options["quantiles"]}))
    given = vars(arguments) | {"costs": costs_from(arguments)}
    if given["costs"] and arguments.table == "priorities" and arguments.by != "cost":
        raise InputError("Unit costs are used only with --by cost.")
    for flag in (*_PLAIN_FLAGS, *_COVARIATE_FLAGS):
        if (value := given[flag]) is None:
            continue
        option = "covariates" if flag in _COVARIATE_FLAGS else flag
        if option not in takes:
            raise InputError(f"--{flag.replace('_', '-')} applies only to: {_suited(option)}.")
        options[option] = value
    if "covariates" in options:
        options["covariates"] = _assumptions(arguments, posterior)
    return options


def _suited(*options: str) -> str:
    return ", ".join(name for name, table in TABLES.items() if not set(options).isdisjoint(table.takes))


def _quantiles(text: str | None) -> tuple[float, ...]:
    try:
        quantiles = INTERVAL_QUANTILES if text is None else tuple(dict.fromkeys(map(float, text.split(","))))
    except ValueError:
        quantiles = ()
    if not quantiles or not all(0 <= probability <= 1 for probability in quantiles):
        raise InputError(f"--quantiles takes numbers from 0 to 1, such as 0.025,0.5,0.975, not {text!r}.")
    return quantiles


def _assumptions(arguments: argparse.Namespace, posterior: Posterior) -> dict[str, Assumption]:
    names = [covariate.name for covariate in posterior.covariates]
    if not names:
        raise InputError("This run was fitted without covariates, so it has no use for their future.")
    bases, changes = (_by_name(getattr(arguments, flag), flag, names) for flag in ("assume", "change"))
    values = effects.future_values(posterior, arguments.future) if arguments.future else {}
    assumptions = {}
    for name in names:
        basis = bases.get(name, "auto").replace("-", " ")
        if basis not in BASES:
            raise InputError(f"--assume takes auto, usual or last-year, not {bases[name]!r}.")
        try:
            change = float(changes.get(name, "0").removesuffix("%")) / 100
        except ValueError:
            raise InputError(f"--change takes a percentage, such as 10, not {changes[name]!r}.") from None
        assumptions[name] = Assumption(basis, change, values.get(name))
    return assumptions


def _by_name(settings: list[str] | None, flag: str, names: list[str]) -> dict[str, str]:
    pairs = dict(setting.rpartition("=")[::2] for setting in settings or [])
    if set(pairs) - set(names):
        raise InputError(f"Write --{flag} as NAME=VALUE, where NAME is one of: {', '.join(names)}.")
    return pairs


def _notes(name: str, posterior: Posterior, options: dict[str, Any], frame: pd.DataFrame) -> list[str]:
    verdict = parameters.verdict(posterior)
    notes = [] if verdict.level == "good" else [verdict.headline]
    notes.append(rarity_warning(posterior.panel, posterior.spec))
    if not posterior.panel.measure.is_plain:
        notes.append(f"Counting: {posterior.panel.measure.description}.")
    if posterior.panel.simulated:
        notes.append("The data is simulated.")
    if "horizon" in options:
        notes += posterior.assumptions(options["horizon"], options.get("covariates"))
    if options.get("per_exposure"):
        notes.append(f"Unit: {totals.series_title(posterior, True)}.")
    if "status" in frame:
        unusual = frame.loc[frame["status"] != "fitted"].drop_duplicates("status")
        notes += [
            totals.status_reason(posterior, posterior.panel.zones.group(zone)) for zone in unusual["zone"]
        ]
    if name == "total":
        notes.append(totals.total_note(posterior, bool(options.get("per_exposure"))))
        notes.append(totals.independence_warning(posterior))
    if name == "rmse":
        notes.append(WITHIN_SAMPLE)
    if name in ("effects", "gaps") and frame.empty:
        notes.append(f"This run has no {'covariates' if name == 'effects' else 'gaps'}.")
    return list(filter(None, [*notes, *frame.attrs.get("notes", ())]))
