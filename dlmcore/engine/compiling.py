"""The one way in which the engine's functions are compiled and cached."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# These let sums vectorise. The flags left out would make NaN and infinity undefined.
_SAFE_FAST_MATH = {"contract", "reassoc", "nsz"}
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": _SAFE_FAST_MATH}
_ENGINE = Path(__file__).parent
_IMPORT = re.compile(r"^from dlmcore\.engine([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def reachable_sources(source: Path) -> frozenset[Path]:
    """The file, and each file of the engine that it imports, directly or through others."""
    found = {source}
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        place = _ENGINE.joinpath(*module.split("."))
        files = [place.with_suffix(".py"), *(place / f"{name}.py" for name in re.findall(r"\w+", names))]
        found.update(*(reachable_sources(file) for file in files if file.is_file()))
    return frozenset(found)


@functools.cache
def _digest(source: Path) -> str:
    texts = sorted(path.read_bytes() for path in reachable_sources(source))
    return hashlib.sha256(b"".join(texts)).hexdigest()[:10]


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code would load, and crash the process when it ran."""

    def reduce(self, cres: Any) -> tuple[bytes, bytes]:
        code = serialize.dumps(super().reduce(cres))
        return hashlib.sha256(code).digest(), code

    def rebuild(self, target_context: Any, payload: tuple[bytes, bytes]) -> Any:
        checksum, code = payload
        if hashlib.sha256(code).digest() != checksum:
            raise ValueError("the cached code is damaged")
        return super().rebuild(target_context, pickle.loads(code))


class _ForgivingCache(caching.FunctionCache):
    """The cache only saves time: what cannot be read is compiled again, and a failed write is no error."""

    _impl_class = _Checksummed

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk, or a damaged index that could not be replaced
            super().save_overload(sig, data)


def compiled(function: Function) -> Function:
    """For functions that only compiled code calls. Having no wrapper for Python shortens compilation."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def in_order(function: Function) -> Function:
    """As `compiled`, for arithmetic whose accuracy rests on the order in which it is written."""
    options = {**_OPTIONS, "fastmath": {"contract"}, "forceinline": True}
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **options)(function))


def entry_point(function: Function) -> Function:
    """For functions that Python calls: compiled on first use, cached on disk, and run without the GIL."""
    # Numba's cache misses an edit to a callee in another file. It is keyed on this name, so now it cannot.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename))}"
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # nowhere to write: each process then compiles for itself
        dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)
