"""What FLIP sees of one picture: five planes of L, a, b, edge strength and point strength."""

import numpy as np

from liqa_colour.channels import lab_curve_in_place, mixed
from liqa_colour.flip.filters import Filters, correlate
from liqa_core import Floats
from liqa_core.filters import empty_floats, kernel

f32 = np.float32

PLANES = 5
_RGB_TO_XYZ = np.array(
    [
        [0.412386563, 0.357591491, 0.180450491],
        [0.212636822, 0.715182982, 0.072180196],
        [0.019330620, 0.119197164, 0.950372587],
    ]
)
_RGB_TO_XYZ_OVER_WHITE = _RGB_TO_XYZ / _RGB_TO_XYZ.sum(axis=1, keepdims=True)
_TO_XYZ = tuple(map(tuple, _RGB_TO_XYZ_OVER_WHITE.astype(f32)))
_TO_RGB = tuple(map(tuple, np.linalg.inv(_RGB_TO_XYZ_OVER_WHITE).astype(f32)))


def with_margin(rgb: Floats, rows: slice, margin: int) -> Floats:
    """These rows and `margin` more on each side. Beyond the picture, its first and last rows are repeated."""
    first, end = rows.start - margin, rows.stop + margin
    if first >= 0 and end <= len(rgb):
        return rgb[first:end]
    return rgb.take(range(first, end), axis=0, mode="clip", out=empty_floats((end - first, *rgb.shape[1:])))


def appearance(rgb: Floats, filters: Filters) -> Floats:
    """Of linear RGB in 0..1. The result lacks the margin of `filters.radius` rows that `rgb` has on each side."""
    x, y, z = mixed(rgb, _RGB_TO_XYZ_OVER_WHITE)
    seen = empty_floats((PLANES, len(rgb) - 2 * filters.radius, rgb.shape[1]))
    spare = empty_floats(seen.shape[1:])

    # The opponent channels are YCxCz without its scales and offsets, which would cancel.
    red_green, blue_yellow = np.subtract(x, y, out=x), np.subtract(y, z, out=z)
    wide, narrow = filters.blue_yellow
    correlate(y, filters.achromatic, filters.achromatic, seen[0])
    correlate(red_green, filters.red_green, filters.red_green, seen[1])
    correlate(blue_yellow, wide, wide, seen[2])
    correlate(blue_yellow, narrow, narrow, spare)
    seen[2] += spare

    colour = seen[:3]
    _opponents_to_xyz_in_gamut(colour.reshape(3, -1))
    lab_curve_in_place(colour)
    _to_hunt_adjusted_lab(colour.reshape(3, -1))

    for strength, detector in zip(seen[3:], (filters.edge, filters.point), strict=True):
        correlate(y, filters.smooth, detector, strength)
        correlate(y, detector, filters.smooth, spare)
        _hypot_in_place(strength.reshape(-1), spare.reshape(-1))
    return seen


@kernel(fastmath={"contract"})
def _opponents_to_xyz_in_gamut(planes: Floats) -> None:
    for i in range(planes.shape[1]):
        y = planes[0, i]
        red, green, blue = _times(_TO_RGB, planes[1, i] + y, y, y - planes[2, i])
        planes[0, i], planes[1, i], planes[2, i] = _times(_TO_XYZ, _clip(red), _clip(green), _clip(blue))


@kernel(fastmath={"contract"}, forceinline=True)
def _times(
    matrix: tuple[tuple[np.float32, ...], ...], a: np.float32, b: np.float32, c: np.float32
) -> tuple[np.float32, np.float32, np.float32]:
    """A matrix whose rows sum to 1, applied as in `mixed`, so that greys stay grey."""
    return (
        b + matrix[0][0] * (a - b) + matrix[0][2] * (c - b),
        b + matrix[1][0] * (a - b) + matrix[1][2] * (c - b),
        b + matrix[2][0] * (a - b) + matrix[2][2] * (c - b),
    )


@kernel(forceinline=True)
def _clip(value: np.float32) -> np.float32:
    return min(max(value, f32(0)), f32(1))


@kernel(fastmath={"contract"})
def _to_hunt_adjusted_lab(planes: Floats) -> None:
    """CIELAB with a and b scaled by L / 100, as dark colours look less colourful."""
    for i in range(planes.shape[1]):
        x, y, z = planes[0, i], planes[1, i], planes[2, i]
        lightness = f32(116) * y - f32(16)
        planes[0, i], planes[1, i], planes[2, i] = lightness, f32(5) * lightness * (x - y), f32(2) * lightness * (y - z)


@kernel(fastmath={"contract"})
def _hypot_in_place(first: Floats, second: Floats) -> None:
    for i in range(first.size):
        first[i] = np.sqrt(first[i] ** 2 + second[i] ** 2)
