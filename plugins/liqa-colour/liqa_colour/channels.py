"""The first steps out of RGB: a matrix, and then a cube root. Planes are (3, rows, columns)."""

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_core.filters import empty_floats, kernel

f32 = np.float32

# Added to a third of a float's bits, this restores the exponent's bias, and gives the cube root to within 4%.
_CUBE_ROOT_BIAS = 709_921_077


def mixed(rgb: Floats, matrix: NDArray[np.float64], out: Floats | None = None) -> Floats:
    """The planes of `matrix` times each pixel of (rows, columns, 3). Each row of the matrix must sum to 1."""
    planes = empty_floats((3, *rgb.shape[:2])) if out is None else out
    pixels = rgb.ravel()
    pixels.flags.writeable = False  # Numba would compile once for each kind.
    _mix(pixels, matrix.astype(f32), *(plane.reshape(-1) for plane in planes))
    return planes


@kernel(fastmath={"contract"})
def _mix(rgb: Floats, matrix: Floats, first: Floats, second: Floats, third: Floats) -> None:
    """Working from the differences to green leaves a grey exactly grey, where rounding would give it a hue."""
    (red_0, _, blue_0), (red_1, _, blue_1), (red_2, _, blue_2) = matrix[0], matrix[1], matrix[2]
    for i in range(first.size):
        green = rgb[3 * i + 1]
        red, blue = rgb[3 * i] - green, rgb[3 * i + 2] - green
        first[i] = green + red_0 * red + blue_0 * blue
        second[i] = green + red_1 * red + blue_1 * blue
        third[i] = green + red_2 * red + blue_2 * blue


@kernel(fastmath={"contract"})
def lab_curve_in_place(planes: Floats) -> None:
    """CIELAB's f: the cube root, with a straight line near and below 0."""
    values = planes.reshape(-1)
    for i in range(values.size):
        t = values[i]
        values[i] = _cube_root(t) if t > f32((6 / 29) ** 3) else t * f32(841 / 108) + f32(4 / 29)


@kernel(fastmath={"contract"})
def biased_cube_root_in_place(planes: Floats, bias: float) -> None:
    """∛max(value + bias, 0) - ∛bias."""
    values, at_zero = planes.reshape(-1), f32(bias ** (1 / 3))
    for i in range(values.size):
        values[i] = _cube_root(values[i] + f32(bias)) - at_zero


@kernel(fastmath={"contract"}, forceinline=True)
def _cube_root(x: np.float32) -> np.float32:
    """A guess, a step of Halley's method and one of Newton's. Unlike `np.cbrt`, it compiles to vector instructions."""
    x = max(x, f32(1e-30))
    root = np.int32(np.int32(f32(f32(x).view(np.int32)) * f32(1 / 3)) + _CUBE_ROOT_BIAS).view(f32)
    cube = root * root * root
    root *= (cube + x + x) / (cube + cube + x)
    return f32(root + (x / (root * root) - root) * f32(1 / 3))
