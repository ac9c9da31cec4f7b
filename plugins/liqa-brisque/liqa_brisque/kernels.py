"""The passes over the pixels, a row at a time. The tests hold each to a plain statement in SciPy or OpenCV."""

import math
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips, kernel

Plane: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.intp]
Window: TypeAlias = tuple[float, ...]
"""The weights of a 7×7 Gaussian along one axis, from its centre outwards."""

_RADIUS = 3
_OUTSIDE = -1
# In flat areas and on even slopes x - μ is 0, give or take about 1e-13. Its sign is counted, so that must not show.
_ROUNDING_NOISE = 1e-9
# MATLAB's cubic kernel, widened by 2.
_ANTIALIASED_CUBIC = np.array([-3, -9, 29, 111, 111, 29, -9, -3]) / 256


def rounded(plane: Floats, half: float, shape: tuple[int, int] | None = None) -> Floats:
    """floor(plane + half), of the top left part of `shape`."""
    whole = empty_floats(shape or plane.shape)
    in_strips(_round_rows, len(whole), plane, np.float32(half), whole)
    return whole


def half_size(plane: Floats) -> Floats:
    """OpenCV's cubic resize by 0.5. It is exact for whole numbers."""
    half = empty_floats(tuple(round(side / 2) for side in plane.shape))
    in_strips(_halve_rows, len(half), plane, half)
    return half


def antialiased_half(plane: Floats) -> NDArray[np.float64]:
    """MATLAB's cubic resize by 0.5. It takes float64 to be exact for whole numbers."""
    rows, columns = (np.pad(np.arange(side), (3, 4), "symmetric") for side in plane.shape)
    half = empty_floats((math.ceil(len(plane) / 2), 2 * math.ceil(plane.shape[1] / 2))).view(np.float64)
    in_strips(_antialias_rows, len(half), plane, rows, columns, half)
    return half


def mscn(plane: Plane, sigma: float, padding: Literal["edge", "zeros"]) -> Floats:
    """The mean-subtracted, contrast-normalised coefficients, (x - μ) / (σ + 1)."""
    coefficients = empty_floats(plane.shape)
    in_strips(_mscn_rows, len(plane), plane, _window(sigma), *_sources(plane, padding), coefficients)
    return coefficients


def signed_moments(plane: Floats, sigma: float) -> NDArray[np.float64]:
    """Sums over the MSCN coefficients, and over their products with the neighbours (0, 1), (1, 0), (1, 1), (-1, 1).

    Each of those five gives a row: the count and Σx² of the negative values, the same of the positive ones, and Σ|x|.
    The plane is mirrored about its edge pixels, and the coefficients have zeros outside.
    """
    by_row = np.zeros((len(plane), 5, 5))
    in_strips(_sum_rows, len(plane), plane, _window(sigma), *_sources(plane, "reflect"), by_row)
    return np.asarray(by_row.sum(axis=0))


def block_moments(coefficients: Floats, height: int, width: int) -> NDArray[np.float64]:
    """The sums of `signed_moments` for each block of given coefficients. Neighbours wrap round within the block."""
    rows, columns = coefficients.shape
    by_row = np.zeros((rows, columns // width, 5, 5))
    in_strips(_sum_rows_of_blocks, rows, coefficients, height, width, by_row)
    return np.asarray(by_row.reshape(rows // height, height, -1).sum(axis=1).reshape(-1, 5, 5))


def _window(sigma: float) -> Window:
    bell = np.exp(-0.5 * (np.arange(-_RADIUS, _RADIUS + 1) / sigma) ** 2)
    return tuple((bell / bell.sum())[_RADIUS:].tolist())


def _sources(plane: Plane, padding: Literal["edge", "reflect", "zeros"]) -> list[Indices]:
    """For each row and each column of the padded plane, the one that it repeats."""
    if padding == "zeros":
        return [np.pad(np.arange(side), _RADIUS, constant_values=_OUTSIDE) for side in plane.shape]
    return [np.pad(np.arange(side), _RADIUS, padding) for side in plane.shape]


@kernel
def _round_rows(first: int, end: int, plane: Floats, half: np.float32, whole: Floats) -> None:
    for row in range(first, end):
        for x in range(whole.shape[1]):
            whole[row, x] = np.floor(plane[row, x] + half)


@kernel
def _halve_rows(first: int, end: int, plane: Floats, half: Floats) -> None:
    rows, columns = plane.shape
    near, far = np.float32(19 / 32), np.float32(-3 / 32)
    line = np.empty(columns + 3, np.float32)  # With its ends repeated: once on the left, twice on the right.
    for row in range(first, end):
        a, b = plane[max(2 * row - 1, 0)], plane[2 * row]
        c, d = plane[min(2 * row + 1, rows - 1)], plane[min(2 * row + 2, rows - 1)]
        for x in range(columns):
            line[x + 1] = near * (b[x] + c[x]) + far * (a[x] + d[x])
        line[0] = line[1]
        line[columns + 1] = line[columns + 2] = line[columns]
        for x in range(half.shape[1]):
            half[row, x] = near * (line[2 * x + 1] + line[2 * x + 2]) + far * (line[2 * x] + line[2 * x + 3])


@kernel
def _antialias_rows(
    first: int, end: int, plane: Floats, rows: Indices, columns: Indices, half: NDArray[np.float64]
) -> None:
    line = np.empty(len(columns))
    inside = line[3:-4]
    for row in range(first, end):
        inside[:] = 0
        for k in range(4):
            above, below = plane[rows[2 * row + k]], plane[rows[2 * row + 7 - k]]
            for x in range(len(inside)):
                inside[x] += _ANTIALIASED_CUBIC[k] * (above[x] + below[x])
        for k in range(4):
            line[k], line[-1 - k] = inside[columns[k]], inside[columns[-1 - k]]
        for x in range(half.shape[1]):
            total = 0.0
            for k in range(8):
                total += _ANTIALIASED_CUBIC[k] * line[2 * x + k]
            half[row, x] = total


@kernel
def _sum_rows(
    first: int, end: int, plane: Floats, window: Window, rows: Indices, columns: Indices, sums: NDArray[np.float64]
) -> None:
    scratch = np.empty((2, len(columns)))
    ring = np.zeros((2, plane.shape[1] + 1), np.float32)  # Two rows of MSCN, each followed by a 0.
    for row in range(first, end + 1):
        above, here = ring[1 - row % 2], ring[row % 2]
        if row < len(plane):
            _mscn_row(plane, window, rows[row:], columns, scratch[0], scratch[1], here)
        if row < end:
            _sum_products(here[:-1], None, sums[row, 0])
            _sum_products(here[:-1], here[1:], sums[row, 1])
        if first < row < len(plane):
            _sum_products(above[:-1], here[:-1], sums[row - 1, 2])
            _sum_products(above[:-1], here[1:], sums[row - 1, 3])
            _sum_products(here[:-1], above[1:], sums[row - 1, 4])


@kernel
def _sum_rows_of_blocks(
    first: int, end: int, coefficients: Floats, height: int, width: int, sums: NDArray[np.float64]
) -> None:
    ring = np.empty((2, width + 1), np.float32)  # A block's row and the next, each followed by its first value.
    here, right, below, below_right = ring[0, :-1], ring[0, 1:], ring[1, :-1], ring[1, 1:]
    for row in range(first, end):
        next_row = row + 1 if (row + 1) % height else row + 1 - height
        for block in range(sums.shape[1]):
            upper, lower = coefficients[row, block * width :], coefficients[next_row, block * width :]
            for x in range(width):
                here[x], below[x] = upper[x], lower[x]
            right[-1], below_right[-1] = here[0], below[0]
            _sum_products(here, None, sums[row, block, 0])
            _sum_products(here, right, sums[row, block, 1])
            _sum_products(here, below, sums[row, block, 2])
            _sum_products(here, below_right, sums[row, block, 3])
            _sum_products(below, right, sums[row, block, 4])


@kernel
def _mscn_rows(
    first: int, end: int, plane: Plane, window: Window, rows: Indices, columns: Indices, coefficients: Floats
) -> None:
    scratch = np.empty((2, len(columns)))
    for row in range(first, end):
        _mscn_row(plane, window, rows[row:], columns, scratch[0], scratch[1], coefficients[row])


@kernel
def _mscn_row(
    plane: Plane,
    window: Window,
    rows: Indices,
    columns: Indices,
    means: NDArray[np.float64],
    squares: NDArray[np.float64],
    coefficients: Floats,
) -> None:
    """(x - μ) / (σ + 1) along the middle one of the first seven `rows`. A row outside the plane gets no weight."""
    width = plane.shape[1]
    up3, up2, up1, centre = plane[rows[0]], plane[rows[1]], plane[rows[2]], plane[rows[3]]
    down1, down2, down3 = plane[rows[4]], plane[rows[5]], plane[rows[6]]
    g0, g1, g2, g3 = window
    u3, u2, u1 = g3 * (rows[0] != _OUTSIDE), g2 * (rows[1] != _OUTSIDE), g1 * (rows[2] != _OUTSIDE)
    d1, d2, d3 = g1 * (rows[4] != _OUTSIDE), g2 * (rows[5] != _OUTSIDE), g3 * (rows[6] != _OUTSIDE)
    for x in range(width):
        a, b, c, d = u3 * up3[x], u2 * up2[x], u1 * up1[x], g0 * centre[x]
        e, f, g = d1 * down1[x], d2 * down2[x], d3 * down3[x]
        means[x + 3] = a + b + c + d + e + f + g
        squares[x + 3] = (
            a * up3[x] + b * up2[x] + c * up1[x] + d * centre[x] + e * down1[x] + f * down2[x] + g * down3[x]
        )
    for line in (means, squares):
        for step in range(_RADIUS):
            for x in (step, -1 - step):
                line[x] = 0 if columns[x] == _OUTSIDE else line[_RADIUS + columns[x]]
    for x in range(width):
        mean = _blur(means, x, window)
        deviation = np.sqrt(np.float32(abs(_blur(squares, x, window) - mean * mean)))
        difference = centre[x] - mean
        coefficients[x] = np.float32(difference if abs(difference) > _ROUNDING_NOISE else 0.0) / (
            deviation + np.float32(1)
        )


@kernel(inline="always")
def _blur(v: NDArray[np.float64], x: int, window: Window) -> np.float64:
    g0, g1, g2, g3 = window
    return np.float64(g0 * v[x + 3] + g1 * (v[x + 2] + v[x + 4]) + g2 * (v[x + 1] + v[x + 5]) + g3 * (v[x] + v[x + 6]))


@kernel
def _sum_products(values: Floats, neighbours: Floats | None, sums: NDArray[np.float64]) -> None:
    negatives = positives = np.int32(0)
    negative_squares = positive_squares = magnitudes = zero = np.float32(0)
    for x in range(len(values)):
        value = values[x] if neighbours is None else values[x] * neighbours[x]
        below = value if value < zero else zero
        above = value if value > zero else zero
        negatives = np.int32(negatives + (value < zero))
        positives = np.int32(positives + (value > zero))
        negative_squares += below * below
        positive_squares += above * above
        magnitudes += abs(value)
    sums[0], sums[1], sums[2], sums[3], sums[4] = negatives, negative_squares, positives, positive_squares, magnitudes
