"""A finished backtest: its tables, and what they mean in plain words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from dlmcore.analysis import scoring
from dlmcore.analysis.findings import Judgement, Storable
from dlmcore.errors import InputError
from dlmcore.model.settings.registry import MODELS
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, count_of, format_number, format_percent

BASELINES = ("seasonal naive", "ETS")
METHODS = {name: model.phrase for name, model in MODELS.items()}
METHODS |= {"seasonal naive": "repeating last year", "ETS": "exponential smoothing (ETS)"}
METHOD_LABELS = {name: model.label for name, model in MODELS.items()}
METHOD_LABELS |= {"seasonal naive": "Seasonal naive", "ETS": "ETS"}

TIE = 0.02  # scores closer than this are called level
CLOSER = 0.9  # a miss of the totals that is under this share of another is worth a remark
NARROWER = 0.75  # and so is a band
FEW_TESTS = 3
NARROW_BELOW, WIDE_ABOVE = 0.90, 0.985  # shares held by the 95 % band that are worth a remark


def _rivals(model: str, zones: int) -> list[str]:
    """Less any that would take minutes where the model itself takes seconds."""
    slow = zones > MODELS[model].quick_zones
    return [rival for rival in MODELS[model].rivals if slow or zones <= MODELS[rival].quick_zones]


def choose_methods(methods: Sequence[str] | None, model: str, zones: int) -> tuple[str, ...]:
    """In the order of `METHODS`, with `model` first. By default `model`, its rivals and the baselines."""
    wanted = (model, *_rivals(model, zones), *BASELINES) if methods is None else methods
    if unknown := [method for method in wanted if method not in METHODS]:
        raise InputError(f"There is no method {unknown[0]!r}. Choose from: {', '.join(METHODS)}.")
    if not wanted:
        raise InputError("Choose at least one method to test.")
    return tuple(method for method in dict.fromkeys((model, *METHODS)) if method in wanted)


class Comparison(NamedTuple):
    """The tested method against another, by scaled CRPS."""

    rival: str
    ratio: float  # below 1, the tested method is the better
    wins: int  # tests in which it was
    clear: bool  # the difference is more than the tests' own scatter explains


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Storable):
    """Months are YYYY-MM text, and an origin is the last month that a forecast knew."""

    methods: tuple[str, ...]  # the first is the one on trial
    horizon: int
    kind: str
    unit: str
    simulated: bool
    notes: tuple[str, ...]
    cells: pd.DataFrame  # method, origin, horizon, month, zone, name and the columns of `score_cells`
    totals: pd.DataFrame  # method, origin and `score_total`: counts are summed, rates averaged
    fits: pd.DataFrame  # method, origin, converged, max_rhat, min_ess, seconds

    @property
    def subject(self) -> str:
        return self.methods[0]

    @property
    def origins(self) -> list[str]:
        return list(self.totals["origin"].unique())

    @property
    def is_ample(self) -> bool:
        """Whether there are enough tests for more than a first indication."""
        return len(self.origins) >= FEW_TESTS

    @property
    def total_name(self) -> str:
        return f"{self.horizon}-month {self.measure.combined}" + " of all zones" * self.has_several_zones

    @property
    def has_several_zones(self) -> bool:
        return bool(self.cells["zone"].nunique() > 1)

    def scores(self, by: str | None = None) -> pd.DataFrame:
        """A row for each method, or for each method and "horizon", "zone" or "origin"."""
        if by is not None:
            table = scoring.average_scores(self.cells, ["method", by, *["name"] * (by == "zone")])
            if by == "horizon":
                table = table.assign(place=table["method"].map(self.methods.index))
                table = table.sort_values(["place", by], ignore_index=True).drop(columns="place")
            return table
        totals = self.totals.assign(error=self.totals["relative_error"].abs()).groupby("method")
        table = scoring.average_scores(self.cells, ["method"])
        return table.assign(
            total_error=table["method"].map(totals["error"].mean()),
            total_coverage95=table["method"].map(totals["coverage95"].mean()),
            origins=len(self.origins),
            unconverged=[self.unconverged(method) for method in table["method"]],
        )

    def calibration(self) -> pd.DataFrame:
        """Columns level, held and method."""
        groups = self.cells.groupby("method", sort=False)
        return pd.concat([scoring.calibration(cells).assign(method=method) for method, cells in groups])

    def unconverged(self, method: str) -> int:
        return int((~self.fits.loc[self.fits["method"] == method, "converged"].astype(bool)).sum())

    def compare(self, rival: str) -> Comparison:
        by_origin = self.scores("origin").pivot(index="origin", columns="method", values="scaled_crps")
        overall = self.cells.groupby("method")["scaled_crps"].mean()
        gaps = by_origin[self.subject] - by_origin[rival]
        # Tests overlap, so they count only for as many separate periods as they cover.
        separate, clear = min(len(gaps), self.cells["month"].nunique() / self.horizon), False
        if separate >= 2:
            clear = abs(gaps.mean()) > stdtrit(separate - 1, 0.975) * gaps.std() / np.sqrt(separate)
        ratio = overall[self.subject] / overall[rival] if overall[rival] else np.inf
        return Comparison(rival, float(ratio), int((gaps < 0).sum()), bool(clear))

    def against_best_baseline(self) -> Comparison | None:
        comparisons = [self.compare(method) for method in self.methods[1:] if method in BASELINES]
        return max(comparisons, key=lambda comparison: comparison.ratio, default=None)

    def finding(self) -> Judgement:
        """The headline says how far off it was and how often its band held; the detail, who won."""
        comparison, tests = self.against_best_baseline(), len(self.origins)
        held = self.cells.loc[self.cells["method"] == self.subject, "coverage95"].mean()
        totals = self.totals[self.totals["method"] == self.subject]
        whose = "zones' " * self.has_several_zones
        headline = (
            f"In {count_of(tests, 'test')} on months it had not seen, {METHODS[self.subject]} "
            f"{self._miss_of_totals(totals)}, and its 95% band held {held:.0%} of the {whose}monthly values."
        )
        detail = [self._standing(comparison), *self._lost_on_totals(comparison)] if comparison else []
        detail += [self._miss_of_cells(), *self._bands(held, totals)]
        if not self.is_ample:
            detail.append(f"With only {count_of(tests, 'test')}, all of this is a first indication.")
        if unconverged := self.unconverged(self.subject):
            detail.insert(
                0, f"Its fit did not converge in {unconverged} of {count_of(tests, 'test')}, so these "
                "scores may be wrong.",
            )  # fmt: skip
        beaten = comparison is not None and comparison.ratio > 1 + TIE
        if unconverged or beaten or held < NARROW_BELOW or _too_often_missed(totals):
            return Judgement("warning", headline, " ".join(detail))
        ahead = comparison is not None and comparison.ratio < 1 - TIE and comparison.clear
        return Judgement("success" if ahead else "info", headline, " ".join(detail))

    def cautions(self) -> list[str]:
        """The notes, and any other model's fits that did not converge."""
        return [
            f"The fit of {METHODS[method]} did not converge in {count} of "
            f"{count_of(len(self.origins), 'test')}, so its scores may be wrong."
            for method in self.methods[1:]
            if (count := self.unconverged(method))
        ] + list(self.notes)

    def _miss_of_totals(self, totals: pd.DataFrame) -> str:
        misses, words = totals["relative_error"].abs(), format_percent
        if misses.isna().any() or (self.cells["observed"] < 0).any():
            misses, words = (totals["q50"] - totals["observed"]).abs(), format_number  # type: ignore[assignment]
        spread = f" on average ({words(misses.max())} at worst)" if len(misses) > 1 else ""
        return f"missed the {self.total_name} by {words(misses.mean())}{spread}"

    def _miss_of_cells(self) -> str:
        """As in the table of scores, over all the months ahead."""
        cells = self.cells[self.cells["method"] == self.subject]
        score, one = scoring.average_scores(cells).iloc[0], "one zone in " * self.has_several_zones
        if self.measure.whole and cells["observed"].mean() < 1:
            return f"The figure for {one}one month is usually too small for its miss to mean much."
        amount = self.measure.difference(score["error"])
        if np.isfinite(score["relative_error"]) and (cells["observed"] >= 0).all():
            amount += f" ({format_percent(score['relative_error'])})"
        furthest = int(cells["horizon"].max())
        ahead = "up to " * (furthest > 1) + ("a year" if furthest == YEAR else count_of(furthest, "month"))
        who = "it" if self.subject in BASELINES else "the model"
        return f"For {one}one month, {ahead} ahead, {who} was off by {amount} on average."

    def _standing(self, comparison: Comparison) -> str:
        rival, tests = METHODS[comparison.rival], len(self.origins)
        judged = "zone by zone" if self.has_several_zones else "month by month"
        if abs(comparison.ratio - 1) <= TIE:
            return capitalised(
                f"{judged} it forecast about as well as {rival}, the best standard method tried."
            )
        if comparison.ratio < 1:
            lead = f"It beat {rival}, the best standard method tried"
            gain, wins = 1 - comparison.ratio, comparison.wins
        else:
            lead = f"A standard method did better here: {rival} beat it"
            gain, wins = 1 - 1 / comparison.ratio, tests - comparison.wins
        tally = f" and a win in {wins} of the {tests} tests" if tests > 1 else ""
        doubt = "" if comparison.clear else "; with so few tests, that could be chance"
        return capitalised(f"{lead}, with {gain:.0%} less error {judged}{tally}{doubt}.")

    def _lost_on_totals(self, comparison: Comparison) -> list[str]:
        """The headline is about totals, so a draw or a win in the details must not pass for one on those."""
        if comparison.ratio > 1 + TIE:
            return []
        totals = self.totals.assign(
            miss=self.totals["relative_error"].abs(), width=self.totals["q97.5"] - self.totals["q2.5"]
        )
        means = totals.groupby("method")[["miss", "width", "coverage95"]].mean()
        own, rival, better = means.loc[self.subject], means.loc[comparison.rival], []
        if rival["miss"] < CLOSER * own["miss"] and (self.cells["observed"] >= 0).all():
            better.append(f"came closer, missing by {format_percent(rival['miss'])}")
        if rival["width"] < NARROWER * own["width"] and rival["coverage95"] >= own["coverage95"]:
            share = format_percent(round(rival["width"] / own["width"], 2))
            better.append(f"had a band only {share} as wide, which held as often")
        return [f"On the {self.total_name} that method {', and '.join(better)}."] if better else []

    def _bands(self, held: float, totals: pd.DataFrame) -> list[str]:
        sentences = []
        if held < NARROW_BELOW:
            sentences.append("Its bands were too narrow: allow for more uncertainty than they show.")
        elif held > WIDE_ABOVE:
            sentences.append("Its bands were on the cautious side.")
        tally = f"{int(totals['coverage95'].sum())} of {count_of(len(totals), 'test')}"
        often = ", which is too seldom" if _too_often_missed(totals) else ""
        whole = "all zones together" if self.has_several_zones else f"the {self.total_name}"
        return [*sentences, f"The band for {whole} held in {tally}{often}."]


def _too_often_missed(totals: pd.DataFrame) -> bool:
    """One miss can be chance; two or more, in over a fifth of the tests, hardly."""
    misses = int((~totals["coverage95"]).sum())
    return misses >= 2 and misses > len(totals) / 5
