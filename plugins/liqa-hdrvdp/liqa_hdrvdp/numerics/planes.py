"""Arithmetic on whole planes, done a few rows at a time so that temporaries stay in the cache."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from liqa_core import Floats
from liqa_core.filters import in_parallel, kernel, resize

Plane: TypeAlias = NDArray[np.floating[Any]]

_BLOCK_PIXELS = 1 << 16
_NEGLIGIBLE = 1e-30


def row_blocks(shape: tuple[int, ...], min_rows: int = 1) -> list[slice]:
    """Runs of rows that depend on the shape alone, so that no result depends on the number of threads."""
    height = max(min_rows, _BLOCK_PIXELS // shape[1])
    return [slice(first, first + height) for first in range(0, shape[0], height)]


def per_pixel(function: Callable[..., Any], *planes: NDArray[Any], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """`function(*planes)` as one plane, for a function that treats each pixel by itself."""
    outcome = np.empty(planes[0].shape[:2], dtype)

    def fill(rows: slice) -> None:
        outcome[rows] = function(*(plane[rows] for plane in planes))

    in_parallel(fill, row_blocks(outcome.shape))
    return outcome


def mean_of(function: Callable[..., Plane], *planes: Plane) -> float:
    """The mean of `per_pixel(function, *planes)`."""

    def total(rows: slice) -> float:
        return float(function(*(plane[rows] for plane in planes)).sum())

    return sum(in_parallel(total, row_blocks(planes[0].shape))) / planes[0].size


def mean(plane: Plane) -> float:
    return float(plane.mean(dtype=np.float64))


def resized(plane: Floats, like: Plane) -> Floats:
    return plane if plane.shape == like.shape else resize(plane, (like.shape[0], like.shape[1]))


def power(base: Plane, exponent: float) -> Plane:
    """`base ** exponent`, for a base from 0. NumPy's own is slow at 0, and vectorised on fewer processors."""
    values: Plane = np.maximum(base, _NEGLIGIBLE ** (1 / max(abs(exponent), 1)))
    np.log(values, out=values)
    values *= exponent
    return np.exp(values, out=values)


def log10(values: Plane) -> Plane:
    """NumPy's own is vectorised on fewer processors."""
    logarithms: Plane = np.log(values)
    logarithms *= math.log10(math.e)
    return logarithms


def signed_power(values: Plane, exponent: float) -> Plane:
    return np.sign(values) * power(np.abs(values), exponent)


def log_levels(count: int) -> Plane:
    """Where a table over luminance has its entries, in log10 cd/m²."""
    return np.linspace(-5, 5, count)


def look_up(table: Plane, levels: Plane) -> Plane:
    """`np.interp(levels, log_levels(len(table)), table)`, without the search."""
    values = np.empty(levels.shape, levels.dtype)
    _interpolate(table, levels.ravel(), values.ravel())
    return values


@kernel
def _interpolate(table: Plane, levels: Plane, values: Plane) -> None:
    last = len(table) - 1
    for i in range(len(levels)):
        position = min(max(0.0, (levels[i] + 5) * (last / 10)), last)
        below = np.uint32(min(position, last - 1))
        values[i] = table[below] + (position - below) * (table[below + np.uint32(1)] - table[below])
