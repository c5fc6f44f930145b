"""Every part and every prior of the count model: what it means, and its default."""

from __future__ import annotations

from dlmcore.model.settings import questions
from dlmcore.model.settings.description import Entry, Model, Part, Quantity, Question
from dlmcore.model.settings.priors import Prior

PARTS = {
    "shocks": Part(
        "Shared monthly shocks", "A wet month or a holiday moves many zones at once, then passes."
    ),
    "harmonics": Part(
        "Detailed season", "Lets single months stand out from the smooth wave, such as August."
    ),
    "spells": Part("Good and bad spells", "Much of a change in level fades within months; only some lasts."),
    "drift": Part("Long-run trend", "A steady rise or fall that carries on into the forecast."),
    "leaning": Part(
        "Lean on commoner measures", "Where deaths are too few to tell zones apart, lesser injuries help."
    ),
    "disruptions": Part(
        "Find lockdowns and the like",
        "Months in which all zones departed sharply get their own term, so they do not bend the forecast.",
    ),
    "outliers": Part(
        "Temper freak months", "A month far beyond the usual is fitted as one event, not as a higher rate."
    ),
}

_CHANCE, _ZONES, _LEVEL, _SEASON, _TREND = (
    "Month-to-month noise", "Differences between zones", "Changes in level", "Season", "Trend",
)  # fmt: skip
_OF_RATE, _MONTHLY, _A_DECADE = "% of the rate", "% a month", "% a decade"

ENTRIES: dict[str, Entry] = {}
DEFAULTS: dict[str, Prior] = {}
UNITS: dict[str, str] = {}  # of each slider


def _add(
    name: str,
    group: str,
    label: str,
    symbol: str,
    words: str,
    unit: str,
    prior: Prior,
    part: str | None = None,
) -> None:
    quantity: Quantity = "size" if prior.family == "lognormal" else "effect"
    ENTRIES[name] = Entry(group, label, symbol, quantity, words, part)
    DEFAULTS[name], UNITS[name] = prior, unit


def slider_factor(name: str) -> float:
    """From a prior's own number to the one on its slider."""
    return 100.0 if UNITS[name].startswith("%") else 1.0


def _size(median: float, log_sd: float = 0.7) -> Prior:
    return Prior("lognormal", median, log_sd)


# fmt: off
_add("clustering", _CHANCE, "Several hurt at once", "√φ",
     "Variation added because one crash can hurt several people.", "% of chance variation", _size(0.3, 0.9))
_add("zone_noise", _CHANCE, "A zone's own noise", "c",
     "How far one zone's risk swings in one month, beyond chance.", _OF_RATE, _size(0.08))
_add("all_shock", _CHANCE, "Shocks to all zones", "τ₄",
     "One-month jolts everywhere.", _OF_RATE, _size(0.03), "shocks")
_add("zone_level", _ZONES, "A zone's own level", "s₀",
     "How far a zone's rate differs from what its neighbours and size suggest.", _OF_RATE, _size(0.4, 0.9))
_add("near_level", _ZONES, "Regional level", "σ₀",
     "How far whole regions differ in their rates.", _OF_RATE, _size(0.3, 0.9))
_add("exposure_power", _ZONES, "Power of the exposure", "ρ",
     "At 1, twice the exposure means twice the count; at 0.5, about 40 % more.", "power",
     Prior("normal", 0.7, 0.5))
_add("leaning", _ZONES, "Leaning on a commoner measure", "λ",
     "At 1, a zone with twice as much of the commoner measure has twice as much of this one.", "power",
     Prior("normal", 0.5, 0.5), "leaning")
_add("zone_walk", _LEVEL, "A zone's own change", "s₃",
     "Lasting change in one zone.", _MONTHLY, _size(0.006))
_add("near_walk", _LEVEL, "Regional change", "σ₃",
     "Lasting change shared by neighbours.", _MONTHLY, _size(0.003))
_add("all_walk", _LEVEL, "Change in all zones", "τ₃",
     "Lasting change everywhere.", _MONTHLY, _size(0.015))
_add("zone_step", _LEVEL, "A step or a lockdown, by zone", "sₛ",
     "How far zones differ in a marked step, or in a disruption.", _OF_RATE, _size(0.1))
_add("all_step", _LEVEL, "A marked step, all zones", "δ",
     "The size of a step everywhere.", _OF_RATE, Prior("normal", 0.0, 0.4))
_add("zone_wave", _SEASON, "Seasonal swing, by zone", "s₁",
     "How far one zone's yearly wave differs.", _OF_RATE, _size(0.03))
_add("near_wave", _SEASON, "Seasonal swing, regional", "σ₁",
     "How far regions' yearly waves differ.", _OF_RATE, _size(0.04))
_add("all_wave", _SEASON, "Seasonal swing, all zones", "τ₁",
     "The wave that zones share.", _OF_RATE, _size(0.08))
_add("zone_detail", _SEASON, "Detail of the season, by zone", "sₕ",
     "One zone's peaks and dips.", _OF_RATE, _size(0.015), "harmonics")
_add("all_detail", _SEASON, "Detail of the season, all zones", "τₕ",
     "Peaks and dips everywhere.", _OF_RATE, _size(0.03), "harmonics")
_add("zone_drift", _TREND, "Trend, by zone", "sₜ",
     "How far zones drift apart.", _A_DECADE, _size(0.08), "drift")
_add("near_drift", _TREND, "Trend, regional", "σₜ",
     "How far regions drift apart.", _A_DECADE, _size(0.08), "drift")
_add("all_drift", _TREND, "Trend, all zones", "τₜ",
     "The shared trend.", _A_DECADE, _size(0.15), "drift")
_add("rate_effect", "Covariates", "Effect of a covariate", "γ",
     "For a usual swing in a covariate.", _OF_RATE, Prior("normal", 0.0, 0.2))
# fmt: on

QUESTIONS = {
    "clustering": Question("How much is added to chance by several being hurt at once"),
    "zone_noise": Question("How far a zone's risk swings in a month, beyond chance"),
    "all_shock": questions.AREA_JOLT,
    "zone_level": Question("How far a zone differs from what its neighbours and size suggest"),
    "near_level": Question("How far groups of neighbouring zones differ from the rest"),
    "exposure_power": Question("How closely counts follow the exposure, where 1 is in full"),
    "leaning": Question("How closely zones follow a commoner measure, where 1 is in full"),
    "zone_walk": questions.ZONE_DRIFT,
    "near_walk": questions.REGION_DRIFT,
    "all_walk": questions.AREA_DRIFT,
    "zone_step": Question("How much zones differ in a step or a lockdown"),
    "all_step": questions.AREA_STEP,
    "zone_wave": Question("How much a zone's season differs from the rest"),
    "near_wave": Question("How much neighbouring zones' season differs from the rest"),
    "all_wave": questions.AREA_SEASON,
    "zone_detail": questions.ZONE_DETAIL,
    "all_detail": questions.AREA_DETAIL,
    "zone_drift": questions.ZONE_TREND,
    "near_drift": Question("How far neighbouring zones' trend differs from the rest in ten years"),
    "all_drift": questions.AREA_TREND,
    "rate_effect": questions.EFFECT,
}

COUNTS = Model(
    name="counts",
    label="Counts, however rare",
    phrase="the count model",
    summary="For deaths, serious injuries and small areas: the paper's structure, for counts however rare.",
    entries=ENTRIES,
    defaults=DEFAULTS,
    questions=QUESTIONS,
    leading=("all_walk", "zone_walk", "all_drift", "all_wave"),
    counterpart="single",
    parts=PARTS,
    samplers=("nuts",),
    zones_change_alike=True,
    checked_on_schemes=True,
    rivals=("recommended",),
    size_families=("lognormal",),
)
MODELS = (COUNTS,)
