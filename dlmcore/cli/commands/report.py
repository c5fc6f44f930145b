"""`dlmcore report`: write the briefing, or an export, from a saved run or study."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from dlmcore.cli.options.target import add_target_options, target_from
from dlmcore.cli.progress import ProgressLine
from dlmcore.errors import InputError
from dlmcore.measures import MEASURES, ROAD_USERS, Definition
from dlmcore.report.briefing.assembly import build_briefing
from dlmcore.report.briefing.trust import NO_BACKTEST, alerts, backtest_mismatch
from dlmcore.report.choices import PAPERS, BriefingChoices, saved_briefing
from dlmcore.report.content import TOPICS
from dlmcore.report.evidence import Evidence
from dlmcore.report.exports import FORMATS, checked_suffix, export, opened, save_export
from dlmcore.wording import format_list
from dlmcore.workspace.archives import SUFFIX as STUDY
from dlmcore.workspace.documents.plans import applied, save_target

_WITH_BACKTEST = (".pdf", ".pptx", ".html", ".xlsx")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    formats = "\n".join(f"  {suffix:10}{about}" for suffix, about in FORMATS.items())
    parser.epilog = f"formats:\n{formats}\n\nsections: {', '.join(TOPICS)}"
    add = parser.add_argument
    add("file", type=Path, metavar="RUN", help="a file saved by `dlmcore fit`, or a .study file")
    add("--out", type=Path, action="append", required=True, metavar="FILE", help="by extension; repeatable")
    add("--measure", choices=list(MEASURES), help="of a study (default: the one that was chosen in it)")
    add("--road-user", choices=ROAD_USERS, help="with --measure (default: all)")
    add("--area", metavar="NAME", help="the area's name, such as 'Greater Manchester'")
    add("--zones-called", metavar="WORD", help="such as boroughs; if irregular, both forms: Kreis/Kreise")
    add("--title", metavar="TEXT", help="default: made from the measure, the area and its zones")
    add("--decision", metavar="TEXT", help="what the committee is asked to decide; default: a draft")
    add("--paper", type=str.lower, choices=list(PAPERS), help="the PDF's size; default: a4")
    add("--sections", nargs="+", choices=list(TOPICS), metavar="SECTION", help="default: all that apply")
    add("--note", action="append", default=[], metavar="SECTION=TEXT", help="a note under a section")
    add("--backtest", action="store_true", help="run a backtest first, which takes up to six fits")
    add_target_options(parser, required=False)


def run(arguments: argparse.Namespace) -> None:
    suffixes = [checked_suffix(out) for out in arguments.out]
    if any(out.exists() and out.samefile(arguments.file) for out in arguments.out):
        raise InputError(f"{arguments.file} is the file being read. Give --out another name.")
    shows_backtest = any(suffix in _WITH_BACKTEST for suffix in suffixes)
    if arguments.backtest and not shows_backtest:
        raise InputError(f"--backtest applies only to {format_list(_WITH_BACKTEST)} files.")
    if arguments.road_user and not arguments.measure:
        raise InputError("--road-user needs --measure, to say what is counted of them.")
    wanted = Definition(arguments.measure, arguments.road_user or "") if arguments.measure else None
    with opened(arguments.file, wanted.key if wanted else None) as (evidence, study):
        if wanted and wanted.key != evidence.measure.key:
            raise InputError(f"This run forecasts {evidence.measure.name}. Fit one for {wanted.unit}.")
        choices = _choices(arguments, saved_briefing(study) if study else BriefingChoices())
        evidence = replace(
            evidence, naming=replace(evidence.naming, **_given(arguments, "area", "zones_called"))
        )
        if target := target_from(arguments, evidence.posterior.panel):
            evidence = replace(evidence, target=applied(target, evidence.posterior))
        if arguments.backtest:
            evidence = _backtested(evidence)
        for alert in alerts(evidence):
            print(f"Warning: {alert.headline} {alert.detail}", file=sys.stderr)
        untested = NO_BACKTEST if evidence.backtest is None else backtest_mismatch(evidence)
        if untested and shows_backtest:
            print(f"{untested} Add --backtest to run one.", file=sys.stderr)
        if study and target:  # it is an unpacked copy
            save_target(study, evidence.target)
        briefing = build_briefing(evidence, choices)
        # A PDF can be refused for want of a font, which must not cost the other files.
        for out, suffix in sorted(
            zip(arguments.out, suffixes, strict=True), key=lambda pair: pair[1] == ".pdf"
        ):
            if suffix == STUDY:
                export(study or evidence, out, choices, evidence.naming)
            else:
                save_export(out, evidence, briefing)
            print(f"Saved {out}.", file=sys.stderr)


def _choices(arguments: argparse.Namespace, saved: BriefingChoices) -> BriefingChoices:
    notes = dict(saved.notes)
    for note in arguments.note:
        topic, equals, text = note.partition("=")
        if not equals or topic not in TOPICS:
            raise InputError(f"Write --note as SECTION=TEXT, where SECTION is one of: {', '.join(TOPICS)}.")
        notes[topic] = text
    omitted = saved.omitted
    if arguments.sections:
        omitted = tuple(topic for topic in TOPICS if topic not in arguments.sections)
    return replace(saved, omitted=omitted, notes=notes, **_given(arguments, "title", "decision", "paper"))


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def _backtested(evidence: Evidence) -> Evidence:
    # Imported here because it brings in the compiled engine, which no export needs.
    from dlmcore.analysis.backtest.rolling import backtest
    from dlmcore.analysis.backtest.track_record import BASELINES

    panel, spec = evidence.posterior.panel, evidence.posterior.spec
    with ProgressLine() as line:
        result = backtest(panel, spec, methods=(spec.model, *BASELINES), progress=line)
    return replace(evidence, backtest=result, backtest_differs=())
