"""Where the workspace is. It imports no library, so that `dlmcore app` can listen before they have loaded."""

from __future__ import annotations

import os
from pathlib import Path

from dlmcore.resources import APP_ROOT

ENVIRONMENT_VARIABLE = "DLMCORE_WORKSPACE"
STUDIES = "studies"


def default_root() -> Path:
    """The folder named in the environment; else one in the checkout; else one in the user's home."""
    in_checkout = (APP_ROOT / "pyproject.toml").exists()
    usual = APP_ROOT / "workspace" if in_checkout else Path.home() / "collision-outlook"
    return Path(os.environ.get(ENVIRONMENT_VARIABLE) or usual)


def made_ready(root: str | Path) -> Path:
    """The full path, with its folders in place."""
    root = Path(root).expanduser().resolve()
    (root / STUDIES).mkdir(parents=True, exist_ok=True)
    return root
