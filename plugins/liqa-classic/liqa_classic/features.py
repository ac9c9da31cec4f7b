"""Steps that the feature-similarity metrics share: FSIM, VSI, MDSI, GMSD and HaarPSI."""

from typing import TypeAlias

import numpy as np

from liqa_classic.planes import Plane, read_only
from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips, kernel

Weights: TypeAlias = tuple[float, float, float]

# How each 3×3 operator smooths along an edge.
SCHARR: Weights = (3 / 16, 10 / 16, 3 / 16)
PREWITT: Weights = (1 / 3, 1 / 3, 1 / 3)

YIQ = ((0.299, 0.587, 0.114), (0.596, -0.274, -0.322), (0.211, -0.523, 0.312))
# The opponent channels of Geusebroek's Gaussian colour model.
GAUSSIAN_CHROMA: tuple[Weights, Weights] = ((0.30, 0.04, -0.35), (0.34, -0.60, 0.17))


def channel(rgb: Floats, weights: Weights) -> Floats:
    """A weighted sum of red, green and blue."""
    plane = empty_floats(rgb.shape[:2])
    red, green, blue = map(np.float32, weights)
    _weigh(read_only(rgb.ravel()), red, green, blue, plane.ravel())
    return plane


def similarity(a: Floats, b: Floats, c: float) -> Floats:
    """(2ab + c) / (a² + b² + c), in a form that gives exactly 1 for equal values, and never more."""
    plane = empty_floats(a.shape)
    _similarity(a.ravel(), b.ravel(), np.float32(c), plane.ravel())
    return plane


def real_power(base: Floats, exponent: float) -> Floats:
    """The real part of `base ** exponent`, which is complex where the base is negative."""
    power = np.abs(base, out=empty_floats(base.shape))
    power **= exponent
    power[base < 0] *= float(np.cos(np.pi * exponent))
    return power


def weighted_mean(values: Plane, weights: Plane) -> float:
    """The plain mean if all weights are 0, as they are for flat images."""
    total = weights.sum(dtype=np.float64)
    weighted = np.multiply(values, weights, out=empty_floats(values.shape))
    return float(weighted.sum(dtype=np.float64) / total if total else values.mean(dtype=np.float64))


def gradient_magnitude(plane: Floats, operator: Weights) -> Floats:
    """The length of the gradient by a pair of 3×3 operators, with zeros outside the plane."""
    plane = read_only(np.ascontiguousarray(plane))
    magnitude = empty_floats(plane.shape)
    in_strips(_gradient_of_strip, len(plane), plane, np.float32(operator[0]), np.float32(operator[1]), magnitude)
    return magnitude


@kernel(fastmath={"contract"})
def _gradient_of_strip(
    first: int, end: int, plane: Floats, side: np.float32, middle: np.float32, magnitude: Floats
) -> None:
    rows, columns = plane.shape
    padded = np.zeros((3, columns + 2), np.float32)
    for y in range(first - 2, end):
        above, level, below = padded[(y - 1) % 3], padded[y % 3], padded[(y + 1) % 3]
        for x in range(columns):
            below[x + 1] = plane[y + 1, x] if 0 <= y + 1 < rows else np.float32(0)
        if y < first:
            continue
        for x in range(columns):
            falling, rising = below[x + 2] - above[x], above[x + 2] - below[x]
            across = side * (falling + rising) + middle * (level[x + 2] - level[x])
            down = side * (falling - rising) + middle * (below[x + 1] - above[x + 1])
            magnitude[y, x] = np.sqrt(across * across + down * down)


@kernel(fastmath=False)
def _weigh(rgb: Floats, red: np.float32, green: np.float32, blue: np.float32, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = rgb[3 * i] * red + rgb[3 * i + 1] * green + rgb[3 * i + 2] * blue


@kernel(fastmath=False)
def _similarity(a: Floats, b: Floats, c: np.float32, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = np.float32(1) - (a[i] - b[i]) ** 2 / (a[i] * a[i] + b[i] * b[i] + c)
