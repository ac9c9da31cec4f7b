"""FLIP's error at each pixel, from the appearance of two pictures."""

import math

import numpy as np

from liqa_core import Floats
from liqa_core.filters import empty_floats, kernel

f32 = np.float32

_COLOUR_EXPONENT = 0.7
# That between pure green and pure blue, after the exponent.
_GREATEST_DISTANCE = 41.2760984
# The first 40% of the distances take up 95% of the scale.
_KNEE, _AT_KNEE = 0.4 * _GREATEST_DISTANCE, 0.95


def fill_error(reference: Floats, top: int, test: Floats, out: Floats) -> None:
    """colour difference ^ (1 - feature difference), between `test` and `reference` from row `top` on."""
    exponent = empty_floats(out.shape)
    _distance_and_exponent(reference, top, test, out, exponent)
    _power_in_place(out, f32(_COLOUR_EXPONENT))
    _redistribute_in_place(out.reshape(-1))
    _power_in_place(out, exponent)


@kernel(fastmath={"contract"})
def _distance_and_exponent(reference: Floats, top: int, test: Floats, distance: Floats, exponent: Floats) -> None:
    """The HyAB distance between the colours, and 1 - feature difference."""
    for y in range(len(distance)):
        for x in range(distance.shape[1]):
            a, b = test[1, y, x] - reference[1, top + y, x], test[2, y, x] - reference[2, top + y, x]
            distance[y, x] = abs(test[0, y, x] - reference[0, top + y, x]) + np.sqrt(a * a + b * b)
        for x in range(distance.shape[1]):
            edge, point = test[3, y, x] - reference[3, top + y, x], test[4, y, x] - reference[4, top + y, x]
            feature = np.sqrt(max(abs(edge), abs(point)) * f32(1 / math.sqrt(2)))
            # Staying above 0 keeps the error at 0 where the colours are equal.
            exponent[y, x] = max(f32(1) - feature, f32(1e-7))


@kernel(fastmath={"contract"})
def _redistribute_in_place(distances: Floats) -> None:
    for i in range(distances.size):
        below = distances[i] * f32(_AT_KNEE / _KNEE)
        above = f32(_AT_KNEE) + (distances[i] - f32(_KNEE)) * f32((1 - _AT_KNEE) / (_GREATEST_DISTANCE - _KNEE))
        distances[i] = below if distances[i] < f32(_KNEE) else min(above, f32(1))


def _power_in_place(base: Floats, exponent: Floats | np.float32) -> None:
    """NumPy's logarithm and exponential use vector instructions on more processors than its power does."""
    with np.errstate(divide="ignore", under="ignore"):
        np.log(base, out=base)
        base *= exponent
        np.exp(base, out=base)
