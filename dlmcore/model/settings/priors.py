"""One prior distribution, and the TOML files that hold a set of them."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import tomli_w

from dlmcore.errors import InputError

Family = Literal["lognormal", "gamma", "normal", "fixed"]

# How each family's two numbers are called in a file.
FIELDS: dict[str, tuple[str, ...]] = {
    "lognormal": ("median", "log_sd"),
    "gamma": ("shape", "rate"),
    "normal": ("mean", "sd"),
    "fixed": ("value",),
}
PRIORS_FORMAT = 1
# Far beyond any belief, and near enough to 1 that squares and ratios stay finite.
LARGEST = 1e50


@dataclass(frozen=True)
class Prior:
    """A distribution, by the two numbers of its family (see `FIELDS`).

    `lognormal` is on a standard deviation or a decay rate, `gamma` on a precision. A `relative` prior
    is in units of a typical month's noise, or of the median distance between zones; any other is in
    the data's own units, and per km.

    Args:
        family: a key of `FIELDS`.
        first, second: its two numbers, such as a log-normal's median and the sd of its log.
        relative: whether it is scaled to the data.

    Example:
        >>> spec = dlmcore.Spec(priors={"walk_common": dlmcore.Prior("lognormal", 0.2, 0.5)})
        >>> spec.prior("walk_common").first
        0.2
    """

    family: Family
    first: float
    second: float = 0.0
    relative: bool = True

    def __post_init__(self) -> None:
        if self.family not in FIELDS:
            raise InputError(f"The family must be one of {', '.join(FIELDS)}, not {self.family!r}.")
        for field, value in zip(FIELDS[self.family], (self.first, self.second), strict=False):
            if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < LARGEST:
                raise InputError(f"The {field} must be a finite number, not {value!r}.")
            if field not in ("mean", "value") and value < 1 / LARGEST:
                raise InputError(f"The {field} must be above zero, not {value!r}.")

    @property
    def typical(self) -> float:
        """The central value; for `gamma`, the standard deviation at the mean precision."""
        return math.sqrt(self.second / self.first) if self.family == "gamma" else self.first

    def rescaled(self, factor: float, shift: float = 0.0) -> Prior:
        """The same belief about `shift + factor * quantity`."""
        first, second = {
            "lognormal": (self.first * factor, self.second),
            "gamma": (self.first, self.second * factor**2),
            "normal": (shift + self.first * factor, self.second * factor),
            "fixed": (shift + self.first * factor, 0.0),
        }[self.family]
        return Prior(self.family, float(first), float(second), self.relative)

    def to_dict(self) -> dict[str, Any]:
        numbers = zip(FIELDS[self.family], (float(self.first), float(self.second)), strict=False)
        return {"family": self.family, **dict(numbers), "units": "relative" if self.relative else "data"}

    @classmethod
    def from_dict(cls, entry: Mapping[str, Any]) -> Prior:
        family: Any = entry.get("family")
        if not isinstance(family, str) or family not in FIELDS:
            raise InputError(f"The family must be one of {', '.join(FIELDS)}, not {family!r}.")
        wanted = ["family", *FIELDS[family], "units"]
        if set(entry) != set(wanted):
            raise InputError(f"A {family} prior has the keys {', '.join(wanted)}; found {', '.join(entry)}.")
        if entry["units"] not in ("relative", "data"):
            raise InputError(f"The units must be 'relative' or 'data', not {entry['units']!r}.")
        first, second = [*(entry[field] for field in FIELDS[family]), 0.0][:2]
        return cls(entry["family"], first, second, entry["units"] == "relative")


def priors_from_toml(text: str | bytes) -> dict[str, Prior]:
    try:
        if isinstance(text, bytes):
            text = text.decode("utf-16" if text[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8")
        tables = tomllib.loads(text.removeprefix("\ufeff"))
    except (UnicodeDecodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"The priors are not valid TOML in UTF-8: {error}.") from None
    if not tables:
        raise InputError("The file of priors is empty.")
    version = tables.pop("format", PRIORS_FORMAT)
    if not isinstance(version, int) or version < 1:
        raise InputError(f"The priors' format must be a whole number such as 1, not {version!r}.")
    if version > PRIORS_FORMAT:
        raise InputError("The priors were saved by a newer version. Update Collision Outlook to read them.")
    priors = {}
    for name, entry in tables.items():
        if not isinstance(entry, dict):
            raise InputError(f"The prior {name!r} must be a table, such as [{name}] with a family below it.")
        try:
            priors[name] = Prior.from_dict(entry)
        except InputError as error:
            raise InputError(f"The prior {name!r} cannot be used. {error}") from None
    return priors


def read_priors(path: str | Path) -> dict[str, Prior]:
    """Read a file of priors.

    Args:
        path: a TOML file, such as the app saves.

    Returns:
        Each `Prior` by its name, for `Spec(priors=...)`.

    Example:
        >>> dlmcore.read_priors(DATA / "priors" / "paper.toml")["V"].family
        'gamma'
    """
    try:
        return priors_from_toml(Path(path).read_bytes())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def priors_to_toml(priors: Mapping[str, Prior]) -> str:
    return tomli_w.dumps(
        {"format": PRIORS_FORMAT} | {name: prior.to_dict() for name, prior in priors.items()}
    )
