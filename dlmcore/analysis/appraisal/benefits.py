"""What any set of schemes prevents, with no casualty counted twice.

In a zone and year with μ expected, schemes with effects e₁, e₂ … prevent μ (1 − (1 − e₁)(1 − e₂) …): each
acts on what the others leave.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.totals import has_level, members_of, status_reason
from dlmcore.arrays import Array, Floats, Integers, Mask
from dlmcore.errors import InputError
from dlmcore.model.posterior import MAX_HORIZON
from dlmcore.windows import YEAR

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

FORECAST_YEARS = MAX_HORIZON // YEAR


@dataclass(frozen=True, eq=False)
class Stakes:
    """Zones that the same schemes treat are taken together, as one patch."""

    treats: Mask  # (scheme, zone)
    covers: Mask  # (scheme, patch)
    lives: Integers
    effects: Floats  # (draw, scheme)
    expected: Floats  # (draw, year, patch), for as many years as are forecast
    worth: Floats  # the same in money; NaN without unit costs

    def on_average(self) -> Stakes:
        """With one draw, the mean. The effects are independent of the forecast, so means multiply."""
        parts = {
            name: getattr(self, name).mean(axis=0, keepdims=True) for name in ("effects", "expected", "worth")
        }
        return replace(self, **parts)

    def without_schemes(self, schemes: Sequence[int]) -> Floats:
        """Expected in their zones, by (draw, year) of the longest life."""
        patches = self.covers[list(schemes)].any(axis=0)
        return self.expected[:, :, patches].sum(axis=2)[:, self._forecast_rows(schemes)]

    def prevented(self, schemes: Sequence[int]) -> tuple[Floats, Floats]:
        """The number and its undiscounted worth, each by (draw, year) of the longest life."""
        rows = self._forecast_rows(schemes)
        number, worth = np.zeros((2, len(self.effects), len(rows)))
        for patch, years, acting in self.pieces(schemes):
            share = 1 - np.prod(1 - self.effects[:, acting], axis=1, keepdims=True)
            number[:, years] += share * self.expected[:, rows[years], patch]
            worth[:, years] += share * self.worth[:, rows[years], patch]
        return number, worth

    def pieces(self, schemes: Sequence[int]) -> Iterator[tuple[int, slice, list[int]]]:
        """Each patch and run of years in which the same schemes act."""
        for patch in np.flatnonzero(self.covers[list(schemes)].any(axis=0)):
            here, start = [scheme for scheme in schemes if self.covers[scheme, patch]], 0
            for life in np.unique(self.lives[here]):
                yield int(patch), slice(start, life), [each for each in here if self.lives[each] >= life]
                start = life

    def _forecast_rows(self, schemes: Sequence[int]) -> Integers:
        """Beyond the forecast's reach, its last year stands for every later one."""
        return np.minimum(np.arange(self.lives[list(schemes)].max(initial=0)), FORECAST_YEARS - 1)

    def piece_totals(self, schemes: Sequence[int]) -> Iterator[tuple[float, list[int]]]:
        """The mean number expected in each piece, and the schemes that act on it."""
        rows, means = self._forecast_rows(schemes), self.expected.mean(axis=0)
        for patch, years, acting in self.pieces(schemes):
            yield float(means[rows[years], patch].sum()), acting


def stakes_of(
    posterior: Posterior,
    proposals: Sequence[Proposal],
    values: Floats | None,
    covariates: Mapping[str, Assumption] | None,
) -> Stakes:
    """From the means behind the forecast, so that no bad year's luck is in them. `values` are by zone."""
    zones = posterior.panel.zones
    groups = [proposal.group(zones) for proposal in proposals]
    if lacking := [group for group in groups if not has_level(posterior, group)]:
        raise InputError(status_reason(posterior, lacking[0]))
    treats = np.array([members_of(posterior, group) for group in groups])
    lives = np.array([proposal.years for proposal in proposals])
    years, treated = min(int(lives.max()), FORECAST_YEARS), np.flatnonzero(treats.any(axis=0))
    future = posterior.expected_forecast(YEAR * years, covariates)
    yearly = np.stack(
        [
            future[:, YEAR * year : YEAR * (year + 1), treated].sum(axis=1, dtype=float)
            for year in range(years)
        ],
        1,
    )
    covers, patch_of = np.unique(treats[:, treated], axis=1, return_inverse=True)
    in_patch = np.equal.outer(patch_of.ravel(), np.arange(covers.shape[1])).astype(float)
    worth = yearly * (np.nan if values is None else values[treated])
    effects = np.stack([proposal.effects(len(future)) for proposal in proposals], axis=1)
    return Stakes(treats, covers, lives, effects, yearly @ in_patch, worth @ in_patch)


def prevented_by_month(
    posterior: Posterior, stakes: Stakes, schemes: Sequence[int], counted: Mask, future: Array
) -> Floats:
    """Of the forecast counts `future[draw, month, zone]`, how many are prevented in the `counted` zones.

    Each whole count is prevented by chance, so that what is left keeps its own luck.
    """
    random, prevented = np.random.default_rng([posterior.spec.seed, 2]), np.zeros(future.shape[:2])
    for zone in np.flatnonzero(counted & stakes.treats[list(schemes)].any(axis=0)):
        kept = np.ones_like(prevented)
        for scheme in schemes:
            if stakes.treats[scheme, zone]:
                kept[:, : YEAR * stakes.lives[scheme]] *= 1 - stakes.effects[:, scheme, None]
        counts = future[:, :, zone]
        if posterior.whole:
            prevented += random.binomial(counts.astype(int), np.maximum(1 - kept, 0))
            prevented -= random.poisson(counts * np.maximum(kept - 1, 0))
        else:
            prevented += counts * (1 - kept)
    return prevented
