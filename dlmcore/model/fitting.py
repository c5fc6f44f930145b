"""`fit`: from a panel and its settings to a posterior, by whichever family the settings name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dlmcore.errors import InputError
from dlmcore.model.choice import FOR_COUNTS, check_model, rarity_warning, settled
from dlmcore.model.family import family_of
from dlmcore.model.posterior import Posterior
from dlmcore.model.progress import Progress
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel


def fit(
    panel: Panel, spec: Spec | None = None, progress: Callable[[Progress], None] | None = None
) -> Posterior:
    """Sample the posterior. The same panel and settings give the same draws.

    `progress` is called a few times a second from the calling thread, and may stop the fit by raising.

    Args:
        panel: the data.
        spec: the model and its settings; by default `Spec()`. With no model named, the data decides.
        progress: gets `.stage`, `.fraction` and `.seconds_left`.

    Returns:
        A `Posterior`. Look at its `diagnostics.converged` and `notes` before using it.

    Example:
        >>> dlmcore.fit(panel, dlmcore.Spec(draws=40)).forecast(6).shape[1:]  # after the axis of draws
        (6, 3)
    """
    spec, notes = settled(panel, spec)
    check_model(panel, spec.described)
    notes += tuple(filter(None, [rarity_warning(panel, spec)]))
    try:
        posterior = family_of(spec).fit(panel, spec, progress)
    except (FloatingPointError, np.linalg.LinAlgError) as error:
        raise InputError(
            f"The model cannot be computed with these priors ({error}). They may be far from the scale "
            "of the data: try the default priors."
        ) from error
    return replace(posterior, notes=(*notes, *posterior.notes)) if notes else posterior


def compile_engine(everything: bool = False) -> None:
    """Compile, or load from the cache, what a new study needs; with `everything`, what any fit needs."""
    specs = [Spec(model=name) for name in MODELS] if everything else [Spec(model=FOR_COUNTS.name)]
    for family in dict.fromkeys(map(family_of, specs)):
        family.compile(everything)
