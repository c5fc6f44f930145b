"""Every model, by name.

A family of models is a folder here with `catalogue.MODELS`, which describes them, and `family.FAMILY`, which
does their work. The second is imported on first use, so that reading a setting loads no numerics.
"""

from __future__ import annotations

from importlib import import_module
from types import ModuleType

from dlmcore.model.settings.description import Model

FAMILIES = ("gaussian", "counts")

_FOLDERS: dict[Model, str] = {
    model: folder
    for folder in FAMILIES
    for model in import_module(f"dlmcore.model.{folder}.catalogue").MODELS
}
MODELS = {model.name: model for model in _FOLDERS}
# A name may serve several models. Its meaning in one of them is in that model's own `parts` and `entries`.
PARTS = {name: part for model in MODELS.values() for name, part in model.parts.items()}
PRIOR_NAMES = tuple(dict.fromkeys(name for model in MODELS.values() for name in model.entries))


def family_module(model: Model) -> ModuleType:
    return import_module(f"dlmcore.model.{_FOLDERS[model]}.family")
