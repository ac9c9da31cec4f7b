"""A picture in the XYB colour space, at each of its scales."""

import numpy as np

from liqa_colour.blocks import in_blocks
from liqa_colour.channels import biased_cube_root_in_place, mixed
from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips, kernel

f32 = np.float32

MIN_SIZE = 8
_MOST_SCALES = 6
_OPSIN_BIAS = 0.003793073255275
_BT709_TO_LMS = np.array([[0.30, 0.622, 0.078], [0.23, 0.692, 0.078], [0.243422689245, 0.204767444245, 0.551809866510]])


def xyb_scales(rgb: Floats) -> list[Floats]:
    """The planes X, Y and B of each scale, from the finest. It is the linear light that is halved."""
    scales = [_xyb(rgb)]
    while len(scales) < _MOST_SCALES and min(rgb.shape[:2]) >= MIN_SIZE:
        rgb = _halved(rgb)
        scales.append(_xyb(rgb))
    return scales


def _xyb(rgb: Floats) -> Floats:
    planes = empty_floats((3, *rgb.shape[:2]))

    def convert(rows: slice) -> None:
        lms = [plane.reshape(-1) for plane in mixed(rgb[rows], _BT709_TO_LMS, out=planes[:, rows])]
        for plane in lms:
            biased_cube_root_in_place(plane, _OPSIN_BIAS)
        _lms_to_xyb_in_place(*lms)

    in_blocks(convert, rgb.shape)
    return planes


@kernel(fastmath={"contract"})
def _lms_to_xyb_in_place(x: Floats, y: Floats, b: Floats) -> None:
    """With the offsets and the scale that bring each plane into about 0..1."""
    for i in range(x.size):
        long, medium, short = x[i], y[i], b[i]
        x[i] = f32(7) * (long - medium) + f32(0.42)
        y[i] = f32(0.5) * (long + medium) + f32(0.01)
        b[i] = short - f32(0.5) * (long + medium) + f32(0.55)


def _halved(rgb: Floats) -> Floats:
    """The mean of each 2×2 block. An odd last row or column counts twice."""
    rows, columns = ((size + 1) // 2 for size in rgb.shape[:2])
    half = empty_floats((rows, columns, 3))
    source = np.ascontiguousarray(rgb).reshape(len(rgb), -1)
    source.flags.writeable = False  # Numba would compile once for each kind.
    in_strips(_halve, rows, source, half.reshape(rows, -1))
    return half


@kernel
def _halve(first: int, end: int, rgb: Floats, half: Floats) -> None:
    sums = np.empty(2 * half.shape[1], f32)
    for y in range(first, end):
        upper, lower, out = rgb[2 * y], rgb[min(2 * y + 1, len(rgb) - 1)], half[y]
        for i in range(upper.size):
            sums[i] = upper[i] + lower[i]
        for i in range(upper.size, sums.size):
            sums[i] = sums[i - 3]
        for x in range(out.size // 3):
            for channel in range(3):
                out[3 * x + channel] = f32(0.25) * (sums[6 * x + channel] + sums[6 * x + 3 + channel])
