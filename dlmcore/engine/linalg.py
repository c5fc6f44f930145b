"""SciPy's BLAS and LAPACK, called from compiled code on C-ordered arrays.

`numpy.linalg` under Numba raises where a sampler needs a rejection, and copies its inputs. Routines
are linked by name, because a ctypes pointer would defeat the cache. Fortran sees each array transposed.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import compiled

for _library, _routines in {"blas": ["dgemm"], "lapack": ["dpotrf", "dpotri", "dpotrs", "dsygvd"]}.items():
    for _routine in _routines:
        _address = get_cython_function_address(f"scipy.linalg.cython_{_library}", _routine)
        binding.add_symbol(f"dlmcore_{_routine}", _address)

_PLAIN, _TRANSPOSED, _UPPER, _LOWER, _VECTORS = (np.uint8(ord(letter)) for letter in "NTULV")


@intrinsic(prefer_literal=True)
def _fortran(typing_context: Any, name: Any, arguments: Any) -> Any:
    """Call a routine with every argument by reference."""
    if not isinstance(name, types.StringLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = []
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[1]), strict=True):
            if isinstance(kind, types.Array):
                pointer = context.make_array(kind)(context, builder, value).data
            elif isinstance(value.type, ir.IntType) and value.type.width > 32:
                pointer = cgutils.alloca_once_value(builder, builder.trunc(value, ir.IntType(32)))
            else:
                pointer = cgutils.alloca_once_value(builder, value)
            pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
        routine = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        symbol = cgutils.get_or_insert_function(builder.module, routine, f"dlmcore_{name.literal_value}")
        builder.call(symbol, pointers)
        return context.get_dummy_value()

    return types.void(name, arguments), generate


fortran: Any = _fortran


@compiled
def _product(left: Floats, right: Floats, flip_left: int, flip_right: int) -> Floats:
    rows, inner, columns = left.shape[flip_left], left.shape[1 - flip_left], right.shape[1 - flip_right]
    result = np.empty((rows, columns))
    flags = (_TRANSPOSED if flip_right else _PLAIN, _TRANSPOSED if flip_left else _PLAIN)
    factors = (right, max(right.shape[1], 1), left, max(left.shape[1], 1))
    fortran("dgemm", (*flags, columns, rows, inner, 1.0, *factors, 0.0, result, max(columns, 1)))
    return result


@compiled
def times(left: Floats, right: Floats) -> Floats:
    """A B: (m, k) and (k, n) give (m, n)."""
    return _product(left, right, 0, 0)


@compiled
def transposed_times(left: Floats, right: Floats) -> Floats:
    """Aᵀ B: (k, m) and (k, n) give (m, n)."""
    return _product(left, right, 1, 0)


@compiled
def times_transposed(left: Floats, right: Floats) -> Floats:
    """A Bᵀ: (m, k) and (n, k) give (m, n)."""
    return _product(left, right, 0, 1)


@compiled
def cholesky(matrix: Floats) -> float:
    """Replace the lower triangle by its Cholesky factor, and the rest by zeros.

    Returns the log determinant, or NaN if the matrix is not positive definite.
    """
    size, status = len(matrix), np.empty(1, np.int32)
    fortran("dpotrf", (_UPPER, size, matrix, max(size, 1), status))
    log_determinant = 0.0
    for i in range(size):
        log_determinant += 2 * np.log(matrix[i, i])
        row = matrix[i, i + 1 :]
        for j in range(len(row)):
            row[j] = 0.0
    return log_determinant if status[0] == 0 else np.nan


@compiled
def solve_rows(factor: Floats, rows: Floats) -> None:
    """Replace each row x by A⁻¹x, given A's Cholesky factor."""
    size, status = len(factor), np.empty(1, np.int32)
    fortran("dpotrs", (_UPPER, size, len(rows), factor, max(size, 1), rows, max(size, 1), status))


@compiled
def invert(factor: Floats) -> None:
    """Replace A's Cholesky factor by A⁻¹."""
    size, status = len(factor), np.empty(1, np.int32)
    fortran("dpotri", (_UPPER, size, factor, max(size, 1), status))
    for i in range(size):
        for j in range(i):
            factor[j, i] = factor[i, j]


@compiled
def diagonalise(noise: Floats, walk: Floats) -> tuple[Floats, Floats, float]:
    """R and d with R V Rᵀ = I and R S Rᵀ = diag(d), and log det V (NaN on failure)."""
    size, status = len(noise), np.empty(1, np.int32)
    rotation, factor, ratios = walk.copy(), noise.copy(), np.empty(size)
    work, indices = np.empty(1 + 70 * size + 2 * size * size), np.empty(3 + 5 * size, np.int32)
    matrices = (rotation, size, factor, size, ratios)
    fortran("dsygvd", (1, _VECTORS, _LOWER, size, *matrices, work, len(work), indices, len(indices), status))
    log_determinant = 0.0
    for j in range(size):
        log_determinant += 2 * np.log(factor[j, j])
        ratios[j] = max(ratios[j], 0.0)
    return rotation, ratios, log_determinant if status[0] == 0 else np.nan


@compiled
def is_finite(value: float) -> bool:
    """`np.isfinite` tests x − x, which the compiler may fold to zero once it is allowed to reorder sums."""
    return abs(value) < np.inf


@compiled
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@compiled
def add_scaled(target: Floats, scale: float, source: Floats) -> None:
    """target += scale · source, for vectors."""
    for i in range(len(target)):
        target[i] += scale * source[i]


@compiled
def add_product(target: Floats, scale: float, left: Floats, right: Floats) -> None:
    """target += scale · left · right, entry by entry."""
    for i in range(len(target)):
        target[i] += scale * left[i] * right[i]


@compiled
def assign(target: Floats, source: Floats) -> None:
    """`target[:] = source`, which compiles in a small part of the time."""
    for i in range(len(target)):
        target[i] = source[i]


@compiled
def normals(random: np.random.Generator, rows: int, columns: int) -> Floats:
    draws = np.empty((rows, columns))
    for i in range(rows):
        for j in range(columns):
            draws[i, j] = random.standard_normal()
    return draws
