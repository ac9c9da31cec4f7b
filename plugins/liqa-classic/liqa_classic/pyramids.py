"""Filter, decimate and enlarge planes, for the pyramids of VIF, IW-SSIM and NLPD.

A band is a small difference of large values, and VIF and IW-SSIM divide by its local variance. So the low-pass planes
are in float64, and only the bands are rounded to float32.
"""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from liqa_classic.planes import Plane, empty_plane, read_only
from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips, kernel

Indices: TypeAlias = NDArray[np.intp]
# As a tuple, its length is known to the compiler.
Taps: TypeAlias = tuple[float, ...]


def correlate(
    plane: Plane,
    taps: NDArray[np.float64],
    *,
    padding: Literal["reflect", "symmetric"] = "reflect",
    step: int = 1,
    shape: tuple[int, int] | None = None,
    precision: DTypeLike = np.float64,
) -> Plane:
    """Filter with square `taps`, whose lower half mirrors the upper one or its negative.

    Every `step`-th row and column is kept, up to `shape`. `padding` has NumPy's meaning.
    """
    radius = len(taps) // 2
    rows, columns = (np.pad(np.arange(side), radius, padding) for side in plane.shape)
    upper_half = tuple(map(tuple, taps[: radius + 1].tolist()))
    sign = 1.0 if np.array_equal(taps, taps[::-1]) else -1.0
    out = empty_plane(shape or plane[::step, ::step].shape, precision)
    in_strips(_correlate_strip, len(out), read_only(plane), rows, columns, upper_half, sign, step, out)
    return out


def laplacian_pyramid(
    plane: Plane,
    levels: int,
    reducing: NDArray[np.float64],
    expanding: NDArray[np.float64],
    padding: Literal["reflect", "symmetric"],
    coarse_sources: Callable[[int], Indices],
) -> list[Floats]:
    """Burt and Adelson's pyramid, finest band first. The last of the `levels` is what remains of the plane.

    `reducing` and `expanding` are five taps along each axis. For a side of a plane, `coarse_sources` gives the samples
    of the next plane with the one that stands in beyond each end.
    """
    bands = []
    for _ in range(levels - 1):
        coarse = correlate(plane, np.outer(reducing, reducing), padding=padding, step=2)
        band = empty_floats(plane.shape)
        rows, columns = map(coarse_sources, plane.shape)
        in_strips(_subtract_expanded, len(band), read_only(plane), coarse, rows, columns, tuple(expanding), band)
        bands.append(band)
        plane = coarse
    return [*bands, plane.astype(np.float32)]


@kernel(fastmath={"contract"})
def _correlate_strip(
    first: int,
    end: int,
    plane: Plane,
    rows: Indices,
    columns: Indices,
    upper_half: tuple[Taps, ...],
    sign: float,
    step: int,
    out: Plane,
) -> None:
    """Two rows at the same distance above and below share their taps, so they are folded into one line first."""
    radius, width = len(upper_half) - 1, plane.shape[1]
    line, total = np.empty(len(columns)), np.empty(width)
    inside = line[radius:]
    for y in range(first, end):
        for x in range(width):
            total[x] = 0
        for i in range(radius + 1):
            above, below = plane[rows[step * y + i]], plane[rows[step * y + 2 * radius - i]]
            taps, share = upper_half[i], sign if i < radius else 0.0
            for x in range(width):
                inside[x] = above[x] + share * below[x]
            for k in range(radius):
                line[k], line[-1 - k] = inside[columns[k]], inside[columns[-1 - k]]
            for x in range(width):
                value = total[x]
                for k in range(len(taps)):
                    value += taps[k] * line[x + k]
                total[x] = value
        for x in range(out.shape[1]):
            out[y, x] = total[np.uintp(step * x)]


@kernel(fastmath={"contract"})
def _subtract_expanded(
    first: int, end: int, plane: Plane, coarse: Plane, rows: Indices, columns: Indices, taps: Taps, band: Floats
) -> None:
    """With zeros between the coarse samples, even positions meet three of the taps and odd ones the other two."""
    far, near, centre = taps[0], taps[1], taps[2]
    width = plane.shape[1]
    line, expanded = np.empty(len(columns)), np.empty(width + 1)
    for y in range(first, end):
        before, here, after = coarse[rows[y // 2]], coarse[rows[y // 2 + 1]], coarse[rows[y // 2 + 2]]
        a, b, c = (0.0, near, near) if y % 2 else (far, centre, far)
        for x in range(len(here)):
            line[x + 1] = a * before[x] + b * here[x] + c * after[x]
        line[0], line[-1] = line[columns[0] + 1], line[columns[-1] + 1]
        for x in range(len(here)):
            expanded[2 * x] = far * (line[x] + line[x + 2]) + centre * line[x + 1]
            expanded[2 * x + 1] = near * (line[x + 1] + line[x + 2])
        for x in range(width):
            band[y, x] = plane[y, x] - expanded[x]
