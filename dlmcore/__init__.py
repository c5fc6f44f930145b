"""Collision Outlook: Bayesian forecasts of road collisions by zone and month.

The names in `__all__` are the public API, described in docs/api.md. Everything else may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from dlmcore.version import __version__ as __version__

if TYPE_CHECKING:
    from dlmcore.api import *  # noqa: F403

_PUBLIC = """
    Assumption BriefingChoices InputError InputWarning Panel Posterior Prior Spec Zones backtest
    constancy_table effect_table evaluate export fit fitted_table forecast_table load_run parameter_table
    priority_table read_panel read_priors rmse_table save_run seasonality_table
    change_table groups_by profile_table read_crashes regroup update year_table
    Naming
    Proposal Target UnitCosts appraise detectable_reduction preset_target read_proposals target_outlook
"""
__all__ = _PUBLIC.split()


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a command imports only the libraries that it needs.
    if name in __all__:
        return getattr(importlib.import_module("dlmcore.api"), name)
    raise AttributeError(f"module 'dlmcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
