"""HaarPSI's passes over the pixels. The tests hold them to a plain statement of the metric.

Planes have a frame of zeros, and the kernels see each as one long line in which the pixel below lies `stride` places
on. What they compute for the frame's columns gets no weight.
"""

import math

import numpy as np

from liqa_classic.features import YIQ
from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips, kernel

# The largest filter is 8×8.
_BEFORE, _AFTER = 3, 4
FRAME = _BEFORE + _AFTER
_TILE_ROWS = 16


def framed_yiq(rgb: Floats, *, halve: bool) -> Floats:
    """The planes Y, I and Q, each in its frame. With `halve`, of the means of 2×2 blocks with zeros outside."""
    rows, columns = (math.ceil(side / 2) if halve else side for side in rgb.shape[:2])
    # The line of the last row's frame reaches into one more row.
    planes = empty_floats((3, rows + FRAME + 1, columns + FRAME))
    planes[:, :_BEFORE] = planes[:, _BEFORE + rows :] = planes[..., :_BEFORE] = planes[..., -_AFTER:] = 0
    matrix = tuple(map(tuple, np.array(YIQ, np.float32) / (4 if halve else 1)))
    in_strips(_halved_yiq if halve else _yiq, rows, rgb.reshape(len(rgb), -1), matrix, planes)
    return planes


def dissimilarities(reference: Floats, test: Floats, c: float, maps: int) -> tuple[Floats, Floats]:
    """1 - similarity and its weight: of vertical changes, of horizontal ones, and if `maps` is 3, of chroma.

    Each row ends in `FRAME` places of no weight.
    """
    _, framed_rows, stride = reference.shape
    shape = maps, framed_rows - FRAME - 1, stride
    loss, weight = empty_floats(shape), empty_floats(shape)
    lines = (planes.reshape(len(planes), -1) for planes in (reference, test, loss, weight))
    in_strips(_compare_strip, shape[1], stride, np.float32(c), *lines)
    weight[..., -FRAME:] = 0
    return loss, weight


Matrix = tuple[tuple[np.float32, ...], ...]


@kernel(fastmath={"contract"})
def _yiq(first: int, end: int, pixels: Floats, matrix: Matrix, planes: Floats) -> None:
    for y in range(first, end):
        row = pixels[y]
        for channel in range(3):
            (red, green, blue), out = matrix[channel], planes[channel, _BEFORE + y, _BEFORE:-_AFTER]
            for x in range(len(out)):
                out[x] = red * row[3 * x] + green * row[3 * x + 1] + blue * row[3 * x + 2]


@kernel(fastmath={"contract"})
def _halved_yiq(first: int, end: int, pixels: Floats, matrix: Matrix, planes: Floats) -> None:
    columns = planes.shape[2] - FRAME
    pairs, sums = np.zeros(6 * columns, np.float32), np.empty((3, columns), np.float32)
    reds, greens, blues = sums[0], sums[1], sums[2]
    for y in range(first, end):
        upper = pixels[2 * y]
        lower, share = (pixels[2 * y + 1], np.float32(1)) if 2 * y + 1 < len(pixels) else (upper, np.float32(0))
        for i in range(len(upper)):
            pairs[i] = upper[i] + share * lower[i]
        for x in range(columns):
            reds[x] = pairs[6 * x] + pairs[6 * x + 3]
            greens[x] = pairs[6 * x + 1] + pairs[6 * x + 4]
            blues[x] = pairs[6 * x + 2] + pairs[6 * x + 5]
        for channel in range(3):
            (red, green, blue), out = matrix[channel], planes[channel, _BEFORE + y, _BEFORE:]
            for x in range(columns):
                out[x] = red * reds[x] + green * greens[x] + blue * blues[x]


@kernel(fastmath={"contract"})
def _compare_strip(
    first: int, end: int, stride: int, c: np.float32, reference: Floats, test: Floats, loss: Floats, weight: Floats
) -> None:
    """A Haar filter of side 2n has four quadrants. Each is a sum of n×n pixels, and together they are the next sum."""
    work = np.empty((4, (_TILE_ROWS + FRAME + 1) * stride), np.float32)
    r2, t2, r4, t4 = work[0], work[1], work[2], work[3]
    diagonal = stride + 1
    for top in range(first, end, _TILE_ROWS):
        start, stop = top * stride, min(top + _TILE_ROWS, end) * stride
        size = stop - start
        r1, t1 = reference[0, start:], test[0, start:]
        _sum_quadrants(r1, 1, stride, r2[: size + 6 * diagonal])
        _sum_quadrants(t1, 1, stride, t2[: size + 6 * diagonal])
        _sum_quadrants(r2, 2, stride, r4[: size + 4 * diagonal])
        _sum_quadrants(t2, 2, stride, t4[: size + 4 * diagonal])
        for direction in range(2):
            along, across = (1, stride) if direction == 0 else (stride, 1)
            out = loss[direction, start:stop]
            out[:] = 0
            _add_loss(r1[3 * diagonal :], t1[3 * diagonal :], along, across, np.float32(-1), 2, c, out)
            _add_loss(r2[2 * diagonal :], t2[2 * diagonal :], 2 * along, 2 * across, np.float32(-1), 4, c, out)
            _larger_response(r4, t4, 4 * along, 4 * across, weight[direction, start:stop])
        if len(loss) == 3:
            out, pixel = loss[2, start:stop], start + 3 * diagonal
            out[:] = 0
            for channel in range(1, 3):
                _add_loss(reference[channel, pixel:], test[channel, pixel:], 1, stride, np.float32(1), 4, c, out)
            vertical, horizontal, mean = weight[0, start:], weight[1, start:], weight[2, start:]
            for i in range(size):
                mean[i] = np.float32(0.5) * (vertical[i] + horizontal[i])


@kernel(fastmath=False)
def _sum_quadrants(line: Floats, n: int, stride: int, out: Floats) -> None:
    right, below, both = line[n:], line[n * stride :], line[n * stride + n :]
    for i in range(len(out)):
        out[i] = (line[i] + right[i]) + (below[i] + both[i])


@kernel(fastmath={"contract"})
def _add_loss(
    r: Floats, t: Floats, along: int, across: int, sign: np.float32, divisor: int, c: np.float32, out: Floats
) -> None:
    """Add half of 1 - similarity, of |one pair of quadrants + sign · the pair across from it| / divisor."""
    r1, r2, r3 = r[along:], r[across:], r[along + across :]
    t1, t2, t3 = t[along:], t[across:], t[along + across :]
    scaled_c = c * np.float32(divisor * divisor)
    for i in range(len(out)):
        a, b = abs((r[i] + r1[i]) + sign * (r2[i] + r3[i])), abs((t[i] + t1[i]) + sign * (t2[i] + t3[i]))
        out[i] += np.float32(0.5) * (a - b) * (a - b) / (a * a + b * b + scaled_c)


@kernel(fastmath=False)
def _larger_response(r: Floats, t: Floats, along: int, across: int, out: Floats) -> None:
    r1, r2, r3 = r[along:], r[across:], r[along + across :]
    t1, t2, t3 = t[along:], t[across:], t[along + across :]
    for i in range(len(out)):
        a, b = abs((r[i] + r1[i]) - (r2[i] + r3[i])), abs((t[i] + t1[i]) - (t2[i] + t3[i]))
        out[i] = max(a, b) * np.float32(1 / 8)
