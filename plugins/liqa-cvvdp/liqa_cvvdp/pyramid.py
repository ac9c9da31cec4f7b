"""The Gaussian pyramid of Burt and Adelson, with the borders that ColorVideoVDP gives it.

Each function takes planes of (channels, rows, columns).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips, kernel
from liqa_cvvdp.constants import BAND_PEAK, BASE_BAND_FREQUENCY, LAST_BAND_FREQUENCY, PYRAMID_TAPS

_TAPS = np.array(PYRAMID_TAPS, np.float32)


@dataclass(frozen=True, eq=False)
class Pyramid:
    """A frame at ever lower resolutions. Band b is level b less level b + 1, and the base band is the last level."""

    levels: list[Floats]
    frequencies: list[float]

    @property
    def base_band(self) -> int:
        return len(self.levels) - 1


def decompose(planes: Floats, pixels_per_degree: float) -> Pyramid:
    frequencies = band_frequencies(pixels_per_degree, min(planes.shape[1:]))
    levels = [planes]
    for _ in frequencies[1:]:
        levels.append(reduce(levels[-1]))
    return Pyramid(levels, frequencies)


def band_frequencies(pixels_per_degree: float, short_side: int) -> list[float]:
    """In cycles per degree, the base band last. The bands end at a low frequency, or when the pixels run out."""
    frequencies: list[float] = []
    for band in range(short_side.bit_length() - 2):
        frequencies.append(pixels_per_degree * (BAND_PEAK / 2**band if band else 0.5))
        if frequencies[-1] <= LAST_BAND_FREQUENCY:
            break
    return [*frequencies, BASE_BAND_FREQUENCY]


def reduce(planes: Floats) -> Floats:
    """Smooth with five taps each way, and keep every other row and column. The edges are mirrored."""
    channels, rows, columns = planes.shape
    coarse = empty_floats((channels, (rows + 1) // 2, (columns + 1) // 2))
    in_strips(_reduce_rows, coarse.shape[1], planes, _TAPS, coarse)
    return coarse


def expand(coarse: Floats, rows: int, columns: int) -> Floats:
    """Interpolate to the size from which `coarse` was reduced. The edges are repeated."""
    fine = np.empty((len(coarse), rows, columns), np.float32)
    expand_rows(coarse, np.arange(rows), fine)
    return fine


def expand_rows(coarse: Floats, rows: NDArray[np.intp], out: Floats) -> None:
    """Store only these rows of the expansion in `out`."""
    # Half of the taps fall between the coarse samples, so the others count double.
    _expand_rows(coarse, rows, 2 * _TAPS, out)


@kernel
def _reduce_rows(first: int, end: int, planes: Floats, taps: Floats, coarse: Floats) -> None:
    channels, rows, columns = planes.shape
    far, near, centre = taps[0], taps[1], taps[2]
    line = np.zeros(columns + 4, np.float32)
    for channel in range(channels):
        plane = planes[channel]
        for y in range(first, end):
            a, b, c = plane[_mirrored(2 * y - 2, rows)], plane[_mirrored(2 * y - 1, rows)], plane[2 * y]
            d, e = plane[_mirrored(2 * y + 1, rows)], plane[_mirrored(2 * y + 2, rows)]
            for x in range(columns):
                line[x + 2] = far * (a[x] + e[x]) + near * (b[x] + d[x]) + centre * c[x]
            line[0], line[1] = line[3], line[2]

            out = coarse[channel, y]
            for x in range(out.size):
                i = 2 * x
                out[x] = far * (line[i] + line[i + 4]) + near * (line[i + 1] + line[i + 3]) + centre * line[i + 2]
            # The authors mirror the right edge by the parity of the rows, not the columns. Published scores include it.
            last, last_but_one = line[columns + 1], line[columns]
            out[-1] += near * last + far * last_but_one if rows % 2 else far * last


@kernel
def _mirrored(index: int, size: int) -> int:
    return min(max(index, -1 - index), 2 * size - 1 - index)


@kernel
def _expand_rows(coarse: Floats, rows: NDArray[np.intp], taps: Floats, fine: Floats) -> None:
    channels, height, width = coarse.shape
    far, near, centre = taps[0], taps[1], taps[2]
    line = np.empty(width + 2, np.float32)
    for channel in range(channels):
        plane = coarse[channel]
        for i in range(rows.size):
            y = rows[i] // 2
            above, here, below = plane[max(y - 1, 0)], plane[y], plane[min(y + 1, height - 1)]
            if rows[i] % 2:
                for x in range(width):
                    line[x + 1] = near * (here[x] + below[x])
            else:
                for x in range(width):
                    line[x + 1] = far * (above[x] + below[x]) + centre * here[x]
            line[0], line[-1] = line[1], line[-2]

            out = fine[channel, i]
            for x in range(out.size // 2):
                out[2 * x] = far * (line[x] + line[x + 2]) + centre * line[x + 1]
                out[2 * x + 1] = near * (line[x + 1] + line[x + 2])
            if out.size % 2:
                out[-1] = far * (line[-3] + line[-1]) + centre * line[-2]
