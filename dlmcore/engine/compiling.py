"""The one way in which the engine's functions are compiled and cached."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# These let sums vectorise. The flags left out would make NaN and infinity undefined.
_SAFE_FAST_MATH = {"contract", "reassoc", "nsz"}
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": _SAFE_FAST_MATH}


def _digest_of_compiled_sources() -> str:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    compiled_sources = [text for text in sources if b"@compiled" in text or b"@entry_point" in text]
    return hashlib.sha256(b"".join(compiled_sources)).hexdigest()[:10]


_DIGEST = _digest_of_compiled_sources()


def compiled(function: Function) -> Function:
    """For functions that only compiled code calls. Having no wrapper for Python shortens compilation."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """For functions that Python calls: compiled on first use, cached on disk, and run without the GIL."""
    # Numba's cache misses an edit to a callee in another file. It is keyed on this name, so now it cannot.
    function.__qualname__ += f"_{_DIGEST}"
    return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
