"""Statistics under a sliding Gaussian window, wherever it fits in the plane.

E[x²] - E[x]² in float32 is mostly rounding noise where an image is bright and smooth, and VIF and TMQI both magnify
small variances. So each window is measured from its own centre: the error is then relative to the local contrast, and a
flat window has a variance of exactly 0.

The kernels see a plane as one long line, in which the pixel below lies `stride` places on. Windows that wrap around
the end of a row are computed like any other, and dropped.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from liqa_classic.planes import empty_plane, read_only
from liqa_core import Floats
from liqa_core.filters import empty_floats, in_parallel, in_strips, kernel

Outcome = TypeVar("Outcome")

# A band's moments fit in the processor's second cache, and a chunk's in its first.
_BAND_PIXELS, _CHUNK = 1 << 15, 1 << 10

# Reordering the arithmetic could undo the subtraction of the centre.
_IN_ORDER = {"contract"}


class Moments(NamedTuple):
    """The local second moments of a reference and a test."""

    reference_variance: Floats
    test_variance: Floats
    covariance: Floats


def gaussian_window(size: int, sigma: float) -> Floats:
    """One side of a separable window of odd `size`, with sum 1."""
    bell = np.exp(-0.5 * ((np.arange(size) - size // 2) / sigma) ** 2)
    return np.asarray(bell / bell.sum(), np.float32)


def local_moments(
    function: Callable[[Moments], Outcome], reference: Floats, test: Floats, window: Floats
) -> list[Outcome]:
    """Hand the moments to `function` a band of rows at a time, so that none is held in full. List what it returns."""
    border, columns = len(window) - 1, reference.shape[1]
    band = max(1, _BAND_PIXELS // columns)

    def measure(top: int) -> Outcome:
        a, b = (read_only(plane[top : top + band + border].ravel()) for plane in (reference, test))
        rows = len(a) // columns - border
        moments = empty_plane((3, rows, columns - border), a.dtype)
        _band_moments(a, b, window, empty_plane((11, rows * columns), a.dtype), moments)
        return function(Moments(*moments))

    return in_parallel(measure, range(0, len(reference) - border, band))


def blur_and_decimate(plane: Floats, window: Floats) -> Floats:
    """The local mean at every second row and column."""
    rows, columns = ((side - len(window)) // 2 + 1 for side in plane.shape)
    means = empty_floats((rows, columns))
    in_strips(_decimate_strip, rows, read_only(plane.ravel()), plane.shape[1], window, means)
    return means


@kernel(fastmath=_IN_ORDER)
def _band_moments(a: Floats, b: Floats, window: Floats, work: Floats, moments: Floats) -> None:
    """A window's (co)variance is that of its columns' means, plus the mean of its columns' own."""
    _, rows, width = moments.shape
    stride = width + len(window) - 1
    down, across, mean_of_own = work[:5], work[5:10], work[10]
    _line_moments(a, b, stride, window, down)
    _line_moments(down[0], down[1], 1, window, across)
    for k in range(3):
        _line_mean(down[2 + k], 1, window, mean_of_own)
        for y in range(rows):
            of_means, of_own = across[2 + k, y * stride :], mean_of_own[y * stride :]
            for x in range(width):
                moments[k, y, x] = of_means[x] + of_own[x]


@kernel(fastmath=_IN_ORDER)
def _decimate_strip(first: int, end: int, line: Floats, stride: int, window: Floats, means: Floats) -> None:
    down, across = np.empty(stride, np.float32), np.empty(stride, np.float32)
    for y in range(first, end):
        _line_mean(line[2 * y * stride : (2 * y + len(window)) * stride], stride, window, down)
        _line_mean(down, 1, window, across)
        for x in range(means.shape[1]):
            means[y, x] = across[2 * x]


@kernel(fastmath=_IN_ORDER)
def _line_moments(a: Floats, b: Floats, stride: int, window: Floats, moments: Floats) -> None:
    """Both means, both variances and the covariance, under each window that fits along one direction."""
    radius = len(window) // 2
    size = len(a) - 2 * radius * stride
    for start in range(0, size, _CHUNK):
        chunk = slice(start, min(start + _CHUNK, size))
        mean_a, mean_b = moments[0, chunk], moments[1, chunk]
        var_a, var_b, covariance = moments[2, chunk], moments[3, chunk], moments[4, chunk]
        for i in range(len(mean_a)):
            mean_a[i] = mean_b[i] = var_a[i] = var_b[i] = covariance[i] = 0
        centre_a, centre_b = a[start + radius * stride :], b[start + radius * stride :]
        for k in range(radius):
            weight, before, after = window[k], start + k * stride, start + (2 * radius - k) * stride
            before_a, after_a, before_b, after_b = a[before:], a[after:], b[before:], b[after:]
            for i in range(len(mean_a)):
                a1, a2 = before_a[i] - centre_a[i], after_a[i] - centre_a[i]
                b1, b2 = before_b[i] - centre_b[i], after_b[i] - centre_b[i]
                mean_a[i] += weight * (a1 + a2)
                mean_b[i] += weight * (b1 + b2)
                var_a[i] += weight * (a1 * a1 + a2 * a2)
                var_b[i] += weight * (b1 * b1 + b2 * b2)
                covariance[i] += weight * (a1 * b1 + a2 * b2)
        for i in range(len(mean_a)):
            offset_a, offset_b = mean_a[i], mean_b[i]
            mean_a[i] = centre_a[i] + offset_a
            mean_b[i] = centre_b[i] + offset_b
            var_a[i] -= offset_a * offset_a
            var_b[i] -= offset_b * offset_b
            covariance[i] -= offset_a * offset_b


@kernel(fastmath=_IN_ORDER)
def _line_mean(line: Floats, stride: int, window: Floats, means: Floats) -> None:
    """The mean under each window that fits along one direction."""
    radius = len(window) // 2
    size = len(line) - 2 * radius * stride
    for start in range(0, size, _CHUNK):
        mean, centre = means[start : min(start + _CHUNK, size)], line[start + radius * stride :]
        for i in range(len(mean)):
            mean[i] = 0
        for k in range(radius):
            weight, before, after = window[k], line[start + k * stride :], line[start + (2 * radius - k) * stride :]
            for i in range(len(mean)):
                mean[i] += weight * ((before[i] - centre[i]) + (after[i] - centre[i]))
        for i in range(len(mean)):
            mean[i] += centre[i]
