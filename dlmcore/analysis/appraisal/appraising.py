"""`appraise`: what schemes would prevent, whether they would pay, and which to choose."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dlmcore.analysis.appraisal.benefits import Stakes, prevented_by_month, stakes_of
from dlmcore.analysis.appraisal.budget import best_set
from dlmcore.analysis.appraisal.proposals import Proposal, discount_factors
from dlmcore.analysis.appraisal.result import TOGETHER, Appraisal, Gap
from dlmcore.analysis.costs import UnitCosts, valuation
from dlmcore.analysis.evaluation.detectable import detectable_reduction, detectable_sentence
from dlmcore.analysis.ranking import exceeds
from dlmcore.analysis.summaries import draw_quantiles, summarise
from dlmcore.analysis.targets.figures import target_zones
from dlmcore.analysis.targets.outlook import conditions
from dlmcore.analysis.targets.standing import standing_of, target_series
from dlmcore.analysis.targets.statement import Target
from dlmcore.analysis.totals import independence_warning, observed_in, status_reason
from dlmcore.errors import InputError
from dlmcore.windows import YEAR, Window
from dlmcore.wording import format_list, format_month

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

DISCOUNT = 0.035
HIGHEST_DISCOUNT = 0.5
EVALUATED_YEARS = 3  # the usual wait before a scheme is judged
_TAILS = (0.025, 0.975)


def appraise(
    posterior: Posterior,
    schemes: Proposal | Sequence[Proposal],
    costs: UnitCosts | float | str | None = None,
    discount: float = DISCOUNT,
    budget: float | None = None,
    target: Target | None = None,
    covariates: Mapping[str, Assumption] | None = None,
    tested: int | None = None,
) -> Appraisal:
    """What schemes would prevent of the expected number, and whether that is worth their cost.

    Args:
        posterior: a fit to counts.
        schemes: one `Proposal` or several.
        costs: `UnitCosts`, the value of preventing one, or the name of published costs such as "gb-person".
            Without any, the columns for the benefit are empty.
        discount: the yearly rate.
        budget: choose the set that prevents most for at most this. Without one all are chosen.
        target: say how far the chosen schemes close the gap to it.
        covariates, tested: as for `target_outlook`.

    Returns:
        An `Appraisal`. Its `.table` has a row for each scheme alone and, with several or a budget, one for
        those chosen together. `.finding()`, `.target_finding()` and `.assumptions()` say it in words.

    Example:
        >>> cameras = dlmcore.Proposal(["North"], reduction=0.2, cost=1000, years=2)
        >>> row = dlmcore.appraise(posterior, cameras, costs=50, discount=0).overall
        >>> bool(abs(row["ratio"] - 0.2 * 2 * row["expected_a_year"] * 50 / 1000) < 1e-9)
        True
    """
    proposals, panel = (schemes,) if isinstance(schemes, Proposal) else tuple(schemes), posterior.panel
    _check(posterior, proposals, discount, budget)
    value = None if costs is None else valuation(panel, costs)
    stakes = stakes_of(posterior, proposals, value.by_zone if value else None, covariates)
    prices = np.array([proposal.present_cost(discount) for proposal in proposals])
    chosen, proved = (list(range(len(prices))), True) if budget is None else best_set(stakes, prices, budget)

    last_year, means = Window.last_year(posterior.months), stakes.on_average()
    recorded, total = observed_in(posterior, last_year.months), means.prevented(chosen)[0].sum()

    def row(members: list[int], name: str) -> dict[str, Any]:
        taken = bool(members) and set(members) <= set(chosen)
        others = [scheme for scheme in chosen if scheme not in members]
        with_it = total if taken else means.prevented([*others, *members])[0].sum()
        return _figures(stakes, means, members, prices[members].sum(), discount) | {
            "last_year": recorded[:, stakes.treats[members].any(axis=0)].sum(),
            "years": stakes.lives[members].max(initial=0),
            "chosen": taken,
            "added": with_it - (means.prevented(others)[0].sum() if taken else total),
            "scheme": name,
        }

    rows = [row([scheme], name) for scheme, name in enumerate(names_of(posterior, proposals))]
    level = replace(means, expected=np.broadcast_to(means.expected[:, :1], means.expected.shape))
    if len(proposals) > 1 or budget is not None:
        rows.append(row(chosen, TOGETHER))
    return Appraisal(
        proposals=proposals,
        measure=panel.measure,
        currency=value.currency if value else "",
        discount=discount,
        budget=budget,
        last_year=last_year,
        valuation=value.sentence if value else "",
        converged=posterior.diagnostics.converged or posterior.diagnostics.approximate,
        notes=tuple(dict.fromkeys(filter(None, _notes(posterior, proposals, stakes, proved)))),
        table=pd.DataFrame(rows),
        by_year=_by_year(stakes, means, [proposals[scheme] for scheme in chosen], chosen, discount),
        gap=_gap(posterior, stakes, chosen, target, covariates, tested) if target and chosen else None,
        without_trend=float(level.prevented(chosen)[0].sum()),
        detectable=_detectable(posterior, means, chosen) if total > 0 else "",
    )


def _check(
    posterior: Posterior, proposals: Sequence[Proposal], discount: float, budget: float | None
) -> None:
    if not posterior.panel.measure.adds_up:
        raise InputError("These values are rates. An appraisal needs counts, to say how many are prevented.")
    if not proposals:
        raise InputError("Give at least one scheme.")
    if not 0 <= discount <= HIGHEST_DISCOUNT:
        raise InputError(
            f"The discount rate is a share from 0 to {HIGHEST_DISCOUNT}, such as 0.035, not {discount:g}."
        )
    if budget is not None and not 0 < budget < math.inf:
        raise InputError(f"The budget must be above zero, not {budget:g}.")


def names_of(posterior: Posterior, proposals: Sequence[Proposal]) -> list[str]:
    """Their own, or else after their zones. Those that would be alike are numbered."""
    zones = posterior.panel.zones
    names = [each.name or f"The scheme {each.group(zones).where}" for each in proposals]
    return [
        f"{name} ({place})" if names.count(name) > 1 or name == TOGETHER else name
        for place, name in enumerate(names, 1)
    ]


def _figures(
    stakes: Stakes, means: Stakes, members: list[int], cost: float, discount: float
) -> dict[str, float]:
    (number, worth), (mean_number, mean_worth) = stakes.prevented(members), means.prevented(members)
    factors, prevented = discount_factors(number.shape[1], discount), float(mean_number.sum())
    benefit, price = float(mean_worth[0] @ factors), cost or math.nan
    ratios = worth @ factors / price
    return {
        "prevented": prevented,
        "benefit": benefit,
        "cost": cost,
        "ratio": benefit / price,
        **dict(zip(("q2.5", "q97.5"), draw_quantiles(ratios, _TAILS), strict=True)),
        "p_pays": float(np.mean(1 - exceeds(-ratios, -1.0))),
        **dict(
            zip(
                ("prevented_q2.5", "prevented_q97.5"), draw_quantiles(number.sum(axis=1), _TAILS), strict=True
            )
        ),
        "cost_per_prevented": cost / prevented if prevented > 0 else math.nan,
        "expected_a_year": float(means.without_schemes(members).mean()) if members else math.nan,
    }


def _by_year(
    stakes: Stakes, means: Stakes, proposals: Sequence[Proposal], chosen: list[int], discount: float
) -> pd.DataFrame:
    worth, (prevented, mean_worth) = stakes.prevented(chosen)[1], means.prevented(chosen)
    years = np.arange(worth.shape[1] + 1)
    paid = sum(np.where(years == 0, each.cost, each.upkeep * (years <= each.years)) for each in proposals)
    factors = np.r_[1, discount_factors(worth.shape[1], discount)]

    def net(yearly: np.ndarray) -> np.ndarray:
        return np.cumsum((np.pad(yearly, ((0, 0), (1, 0))) - paid) * factors, axis=1)

    table = summarise(net(worth), {"year": years}).drop(columns="sd").assign(mean=net(mean_worth)[0])
    table.insert(1, "prevented", np.r_[0, prevented[0]])
    return table


def _gap(
    posterior: Posterior,
    stakes: Stakes,
    chosen: list[int],
    target: Target,
    covariates: Mapping[str, Assumption] | None,
    tested: int | None,
) -> Gap | None:
    """None for a target whose time is up."""
    series = target_series(posterior, target, covariates)
    before, ahead = standing_of(posterior, target, series), len(series.months) - len(posterior.months)
    if not before.judged["forecast"]:
        return None
    future = posterior.forecast(max(ahead, YEAR), covariates)[:, :ahead]
    prevented = prevented_by_month(posterior, stakes, chosen, target_zones(posterior, target), future)
    after = standing_of(posterior, target, series, prevented=prevented)
    return Gap(before, after, conditions(posterior, before, tested, done="nothing else"))


def _detectable(posterior: Posterior, means: Stakes, chosen: list[int]) -> str:
    years, zones = min(int(means.lives[chosen].min()), EVALUATED_YEARS), posterior.panel.zones
    treated = [zones.ids[zone] for zone in np.flatnonzero(means.treats[chosen].any(axis=0))]
    share = means.prevented(chosen)[0][0, :years].sum() / means.without_schemes(chosen)[0, :years].sum()
    return detectable_sentence(detectable_reduction(posterior, treated, YEAR * years), YEAR * years, share)


def _notes(posterior: Posterior, proposals: Sequence[Proposal], stakes: Stakes, proved: bool) -> list[str]:
    zones, notes = posterior.panel.zones, []
    for proposal, treats in zip(proposals, stakes.treats, strict=True):
        group = proposal.group(zones)
        notes += [status_reason(posterior, group), independence_warning(posterior, group)]
        if left_out := [zones.names[zone] for zone in np.flatnonzero(group.mask(zones) & ~treats)]:
            notes.append(f"With no data there, nothing is counted as prevented in {format_list(left_out)}.")
    if posterior.spec.holdout:
        notes.append(
            f"Months were held out, so this knows nothing after {format_month(posterior.months[-1])}."
        )
    if not proved:
        notes.append("The search ran out of time, so a slightly better set of schemes may exist.")
    return notes
