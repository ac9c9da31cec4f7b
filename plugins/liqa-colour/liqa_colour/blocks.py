"""Work through a picture in blocks of rows, which stay in the processor's cache and spread over threads."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from liqa_core import Floats, LiqaError, Map, Score, option_text
from liqa_core.filters import empty_floats, in_parallel

Outcome = TypeVar("Outcome")

_BLOCK_PIXELS = 1 << 16


def in_blocks(function: Callable[[slice], Outcome], shape: tuple[int, ...], min_rows: int = 1) -> list[Outcome]:
    """Call `function(rows)` on each block. The blocks, and so the scores, are the same for any number of threads."""
    height, width = shape[:2]
    step = max(min_rows, math.ceil(_BLOCK_PIXELS / width))
    return in_parallel(function, [slice(top, min(top + step, height)) for top in range(0, height, step)])


def mean_of_map(
    fill: Callable[[slice, Floats], None],
    shape: tuple[int, ...],
    label: str,
    *,
    worst: float | None = None,
    min_rows: int = 1,
) -> Score:
    """The map that `fill(rows, out)` writes block by block, with its mean as the score."""
    values = empty_floats(shape[:2])

    def total(rows: slice) -> float:
        fill(rows, values[rows])
        return float(values[rows].sum(dtype=np.float64))

    return Score(finite(sum(in_blocks(total, shape, min_rows)) / values.size), Map(values, label, worst=worst))


def finite(number: float) -> float:
    if not math.isfinite(number):
        raise LiqaError(
            "An image is too bright to compute with. "
            f"Check the scale of the light ({option_text('hdr_scale')}), and look for stray pixels."
        )
    return number
