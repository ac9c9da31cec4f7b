"""Resample stored pixels of any depth, reading each of them once."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from liqa_core.filters.buffers import empty_floats
from liqa_core.filters.kernels import kernel
from liqa_core.filters.threads import in_strips
from liqa_core.picture import Floats, read_only

# Rows are mixed along their length this many at a time, side by side, so that the sums vectorise.
_ROWS = 8
_LANES = 3 * _ROWS


class Taps(NamedTuple):
    """For each new pixel along one side: the first old pixel that it mixes, and the weights from there on."""

    starts: NDArray[np.int64]
    weights: Floats

    def part(self, first: int, count: int) -> "Taps":
        return Taps(self.starts[first : first + count], self.weights[first : first + count])


@functools.lru_cache(16)
def cubic_taps(old: int, new: int) -> Taps:
    """Catmull-Rom, widened when shrinking and renormalised at the edges, as Pillow's `BICUBIC`."""
    widening = max(1, old / new)
    centres = (np.arange(new)[:, np.newaxis] + 0.5) * old / new
    sources = _sources(centres - 2 * widening + 0.5, 1 if old == new else math.ceil(4 * widening), old)
    sources = np.arange(old)[:, np.newaxis] if old == new else sources
    x = abs(sources + 0.5 - centres) / widening
    return _taps(sources, np.select([x < 1, x < 2], [(1.5 * x - 2.5) * x**2 + 1, ((2.5 - 0.5 * x) * x - 4) * x + 2]))


@functools.lru_cache(16)
def area_taps(old: int, new: int) -> Taps:
    """Each new pixel is the mean of the area that it covers."""
    edges = np.arange(new + 1)[:, np.newaxis] * old / new
    sources = _sources(edges[:-1], 1 if old == new else math.ceil(old / new) + 1, old)
    return _taps(sources, (np.minimum(sources + 1, edges[1:]) - np.maximum(sources, edges[:-1])).clip(0))


def resample(
    pixels: NDArray[Any], down: Taps, across: Taps, *, factor: float = 1.0, limits: tuple[float, float] | None = None
) -> Floats:
    """`clip(down @ pixels @ across.T * factor, *limits)`, for grey or RGB."""
    source = read_only(pixels).reshape(*pixels.shape[:2], -1)
    out = empty_floats((len(down.starts), len(across.starts), source.shape[2]))
    numbers = np.array([factor, *(limits or (-math.inf, math.inf))], np.float32)
    in_strips(_resample_strip, len(out), source, *down, *across, numbers, out)
    return out.reshape(*out.shape[:2], *pixels.shape[2:])


def _sources(starts: NDArray[np.float64], count: int, old: int) -> NDArray[np.int64]:
    """Windows that lie within the picture. At its edges they are moved, and their far ends get no weight."""
    count = min(count, old)
    return np.asarray(np.floor(starts).astype(np.int64).clip(0, old - count) + np.arange(count))


def _taps(sources: NDArray[np.int64], weights: NDArray[np.float64]) -> Taps:
    return Taps(sources[:, 0].copy(), (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32))


@kernel(fastmath={"contract", "nsz"})
def _resample_strip(
    first: int,
    end: int,
    pixels: NDArray[Any],
    row_starts: NDArray[np.int64],
    row_weights: Floats,
    column_starts: NDArray[np.int64],
    column_weights: Floats,
    numbers: Floats,
    out: Floats,
) -> None:
    """Both passes mix differences from their first source, so flat areas stay flat however weights were rounded."""
    channels, taps = pixels.shape[2], column_weights.shape[1]
    left, right = column_starts[0], column_starts[-1] + taps
    width, rows_at_once = (right - left) * channels, _LANES // channels
    factor, low, high = numbers
    rows, side_by_side = np.zeros((rows_at_once, width), np.float32), np.zeros(width * rows_at_once, np.float32)
    mixed = np.empty(out.shape[1] * _LANES, np.float32)
    for top in range(first, end, rows_at_once):
        count = min(rows_at_once, end - top)
        for row in range(count):
            _mix_rows(pixels[row_starts[top + row] :], left * channels, row_weights[top + row], rows[row])
        for eight in range(0, rows_at_once, _ROWS):
            for x in range(width):
                for row in range(_ROWS):
                    side_by_side[np.uint64(x * rows_at_once + eight + row)] = rows[np.uint64(eight + row), x]
        for x in range(out.shape[1]):
            window, target = side_by_side[(column_starts[x] - left) * _LANES :], mixed[x * _LANES :]
            _mix_lanes(window, column_weights[x], target)
        for i in range(mixed.size):
            mixed[i] = min(max(mixed[i] * factor, low), high)
        for row in range(count):
            line, lane = out[top + row].ravel(), mixed[row:]
            for i in range(line.size):
                line[i] = lane[np.uint64(i * rows_at_once)]


@kernel(fastmath={"contract", "nsz"})
def _mix_rows(pixels: NDArray[Any], left: int, weights: Floats, target: Floats) -> None:
    base, last = pixels[0].ravel()[left:], len(weights) - 1
    for x in range(target.size):
        target[x] = base[x]
    for k in range(1, len(weights), 4):
        a, b = pixels[k].ravel()[left:], pixels[min(k + 1, last)].ravel()[left:]
        c, d = pixels[min(k + 2, last)].ravel()[left:], pixels[min(k + 3, last)].ravel()[left:]
        wa, wb = weights[k], weights[k + 1] if k + 1 <= last else np.float32(0)
        wc, wd = weights[k + 2] if k + 2 <= last else np.float32(0), weights[k + 3] if k + 3 <= last else np.float32(0)
        for x in range(target.size):
            origin = np.float32(base[x])
            near = wa * (np.float32(a[x]) - origin) + wb * (np.float32(b[x]) - origin)
            target[x] += near + wc * (np.float32(c[x]) - origin) + wd * (np.float32(d[x]) - origin)


@kernel(fastmath={"contract", "nsz"})
def _mix_lanes(window: Floats, weights: Floats, target: Floats) -> None:
    for lane in range(_LANES):
        target[lane] = window[lane]
    for k in range(1, len(weights)):
        weight = weights[k]
        for lane in range(_LANES):
            target[lane] += weight * (window[np.uint64(k * _LANES + lane)] - window[lane])
