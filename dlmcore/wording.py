"""Numbers, months and lists as people read them, for sentences and charts alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import pandas as pd

# Not the calendar module's, which follow the machine's locale.
MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
SHORT_MONTH_NAMES = tuple(name[:3] for name in MONTH_NAMES)
NO_VALUE = "–"
_SMALL_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def format_number(value: float, digits: int = 3, signed: bool = False) -> str:
    """To `digits` significant figures, but never rounding away whole units: 12,346; 12.3; 0.0123; 7."""
    if not math.isfinite(value):
        return NO_VALUE
    size = abs(value)
    if size and not 1e-6 <= size < 1e12:
        text = f"{size:.{digits}g}"
    else:
        decimals = max(0, digits - 1 - math.floor(math.log10(size))) if size else 0
        text = f"{size:,.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
    return ("−" if value < 0 else "+" if signed and value > 0 else "") + text


def format_estimate(value: float, interval: Mapping[str, float], whole: bool = False) -> str:
    """Rounded to the second digit of the half-width of a 95 % interval, as more would be noise."""
    width = interval["q97.5"] - interval["q2.5"]
    decimals = 1 - math.floor(math.log10(width / 2)) if 0 < width < math.inf else 3
    return format_number(round(value, min(decimals, 0) if whole else decimals), digits=8)


def format_interval(
    middle: float, low: float, high: float, write: Callable[[float], str] = format_number
) -> str:
    """12 (95%: 8 to 17)."""
    return f"{write(middle)} (95%: {write(low)} to {write(high)})"


def format_chance(chance: float) -> str:
    """A probability from draws, which can never show certainty."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def spelled(count: int) -> str:
    """In words up to ten."""
    return _SMALL_NUMBERS[count] if 0 <= count < len(_SMALL_NUMBERS) else f"{count:,}"


def format_percent(share: float, signed: bool = False) -> str:
    """0.123 as 12%, and 0.034 as 3.4%."""
    if not math.isfinite(share):
        return NO_VALUE
    percent = 100 * share
    return format_number(percent if abs(percent) >= 1 else round(percent, 1), 2, signed) + "%"


def format_change(share: float) -> str:
    """To a whole per cent, with its sign."""
    return format_number(round(100 * share, 0), signed=True) + "%"


def format_month(month: pd.Period | str, short: bool = False) -> str:
    """March 2020, or Mar 2020."""
    period = pd.Period(month, freq="M")
    return f"{(SHORT_MONTH_NAMES if short else MONTH_NAMES)[period.month - 1]} {period.year}"


def month_name(peak_month: float) -> str:
    """The calendar month that holds a point of the year, however many turns away."""
    return MONTH_NAMES[math.floor(peak_month - 0.5) % 12]


def time_of_year(peak_month: float) -> str:
    """Early March, mid-March or late March."""
    return ("early ", "mid-", "late ")[min(int((peak_month - 0.5) % 1 * 3), 2)] + month_name(peak_month)


def format_span(first: pd.Period | str, last: pd.Period | str) -> str:
    """March 2020; March to May 2020; November 2020 to March 2021."""
    first, last = pd.Period(first, freq="M"), pd.Period(last, freq="M")
    if first == last:
        return format_month(first)
    start = MONTH_NAMES[first.month - 1] if first.year == last.year else format_month(first)
    return f"{start} to {format_month(last)}"


def consecutive_runs(months: Iterable[pd.Period | str]) -> list[list[pd.Period]]:
    """The months in order, split wherever one is skipped."""
    runs: list[list[pd.Period]] = []
    for month in sorted({pd.Period(month, freq="M") for month in months}):
        if runs and runs[-1][-1] + 1 == month:
            runs[-1].append(month)
        else:
            runs.append([month])
    return runs


def format_spans(months: Iterable[pd.Period | str]) -> list[str]:
    """Each run of consecutive months as a span."""
    return [format_span(run[0], run[-1]) for run in consecutive_runs(months)]


def format_list(items: Sequence[str], most: int = 4, joined_by: str = "and") -> str:
    """A, B and C; beyond `most` items, A, B, C and 12 others."""
    shown = list(items) if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1:,} others"]
    if len(shown) > 2 and any(", " in item for item in shown):  # "Heaton, Lostock & Chew Moor" is one ward
        return f"{'; '.join(shown[:-1])}; {joined_by} {shown[-1]}"
    return f" {joined_by} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def count_of(count: int, noun: str) -> str:
    """1 zone; 1,200 zones."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def capitalised(text: str) -> str:
    """With a capital first letter and the rest untouched, so that "KSI" stays "KSI"."""
    return text[:1].upper() + text[1:]
