"""The three error maps of one plane, and their norms.

The blur is the authors' recursive Gaussian (Charalampidis 2016), along the rows and then down the columns, with zeros
outside. In exact arithmetic it has nine taps. In float32 its rounding errors pile up along each line and lower the
score of a good picture, and published scores include that. So it is run as the authors run it: in float32, with fused
multiply-adds, and never restarted within a line.
"""

import math

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_core.filters import empty_floats, kernel

f32 = np.float32

_GAINS = f32(0.055295235726), f32(-0.058836687027), f32(0.012955819111)
_FEEDBACKS = f32(2 * math.cos(math.pi / 10)), f32(2 * math.cos(3 * math.pi / 10))
# Output i takes in the samples i + 4 and i - 6.
_LEAD, _SPAN = 4, 10
_STABILISER = f32(0.0009)
# So many rows are blurred side by side, which lets a recursion along them use vector instructions.
_BAND = 16


def error_norms(reference: Floats, test: Floats, with_structure: bool) -> NDArray[np.float64]:
    """The 1-norms and the 4-norms, as (2, 3), of the maps of changed structure, added detail and lost detail.

    Structure takes three of the five blurs. Without it, its norms are 0.
    """
    moments, width = 5 if with_structure else 2, reference.shape[1]
    columns = empty_floats((_SPAN + width + _LEAD, moments * _BAND))
    rows = empty_floats((_SPAN + _BAND, moments * width))
    means = _sum_maps(reference, test, columns, rows) / reference.size
    return np.array([means[0], means[1] ** 0.25])


@kernel(fastmath={"contract"})
def _sum_maps(reference: Floats, test: Floats, columns: Floats, rows: Floats) -> NDArray[np.float64]:
    """Go down the planes in bands. `columns` holds a band on its side, and `rows` is a ring of the latest rows.

    In both, the moments r, t, r², t² and r·t lie side by side.
    """
    height, width = reference.shape
    sums, maps = np.zeros((2, 3)), np.zeros((3, width), f32)
    state, blurred = np.zeros((2, 3, rows.shape[1]), f32), np.empty((1, rows.shape[1]), f32)
    rows.fill(0)
    for top in range(0, height + _LEAD, _BAND):
        _lay_moments_on_side(reference, test, top, columns)
        _blur_band(columns)
        _stand_upright(columns, top, rows)
        for y in range(top, min(top + _BAND, height + _LEAD)):
            _recurse(rows, (y - _SPAN) % len(rows), y % len(rows), state, y, blurred, 0)
            if y >= _LEAD:
                _fill_maps(reference[y - _LEAD], test[y - _LEAD], blurred.reshape(-1, width), maps)
                _add_powers(maps, sums)
    return sums


@kernel(fastmath={"contract"}, forceinline=True)
def _recurse(lines: Floats, leaving: int, entering: int, state: Floats, step: int, out: Floats, into: int) -> None:
    """One step of three sequences y = gain · (leaving + entering) + (feedback · last y - y before last), summed."""
    last, before = step & 1, ~step & 1
    for i in range(lines.shape[1]):
        ends = lines[leaving, i] + lines[entering, i]
        first = _GAINS[0] * ends + (_FEEDBACKS[0] * state[last, 0, i] - state[before, 0, i])
        second = _GAINS[1] * ends + (_FEEDBACKS[1] * state[last, 1, i] - state[before, 1, i])
        third = _GAINS[2] * ends - state[before, 2, i]
        state[before, 0, i], state[before, 1, i], state[before, 2, i] = first, second, third
        out[into, i] = first + (second + third)


@kernel(fastmath={"contract"})
def _lay_moments_on_side(reference: Floats, test: Floats, top: int, columns: Floats) -> None:
    height, width = reference.shape
    count = max(0, min(_BAND, height - top))
    columns[:_SPAN] = 0
    columns[_SPAN + (width if count == _BAND else 0) :] = 0
    r, t, out = reference[top:], test[top:], columns[_SPAN:]
    for x in range(width):
        for k in range(count):
            out[x, k], out[x, _BAND + k] = r[k, x], t[k, x]
    if columns.shape[1] > 2 * _BAND:
        for x in range(width):
            for k in range(count):
                a, b = out[x, k], out[x, _BAND + k]
                out[x, 2 * _BAND + k], out[x, 3 * _BAND + k], out[x, 4 * _BAND + k] = a * a, b * b, a * b


@kernel(fastmath={"contract"})
def _blur_band(columns: Floats) -> None:
    """Each output takes the place of the sample that leaves, so column x ends up at x + `_LEAD`."""
    state = np.zeros((2, 3, columns.shape[1]), f32)
    for x in range(len(columns) - _SPAN):
        _recurse(columns, x, x + _SPAN, state, x, columns, x)


@kernel
def _stand_upright(columns: Floats, top: int, rows: Floats) -> None:
    blurred = columns[_LEAD:-_SPAN]
    width = len(blurred)
    for start in range(0, width, 64):
        tile = blurred[start : start + 64]
        for lane in range(columns.shape[1]):
            moment, k = divmod(lane, _BAND)
            y, left = (top + k) % (_SPAN + _BAND), np.uint64(moment * width + start)
            for x in range(len(tile)):
                rows[y, left + np.uint64(x)] = tile[x, lane]


@kernel(fastmath={"contract"})
def _fill_maps(reference: Floats, test: Floats, blurred: Floats, maps: Floats) -> None:
    for x in range(reference.size):
        detail = (f32(1) + abs(test[x] - blurred[1, x])) / (f32(1) + abs(reference[x] - blurred[0, x])) - f32(1)
        maps[1, x], maps[2, x] = max(detail, f32(0)), max(-detail, f32(0))
    if len(blurred) > 2:
        for x in range(reference.size):
            mean_r, mean_t = blurred[0, x], blurred[1, x]
            variances = (blurred[2, x] - mean_r * mean_r) + (blurred[3, x] - mean_t * mean_t)
            covariance = blurred[4, x] - mean_r * mean_t
            similarity = (f32(1) - (mean_r - mean_t) ** 2) * (f32(2) * covariance + _STABILISER)
            maps[0, x] = max(f32(1) - similarity / (variances + _STABILISER), f32(0))


@kernel
def _add_powers(maps: Floats, sums: NDArray[np.float64]) -> None:
    for index in range(len(maps)):
        first = fourth = f32(0)
        for x in range(maps.shape[1]):
            first += maps[index, x]
            fourth += maps[index, x] ** 4
        sums[0, index] += first
        sums[1, index] += fourth
