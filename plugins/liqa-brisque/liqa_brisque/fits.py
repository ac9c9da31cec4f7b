"""Fit generalised Gaussians by matching moments, many at a time."""

import functools
import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Doubles: TypeAlias = NDArray[np.float64]

SHAPES = np.arange(200, 10_001) / 1000
"""The values of α among which the authors search."""


class Fit(NamedTuple):
    """An asymmetric generalised Gaussian. A side that has no values has an RMS of 0."""

    shape: Doubles
    left: Doubles
    """The RMS of the negative values."""
    right: Doubles

    @property
    def mean(self) -> Doubles:
        first, second, third = _gammas(self.shape)
        return np.asarray((self.right - self.left) * second / np.sqrt(first * third))

    @property
    def scale_per_rms(self) -> Doubles:
        """From `left` or `right` to that side's scale parameter, β."""
        first, _, third = _gammas(self.shape)
        return np.asarray(np.sqrt(first / third))


def fit_asymmetric(sums: Doubles, count: int) -> Fit:
    """The last axis of `sums` is as the kernels give it, for sets of `count` values each."""
    negatives, negative_squares, positives, positive_squares, magnitudes = np.moveaxis(sums, -1, 0)
    left = np.sqrt(negative_squares / np.maximum(negatives, 1))
    right = np.sqrt(positive_squares / np.maximum(positives, 1))
    with np.errstate(invalid="ignore"):  # Where all values are 0.
        # The paper's (γ³ + 1)(γ + 1) / (γ² + 1)² for γ = left / right, in a form that allows one side to be empty.
        asymmetry = (left**3 + right**3) * (left + right) / (left**2 + right**2) ** 2
        ratio = magnitudes**2 / count / (negative_squares + positive_squares) * asymmetry
    return Fit(SHAPES[_nearest(_moment_ratios(), np.nan_to_num(ratio))], left, right)


def fit_symmetric(sums: Doubles, count: int) -> tuple[float, float]:
    """The shape and the variance of one set of values, which are not all 0."""
    _, negative_squares, _, positive_squares, magnitudes = sums
    variance = (negative_squares + positive_squares) / count
    # The authors match the inverse of the ratio here. Negated, it rises too.
    return float(SHAPES[_nearest(-1 / _moment_ratios(), -variance / (magnitudes / count) ** 2)]), float(variance)


def _nearest(rising: Doubles, wanted: Doubles) -> NDArray[np.intp]:
    above = np.clip(np.searchsorted(rising, wanted), 1, len(rising) - 1)
    return np.asarray(above - (wanted - rising[above - 1] <= rising[above] - wanted))


@functools.cache
def _moment_ratios() -> Doubles:
    """mean(|x|)² / mean(x²) for each of the shapes. It rises with the shape."""
    first, second, third = _gammas(SHAPES)
    return np.asarray(second**2 / (first * third))


def _gammas(shape: Doubles) -> list[Doubles]:
    """Γ(1/α), Γ(2/α) and Γ(3/α). SciPy has the function, but takes longer to import than a score does."""
    return [np.vectorize(math.gamma, otypes=[float])(n / shape) for n in (1, 2, 3)]
