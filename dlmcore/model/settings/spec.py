"""Everything that a fit depends on, apart from the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any, Literal

from dlmcore.errors import InputError
from dlmcore.model.settings.description import Model
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.registry import MODELS, PARTS, PRIOR_NAMES
from dlmcore.panel import parse_month

Sampler = Literal["nuts", "metropolis"]

FEWEST_DRAWS = 40  # ten in each chain; R-hat needs a few in each half
MOST_DRAWS = 1_000_000


class Unchosen(str):
    """The name of a model that nobody asked for. It reads as that name, but a fit may pick a better one."""


_USUAL_MODEL = Unchosen("recommended")


@dataclass(frozen=True, kw_only=True)
class Spec:
    """The model, its priors and the sampler's settings. Months are written YYYY-MM.

    `priors` holds only what differs from the model's defaults, `without` the parts that are switched
    off. Months in `leave_out` count as missing; at `steps` the level may jump; the last `holdout`
    months are kept from the fit. `covariates=None` takes all, and `draws=None` samples to convergence.

    Args:
        model: a name, as in `--model`.
        priors, without, leave_out, steps, holdout, covariates, draws: see above.
        sampler: "nuts", or the paper's "metropolis".
        seed: the same seed repeats a fit exactly.

    Example:
        >>> dlmcore.Spec(leave_out=["2020-5", "2020-04"], holdout=12).leave_out
        ('2020-04', '2020-05')
    """

    model: str = _USUAL_MODEL
    priors: Mapping[str, Prior] = field(default_factory=dict)
    without: tuple[str, ...] = ()
    leave_out: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    holdout: int = 0
    covariates: tuple[str, ...] | None = None
    sampler: Sampler = "nuts"
    seed: int = 1
    draws: int | None = None

    def __post_init__(self) -> None:
        _check_choice("model", self.model, tuple(MODELS))
        _check_choice("sampler", self.sampler, self.described.samplers)
        for part in self.without:
            _check_choice("part to switch off", part, tuple(PARTS))
        object.__setattr__(self, "without", tuple(sorted(set(self.without))))
        for name in ("leave_out", "steps"):
            months = {str(parse_month(month)) for month in getattr(self, name)}
            object.__setattr__(self, name, tuple(sorted(months)))
        if self.covariates is not None:
            object.__setattr__(self, "covariates", tuple(dict.fromkeys(self.covariates)))
        self._check_whole("holdout", 0, 1200)
        self._check_whole("seed", 0, 2**63 - 1)
        if self.draws is not None:
            self._check_whole("draws", FEWEST_DRAWS, MOST_DRAWS)
        object.__setattr__(self, "priors", dict(self.priors))
        for name, prior in self.priors.items():
            self._check_prior(name, prior)

    def _check_whole(self, name: str, lowest: int, highest: int) -> None:
        value = getattr(self, name)
        if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
            raise InputError(
                f"The {name} must be a whole number from {lowest} to {highest:,}, not {value!r}."
            )
        object.__setattr__(self, name, int(value))

    def _check_prior(self, name: str, prior: Prior) -> None:
        _check_choice("name of a prior", name, PRIOR_NAMES)
        # One file can serve several models, so priors that this model lacks are allowed.
        if name not in self.described.defaults:
            return
        entry, usual = self.described.entries[name], self.described.defaults[name].family
        families = self.described.size_families if entry.quantity in ("size", "share") else (usual,)
        _check_choice(f"family of the prior {name!r}", prior.family, families)
        if entry.limits and not entry.limits[1] <= prior.first <= entry.limits[2]:
            raise InputError(f"The value of {name!r} must be from {entry.limits[1]} to {entry.limits[2]}.")
        scaled = entry.quantity != "range" and not self.described.takes_absolute_priors
        if (scaled or entry.quantity in ("share", "effect")) and not prior.relative:
            raise InputError(
                f"The prior {name!r} is in the data's units, but the {self.model} model needs it relative to "
                'the noise. Give it with units = "relative", or choose the model that the file was made for.'
            )

    @property
    def described(self) -> Model:
        """What the model is called and what it can do."""
        return MODELS[self.model]

    def has(self, part: str) -> bool:
        return part in self.described.parts and part not in self.without

    def prior(self, name: str) -> Prior:
        return self.priors.get(name, self.described.defaults[name])

    def to_dict(self) -> dict[str, Any]:
        plain = {key: list(value) if isinstance(value, tuple) else value for key, value in vars(self).items()}
        return plain | {"priors": {name: prior.to_dict() for name, prior in self.priors.items()}}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Spec:
        if unknown := set(saved) - {setting.name for setting in fields(cls)}:
            raise InputError(f"This version does not know the setting {min(unknown)!r}.")
        priors = {name: Prior.from_dict(entry) for name, entry in saved.get("priors", {}).items()}
        return cls(**{**saved, "priors": priors})


def _check_choice(what: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"The {what} must be one of {', '.join(choices)}; {value!r} is not.")
