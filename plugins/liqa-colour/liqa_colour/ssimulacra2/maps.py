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
from liqa_core.filters import kernel

f32 = np.float32

_GAINS = f32(0.055295235726), f32(-0.058836687027), f32(0.012955819111)
_FEEDBACKS = f32(2 * math.cos(math.pi / 10)), f32(2 * math.cos(3 * math.pi / 10))
# Output i takes in the samples i + 4 and i - 6.
_LEAD, _SPAN = 4, 10
_STABILISER = f32(0.0009)
# The side of a tile. Its lines are blurred side by side, which lets the recursion use vector instructions.
_TILE = 64
# Tiles are flat, as loops compile best when the distance between two lines is a constant.
_AREA, _HISTORY = _TILE * _TILE, _SPAN * _TILE


def error_norms(reference: Floats, test: Floats, with_structure: bool) -> NDArray[np.float64]:
    """The 1-norms and the 4-norms, as (2, 3), of the maps of changed structure, added detail and lost detail.

    The planes to blur are the moments r, t, r², t² and r·t. Only structure needs the last three, and without it its
    norms are 0.
    """
    means = _sum_maps(reference, test, 5 if with_structure else 2) / reference.size
    return np.array([means[0], means[1] ** 0.25])


@kernel(fastmath={"contract"})
def _sum_maps(reference: Floats, test: Floats, moments: int) -> NDArray[np.float64]:
    """Go through the planes tile by tile, so that all stays in the cache. Each line's recursion is carried on.

    A blur lags by `_LEAD`, so the tile that comes out lies that far above and to the left of the one that goes in.
    """
    height, width = reference.shape
    memory = _HISTORY + 2 * 3 * _TILE
    of_columns = np.zeros(((width + _LEAD) // _TILE + 1, moments, memory), f32)
    tiles, spare, lines = np.empty((moments, _AREA), f32), np.empty(_AREA, f32), np.empty(_HISTORY + _AREA, f32)
    sums, maps = np.zeros((2, 3)), np.zeros((3, _AREA), f32)
    for top in range(0, height + _LEAD, _TILE):
        of_rows = np.zeros((moments, memory), f32)
        for left in range(0, width + _LEAD, _TILE):
            _cut(reference, top, left, tiles[0])
            _cut(test, top, left, tiles[1])
            if moments > 2:
                _fill_products(tiles)
            for moment in range(moments):
                _transpose(tiles[moment], lines[_HISTORY:])
                _recurse(lines, of_rows[moment], spare)
                _transpose(spare, lines[_HISTORY:])
                _recurse(lines, of_columns[left // _TILE, moment], tiles[moment])
            _fill_maps(reference, test, top - _LEAD, left - _LEAD, tiles, maps)
            _add_powers(maps, sums)
    return sums


@kernel(fastmath={"contract"})
def _recurse(lines: Floats, memory: Floats, out: Floats) -> None:
    """Sum three sequences y = gain · (leaving + entering) + (feedback · last y - y before last), down a tile.

    `lines` has room for `_SPAN` lines, and then the tile. `memory` carries the last lines and each y to the next tile.
    """
    y = memory[_HISTORY:]
    for i in range(_HISTORY):
        lines[i], memory[i] = memory[i], lines[_AREA + i]
    for start in range(0, _AREA, 2 * _TILE):
        for lane in range(_TILE):
            # In two steps at a time, the older y and the newer one end up in their own places again.
            i = start + lane
            out[i] = _advance(lines[i] + lines[i + _HISTORY], y, lane, lane + 3 * _TILE)
            out[i + _TILE] = _advance(lines[i + _TILE] + lines[i + _TILE + _HISTORY], y, lane + 3 * _TILE, lane)


@kernel(fastmath={"contract"}, forceinline=True)
def _advance(ends: np.float32, y: Floats, older: int, newer: int) -> np.float32:
    """Each sequence's next value takes the place of its older one. The third has no feedback."""
    y[older] = first = _GAINS[0] * ends + (_FEEDBACKS[0] * y[newer] - y[older])
    y[older + _TILE] = second = _GAINS[1] * ends + (_FEEDBACKS[1] * y[newer + _TILE] - y[older + _TILE])
    y[older + 2 * _TILE] = third = _GAINS[2] * ends - y[older + 2 * _TILE]
    return f32(first + (second + third))


@kernel
def _cut(plane: Floats, top: int, left: int, tile: Floats) -> None:
    """With zeros beyond the plane."""
    rows, columns = min(_TILE, len(plane) - top), min(_TILE, plane.shape[1] - left)
    if rows < _TILE or columns < _TILE:
        tile.fill(0)
    for y in range(rows):
        row = plane[top + y, left:]
        for x in range(columns):
            tile[y * _TILE + x] = row[x]


@kernel
def _fill_products(tiles: Floats) -> None:
    for i in range(_AREA):
        r, t = tiles[0, i], tiles[1, i]
        tiles[2, i], tiles[3, i], tiles[4, i] = r * r, t * t, r * t


@kernel
def _transpose(tile: Floats, out: Floats) -> None:
    for y in range(_TILE):
        for x in range(_TILE):
            out[y * _TILE + x] = tile[x * _TILE + y]


@kernel(fastmath={"contract"})
def _fill_maps(reference: Floats, test: Floats, top: int, left: int, blurred: Floats, maps: Floats) -> None:
    """Of the tile whose corner is at `top` and `left`. Beyond the planes they are 0."""
    first_row, end_row = max(top, 0), min(top + _TILE, len(test))
    first_column, end_column = max(left, 0), min(left + _TILE, test.shape[1])
    if end_row - first_row < _TILE or end_column - first_column < _TILE:
        maps.fill(0)
    for y in range(first_row, end_row):
        r, t = reference[y, first_column:end_column], test[y, first_column:end_column]
        start = np.uint64((y - top) * _TILE + first_column - left)
        for x in range(np.uint64(r.size)):
            i = start + x
            detail = (f32(1) + abs(t[x] - blurred[1, i])) / (f32(1) + abs(r[x] - blurred[0, i])) - f32(1)
            maps[1, i], maps[2, i] = max(detail, f32(0)), max(-detail, f32(0))
        if len(blurred) > 2:
            for x in range(np.uint64(r.size)):
                i = start + x
                mean_r, mean_t = blurred[0, i], blurred[1, i]
                variances = (blurred[2, i] - mean_r * mean_r) + (blurred[3, i] - mean_t * mean_t)
                covariance = blurred[4, i] - mean_r * mean_t
                similarity = (f32(1) - (mean_r - mean_t) ** 2) * (f32(2) * covariance + _STABILISER)
                maps[0, i] = max(f32(1) - similarity / (variances + _STABILISER), f32(0))


@kernel
def _add_powers(maps: Floats, sums: NDArray[np.float64]) -> None:
    for index in range(len(maps)):
        first = fourth = f32(0)
        for x in range(maps.shape[1]):
            first += maps[index, x]
            fourth += maps[index, x] ** 4
        sums[0, index] += first
        sums[1, index] += fourth
