"""Every part and every prior of the three models: what it means, and its default."""

from __future__ import annotations

from typing import Any

from dlmcore.model.settings import questions
from dlmcore.model.settings.description import Entry, Model, Part, Question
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
    "root": Part("Square-root scale", "Busy months vary more than quiet ones; this scale evens that out."),
}

_NOISE, _LEVEL, _SEASON, _TREND = "Month-to-month noise", "Changes in level", "Season", "Trend"
_REACH = "Zones this far apart are about a third alike"

ENTRIES = {
    "V": Entry(_NOISE, "A zone's own noise", "√V", "size", "Chance variation in one zone in one month."),
    "sigma4": Entry(
        _NOISE, "Regional shocks", "σ₄", "size", "One-month jolts shared by neighbours.", "shocks"
    ),
    "phi4": Entry(_NOISE, "Reach of regional shocks", "1/φ₄", "range", f"{_REACH} in their jolts.", "shocks"),
    "shock_common": Entry(
        _NOISE, "Shocks to all zones", "τ₄", "size", "One-month jolts everywhere.", "shocks"
    ),
    "level": Entry(_LEVEL, "Starting level", "m₀", "level", "The level before the first month."),
    "W": Entry(_LEVEL, "A zone's own change", "√W", "size", "Lasting change in one zone, per month."),
    "W3": Entry(_LEVEL, "Change in level", "√W₃", "size", "Lasting change in a zone's level, per month."),
    "sigma3": Entry(_LEVEL, "Regional change", "σ₃", "size", "Lasting monthly change shared by neighbours."),
    "phi3": Entry(_LEVEL, "Reach of regional change", "1/φ₃", "range", f"{_REACH} in how they change."),
    "walk_common": Entry(_LEVEL, "Change in all zones", "τ₃", "size", "Lasting monthly change everywhere."),
    "spell_size": Entry(
        _LEVEL,
        "Size of a spell",
        "κ",
        "setting",
        "Against a month's lasting change.",
        "spells",
        ("× the lasting change", 0.0, 10.0),
    ),
    "spell_months": Entry(
        _LEVEL,
        "Length of a spell",
        "t½",
        "setting",
        "Half is gone after this.",
        "spells",
        ("months", 0.25, 12.0),
    ),
    "step_own": Entry(_LEVEL, "A marked step, by zone", "cₛ", "share", "How far zones differ in a step."),
    "step_common": Entry(_LEVEL, "A marked step, all zones", "τₛ", "size", "The size of a step everywhere."),
    "m1": Entry(_SEASON, "Expected wave, sine part", "m₁", "wave", "Zero leaves the timing to the data."),
    "m2": Entry(_SEASON, "Expected wave, cosine part", "m₂", "wave", "Zero leaves the timing to the data."),
    "theta1": Entry(_SEASON, "Starting wave, sine part", "θ₁", "wave", "The wave before the first month."),
    "theta2": Entry(_SEASON, "Starting wave, cosine part", "θ₂", "wave", "The wave before the first month."),
    "W1": Entry(_SEASON, "Change in the wave, sine part", "√W₁", "size", "How fast the season can drift."),
    "W2": Entry(_SEASON, "Change in the wave, cosine part", "√W₂", "size", "How fast the season can drift."),
    "season_common": Entry(_SEASON, "Seasonal swing, all zones", "τ₁", "size", "The wave that zones share."),
    "sigma1": Entry(
        _SEASON, "Seasonal swing, sine part", "σ₁", "size", "The size of a region's yearly wave."
    ),
    "sigma2": Entry(_SEASON, "Seasonal swing, cosine part", "σ₂", "size", "The same, a quarter-year later."),
    "phi1": Entry(_SEASON, "Reach of the season, sine part", "1/φ₁", "range", f"{_REACH} in season."),
    "phi2": Entry(_SEASON, "Reach of the season, cosine part", "1/φ₂", "range", f"{_REACH} in season."),
    "harmonics_own": Entry(
        _SEASON, "Detail of the season, by zone", "cₕ", "share", "One zone's peaks and dips.", "harmonics"
    ),
    "harmonics_common": Entry(
        _SEASON, "Detail of the season, all zones", "τₕ", "size", "Peaks and dips everywhere.", "harmonics"
    ),
    "drift_own": Entry(_TREND, "Trend per decade, by zone", "cₜ", "share", "How far trends differ.", "drift"),
    "drift_common": Entry(_TREND, "Trend per decade, all zones", "τₜ", "size", "The shared trend.", "drift"),
    "effect": Entry(
        "Covariates", "Effect of a covariate", "γ", "effect", "For a usual swing in a covariate."
    ),
}

QUESTIONS = {
    "V": Question("How far a zone's month swings by chance"),
    "sigma4": Question("How far one month can jolt neighbouring zones"),
    "phi4": Question("How far apart zones still share their jolts"),
    "shock_common": questions.AREA_JOLT,
    "level": Question("The level before the first month"),
    "W": questions.ZONE_DRIFT,
    "W3": questions.ZONE_DRIFT,
    "sigma3": questions.REGION_DRIFT,
    "phi3": Question("How far apart zones still drift together"),
    "walk_common": questions.AREA_DRIFT,
    "spell_size": Question("How large a passing good or bad spell is"),
    "spell_months": Question("How long a spell takes to fade by half"),
    "step_own": questions.ZONE_STEP,
    "step_common": questions.AREA_STEP,
    "W1": Question("How much the season can change in a year, sine part", yearly=True),
    "W2": Question("How much the season can change in a year, cosine part", yearly=True),
    "season_common": questions.AREA_SEASON,
    "sigma1": Question("How strong a region's own season is, sine part"),
    "sigma2": Question("How strong a region's own season is, cosine part"),
    "phi1": Question("How far apart zones still share their season, sine part"),
    "phi2": Question("How far apart zones still share their season, cosine part"),
    "harmonics_own": questions.ZONE_DETAIL,
    "harmonics_common": questions.AREA_DETAIL,
    "drift_own": questions.ZONE_TREND,
    "drift_common": questions.AREA_TREND,
    "effect": questions.EFFECT,
}


def _lognormal(median: float, log_sd: float) -> Prior:
    return Prior("lognormal", median, log_sd)


def _gamma(typical: float, shape: float) -> Prior:
    return Prior("gamma", shape, shape * typical**2)


# Firm, because a kernel of very short reach is the zones' own variance again, and the two would trade places.
_SMOOTH = _lognormal(0.7, 0.3)

_EXTRAS = {
    "step_own": _lognormal(1.0, 0.7),
    "step_common": _lognormal(3.0, 0.7),
    "effect": Prior("normal", 0.0, 1.0),
}

# All relative: sizes are in units of a typical month's noise, ranges of the median distance.
_DEFAULTS: dict[str, dict[str, Prior]] = {
    "recommended": {
        "V": _lognormal(0.8, 0.7),
        "sigma4": _lognormal(0.3, 0.7),
        "phi4": _SMOOTH,
        "shock_common": _lognormal(0.4, 0.7),
        "W": _lognormal(0.02, 0.8),
        "sigma3": _lognormal(0.02, 0.8),
        "phi3": _SMOOTH,
        "walk_common": _lognormal(0.04, 0.8),
        "spell_size": Prior("fixed", 3.0),
        "spell_months": Prior("fixed", 1.5),
        "season_common": _lognormal(0.6, 0.7),
        "sigma1": _lognormal(0.3, 0.7),
        "sigma2": _lognormal(0.3, 0.7),
        "phi1": _lognormal(1.0, 0.7),
        "phi2": _lognormal(1.0, 0.7),
        "harmonics_own": _lognormal(0.09, 0.6),
        "harmonics_common": _lognormal(0.25, 0.8),
        "drift_own": _lognormal(0.5, 0.7),
        "drift_common": _lognormal(0.7, 0.7),
        **_EXTRAS,
    },
    "paper": {
        "V": _gamma(0.3, 1.0),
        "level": Prior("normal", 0.0, 10.0),
        "W": _gamma(0.05, 1.0),
        "sigma3": _lognormal(0.3, 1.0),
        "phi3": _lognormal(0.3, 1.0),
        "m1": Prior("fixed", 0.0),
        "m2": Prior("fixed", 0.0),
        "sigma1": _lognormal(0.6, 0.7),
        "sigma2": _lognormal(0.6, 0.7),
        "phi1": _lognormal(0.5, 1.0),
        "phi2": _lognormal(0.5, 1.0),
        **_EXTRAS,
    },
    "single": {
        "V": _gamma(0.5, 0.5),
        "level": Prior("normal", 0.0, 10.0),
        "W3": _gamma(0.05, 0.5),
        "theta1": Prior("normal", 0.0, 3.0),
        "theta2": Prior("normal", 0.0, 3.0),
        "W1": _gamma(0.03, 0.5),
        "W2": _gamma(0.03, 0.5),
    },
}

# The cost is cubic in zones, and a rare count is far from Gaussian on any scale.
_LIMITS: dict[str, Any] = {"most_zones": 1000, "quick_zones": 30, "least_mean": 1.0}
_PAPERS_PRIORS = {"The paper's stated priors (rates near 7)": "paper.toml"}

RECOMMENDED = Model(
    name="recommended",
    label="Rates and large counts",
    phrase="the model for rates and large counts",
    summary="For rates and busy zones: the paper's model with shared shocks, a detailed season and a trend.",
    entries=ENTRIES,
    defaults=_DEFAULTS["recommended"],
    questions=QUESTIONS,
    leading=("walk_common", "W", "drift_common", "season_common"),
    counterpart="single",
    parts=PARTS,
    preset_files={
        "Steady: levels change slowly": "steady.toml",
        "Changeable: levels can move quickly": "changeable.toml",
    },
    checked_on_schemes=True,
    rivals=("paper",),
    **_LIMITS,
)
PAPER = Model(
    name="paper",
    label="Paper's model",
    phrase="the paper's model",
    summary="The paper's joint model: one yearly wave and a level that wanders, both alike in nearby zones.",
    entries=ENTRIES,
    defaults=_DEFAULTS["paper"],
    questions=QUESTIONS,
    leading=("sigma3", "W", "phi3", "V"),
    counterpart="single",
    preset_files=_PAPERS_PRIORS | {"The priors that reproduce the paper's table": "florida-table.toml"},
    takes_absolute_priors=True,
    rivals=("recommended",),
    **_LIMITS,
)
SINGLE = Model(
    name="single",
    label="Single-zone",
    phrase="the single-zone model",
    summary="Each zone alone, with a season that may change. It shows whether size and timing drift.",
    entries=ENTRIES,
    defaults=_DEFAULTS["single"],
    questions=QUESTIONS,
    leading=("W3", "V"),
    counterpart="paper",
    preset_files=_PAPERS_PRIORS,
    joint=False,
    takes_covariates=False,
    takes_steps=False,
    moving_season=True,
    rivals=("recommended", "paper"),
    **_LIMITS,
    takes_absolute_priors=True,
)
MODELS = (RECOMMENDED, PAPER, SINGLE)
