"""A readable heading for each column of the workbook, whose own names stay for programs."""

from __future__ import annotations

import re

from dlmcore.wording import capitalised

_HEADINGS = {
    "zone": "Zone's id",
    "rank_from": "Rank, at highest",
    "rank_to": "Rank, at lowest",
    "expected": "Expected",
    "mean": "Expected",
    "quoted": "Expected, as quoted",
    "quoted_change": "Change, as quoted",
    "sd": "Standard deviation",
    "observed": "Recorded",
    "per_exposure": "Rate a month",
    "worst": "Places counted as the worst",
    "p_worst": "Chance of being among the worst",
    "p_threshold": "Chance of passing the threshold",
    "p_rise": "Chance of a rise",
    "p_excess": "Chance of any excess",
    "p_pays": "Chance that it pays",
    "p_on_path": "Chance of being on the path",
    "p_chance": "How often chance alone gives this",
    "like": "Expected in like zones",
    "last_year_missing": "Months estimated in last year",
    "above_prediction": "Running above prediction",
    "unlucky": "Last year was unlucky",
    "peak_excess": "Peak over the yearly average",
    "amplitude": "Height of the yearly wave",
    "amplitude_share": "Height of the wave, as a share",
    "peak_identified": "The peak is clear",
    "chance": "Chance of meeting the target",
    "chance_on_path": "Chance of being on the path",
    "chance_highest": "Chance of being the highest month",
    "chance_lowest": "Chance of being the lowest month",
    "limit": "Target",
    "gap": "Latest, above the target",
    "fall_needed": "Fall needed each year",
    "path": "Path to the target",
    "forecast": "Partly forecast",
    "months_observed": "Months on record",
    "months": "Months compared",
    "recent": "Last twelve months",
    "earlier": "The year before the baseline",
    "rest_ratio": "Ratio in the other zones",
    "lone_peak": "One month towers over the rest",
    "scaled_crps": "Error of the whole forecast (scaled CRPS)",
    "mase": "Error of the central forecast (MASE)",
    "total_error": "Average miss of the total",
    "origin": "Last month that the test knew",
    "origins": "Number of tests",
    "unconverged": "Fits that did not converge",
    "naive_ratio": "Plain before-and-after ratio",
    "rhat": "Agreement of the chains (R-hat)",
    "ess_bulk": "Effective draws, in the bulk",
    "ess_tail": "Effective draws, in the tails",
    "counted": "What is counted",
}
_ENDS = {"q2.5": "low", "q97.5": "high"}


def heading(column: str) -> str:
    """expected_low is "Expected: low end of the 95% range"."""
    if column in _HEADINGS:
        return _HEADINGS[column]
    if found := re.fullmatch(r"(?:(.+)_)?(q[\d.]+|low|high|coverage\d+)", column):
        stem, ending = found.groups()
        end = _ENDS.get(ending, ending)
        if end in ("low", "high"):
            words = f"{end} end of the 95% range"
        elif end.startswith("coverage"):
            words = f"held by the {end.removeprefix('coverage')}% range"
        else:
            words = "median" if end == "q50" else f"{end[1:]}% chance of less"
        return f"{heading(stem)}: {words}" if stem else capitalised(words)
    return capitalised(re.sub(r"^(p|probability) ", "chance of ", column.replace("_", " ")))
