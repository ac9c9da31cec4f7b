"""The model of a pyramid's band that VIF and IW-SSIM share.

The reference is a Gaussian scale mixture: each neighbourhood y is a Gaussian vector of covariance C, times a local
strength √s. The test is the reference times a local gain g, plus distortion of variance v. The eye adds noise to both.
"""

import itertools
import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from liqa_classic.planes import read_only
from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips, kernel

Doubles: TypeAlias = NDArray[np.float64]

EYE_NOISE = 0.4
"""The variance of the eye's own noise."""

_NIL_EIGENVALUE = 1e-12
# A neighbourhood is a 3×3 patch and perhaps a parent. The kernels always take ten values, and fill up with zeros.
_PATCH, _MOST_VALUES = 9, 10
_CHUNK = 256  # So many neighbourhoods stay in the processor's first cache.
_NO_PARENT = np.empty((0, 0), np.float32)


class Grid(NamedTuple):
    """Positions in a band: `shape` of them, `step` apart, from row and column `start`."""

    start: int
    step: int
    shape: tuple[int, int]


class Mixture(NamedTuple):
    """The eigenvalues λ of C, and the strength s at each position of a grid."""

    eigenvalues: Doubles
    strength: Floats


def patch_moments(band: Floats, parent: Floats = _NO_PARENT) -> Doubles:
    """The mean of y·yᵀ, for y the 3×3 patch at every position where it fits, and then any parent at its centre."""
    rows, columns = (side - 2 for side in band.shape)
    of_rows, with_parent = np.zeros((len(band), 3, 3, 3)), np.zeros((len(band), _MOST_VALUES))
    in_strips(_sum_products, len(band), band, parent, of_rows, with_parent)
    sums = np.zeros((_MOST_VALUES, _MOST_VALUES))
    for upper, lower in itertools.combinations_with_replacement(range(3), 2):
        block = of_rows[upper : upper + rows, lower - upper].sum(axis=0)
        sums[3 * upper : 3 * upper + 3, 3 * lower : 3 * lower + 3] = block
        sums[3 * lower : 3 * lower + 3, 3 * upper : 3 * upper + 3] = block.T
    sums[_PATCH] = sums[:, _PATCH] = with_parent.sum(axis=0)
    size = _MOST_VALUES if parent.size else _PATCH
    return np.asarray(sums[:size, :size] / (rows * columns))


def patch_covariance(band: Floats) -> Doubles:
    """`patch_moments` about the mean patch."""
    rows, columns = (side - 2 for side in band.shape)
    whole = band.sum(axis=0, dtype=np.float64)
    by_column = [whole - band[np.r_[:top, top + rows : len(band)]].sum(axis=0, dtype=np.float64) for top in range(3)]
    mean = np.array([sums[left : left + columns].sum() for sums in by_column for left in range(3)]) / (rows * columns)
    return np.asarray(patch_moments(band) - np.outer(mean, mean))


def fit_mixture(covariance: Doubles, grid: Grid, band: Floats, parent: Floats = _NO_PARENT) -> Mixture:
    """s = yᵀC⁻¹y / N for the neighbourhoods of N values on `grid`. Nil eigenvalues count as 0 and add nothing."""
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    kept = eigenvalues >= _NIL_EIGENVALUE * max(eigenvalues[-1], 1)
    whitening = np.zeros((kept.sum(), _MOST_VALUES), np.float32)
    whitening[:, : len(covariance)] = (eigenvectors[:, kept] / np.sqrt(eigenvalues[kept] * len(covariance))).T
    strength = empty_floats(grid.shape)
    in_strips(_strength_of_strip, len(strength), band, parent, whitening, grid.start, grid.step, strength)
    return Mixture(np.where(kept, eigenvalues, 0), strength)


def fit_distortion(
    reference: Floats, test: Floats, grid: Grid, *, window: int, nil_variance: float, negative_gain: bool
) -> tuple[Floats, Floats]:
    """g = cov / varR and v = varT - g·cov, in a uniform square window about each position of `grid`.

    g is 0 where either variance is nil, and unless `negative_gain` is allowed, where it would be negative.
    """
    gain, distortion = empty_floats(grid.shape), empty_floats(grid.shape)
    limits = nil_variance, -math.inf if negative_gain else 0.0
    corner = grid.start - window // 2
    in_strips(_distortion_of_strip, len(gain), reference, test, corner, grid.step, window, *limits, gain, distortion)
    return gain, distortion


def information(eigenvalues: Doubles, signal: Floats, offset: Floats | None = None) -> Floats:
    """Σ log2(1 + offset + signal · λ) over the eigenvalues, at each position."""
    bits = empty_floats(signal.shape)
    in_strips(_information_of_strip, len(bits), eigenvalues, read_only(signal), offset, bits)
    return bits


@kernel
def _sum_products(first: int, end: int, band: Floats, parent: Floats, of_rows: Doubles, with_parent: Doubles) -> None:
    """`of_rows[y, down, i, j]` is Σ band[y, x + i] · band[y + down, x + j] over the patches' left columns x."""
    count = band.shape[1] - 2
    for y in range(first, end):
        for down in range(min(3, len(band) - y)):
            a, b, sums = band[y], band[y + down], of_rows[y, down]
            for i in range(3):
                for j in range(3):
                    if i and j:  # The sum one column to the left differs only at its ends.
                        gained = np.float64(a[count + i - 1]) * b[count + j - 1]
                        sums[i, j] = sums[i - 1, j - 1] + gained - np.float64(a[i - 1]) * b[j - 1]
                    else:
                        sums[i, j] = _dot(a[i:], b[j:], count)
        if parent.size and 0 < y < len(band) - 1:
            for k in range(_PATCH):
                with_parent[y, k] = _dot(band[y - 1 + k // 3, k % 3 :], parent[y, 1:], count)
            with_parent[y, _PATCH] = _dot(parent[y, 1:], parent[y, 1:], count)


@kernel
def _dot(a: Floats, b: Floats, count: int) -> np.float64:
    total = np.float64(0)
    for x in range(count):
        total += np.float64(a[x]) * np.float64(b[x])
    return total


@kernel(fastmath={"contract"})
def _strength_of_strip(
    first: int, end: int, band: Floats, parent: Floats, whitening: Floats, start: int, step: int, strength: Floats
) -> None:
    values = np.zeros(_MOST_VALUES * _CHUNK, np.float32)
    for y in range(first, end):
        for left in range(0, strength.shape[1], _CHUNK):
            out, row, column = strength[y, left : left + _CHUNK], start + step * y, start + step * left
            for k in range(_MOST_VALUES if parent.size else _PATCH):
                source = band[row - 1 + k // 3, column - 1 + k % 3 :] if k < _PATCH else parent[row, column:]
                target = values[k * _CHUNK :]
                for x in range(len(out)):
                    target[x] = source[np.uintp(step * x)]
            for x in range(len(out)):
                out[x] = 0
            for direction in whitening:
                for x in range(len(out)):
                    along = np.float32(0)
                    for k in range(_MOST_VALUES):
                        along += direction[k] * values[k * _CHUNK + x]
                    out[x] += along * along


@kernel(fastmath={"contract"})
def _distortion_of_strip(
    first: int,
    end: int,
    reference: Floats,
    test: Floats,
    corner: int,
    step: int,
    window: int,
    nil_variance: float,
    least_gain: float,
    gain: Floats,
    distortion: Floats,
) -> None:
    """Sum r, t, r², t² and r·t down the window's columns, and then across them. The five lie end to end in a line."""
    span = 2 * _CHUNK
    per_chunk, share = (span - window) // step + 1, 1 / window**2
    down, across = np.zeros(5 * span + window), np.zeros(5 * span)
    for y in range(first, end):
        for left in range(0, gain.shape[1], per_chunk):
            g, v = gain[y, left : left + per_chunk], distortion[y, left : left + per_chunk]
            width, column = step * (len(g) - 1) + window, corner + step * left
            for i in range(5 * span):
                down[i] = across[i] = 0
            for row in range(corner + step * y, corner + step * y + window):
                of_reference, of_test = reference[row, column:], test[row, column:]
                for x in range(width):
                    r, t = np.float64(of_reference[x]), np.float64(of_test[x])
                    down[x] += r
                    down[x + span] += t
                    down[x + 2 * span] += r * r
                    down[x + 3 * span] += t * t
                    down[x + 4 * span] += r * t
            for k in range(0, window - 1, 2):
                shifted = down[k:]
                for i in range(5 * span):
                    across[i] += shifted[i] + shifted[i + 1]
            shifted = down[window - 1 :]
            for i in range(5 * span):
                across[i] = (across[i] + shifted[i]) * share
            for x in range(len(g)):
                at = np.uintp(step * x)
                mean_r, mean_t = across[at], across[at + np.uintp(span)]
                variance_r = across[at + np.uintp(2 * span)] - mean_r * mean_r
                variance_t = across[at + np.uintp(3 * span)] - mean_t * mean_t
                covariance = across[at + np.uintp(4 * span)] - mean_r * mean_t
                slope = max(covariance / variance_r, least_gain) if min(variance_r, variance_t) >= nil_variance else 0.0
                g[x], v[x] = slope, max(variance_t - slope * covariance, 0.0)


@kernel(fastmath={"contract"})
def _information_of_strip(
    first: int, end: int, eigenvalues: Doubles, signal: Floats, offset: Floats | None, bits: Floats
) -> None:
    """One logarithm of a product is far quicker than a sum of logarithms."""
    product = np.empty(signal.shape[1])
    for y in range(first, end):
        for x in range(len(product)):
            product[x] = 1
        for eigenvalue in eigenvalues:
            for x in range(len(product)):
                product[x] *= (1.0 if offset is None else 1.0 + offset[y, x]) + signal[y, x] * eigenvalue
        for x in range(len(product)):
            bits[y, x] = math.log2(min(product[x], 1e308))
