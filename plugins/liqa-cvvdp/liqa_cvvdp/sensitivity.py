"""Contrast sensitivity, by channel, spatial frequency and background luminance."""

import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liqa_core import Floats
from liqa_core.filters import kernel
from liqa_cvvdp.constants import SENSITIVITY_CORRECTION, sensitivity_table

# A positive float's bits rise with its logarithm. Dropping the low 15 of float32's 23 fraction bits leaves an index
# with 256 steps to the octave, and those 15 bits are the position within the step.
_LOW_BITS = 15


def log10_sensitivity_at(frequency: float) -> NDArray[np.float64]:
    """For each channel and each luminance of the table. Beyond the table's frequencies, its slope continues."""
    table = sensitivity_table()
    axis, place = np.log(table.frequency), np.log(frequency)
    column = int(np.clip(np.searchsorted(axis, place) - 1, 0, axis.size - 2))
    share = (place - axis[column]) / (axis[column + 1] - axis[column])
    lower, higher = table.log10_sensitivity[..., column], table.log10_sensitivity[..., column + 1]
    return np.asarray(lower + share * (higher - lower))


def sensitivity(frequency: float, luminance: ArrayLike) -> NDArray[np.float64]:
    """For each of the four channels, in the shape of `luminance`. Beyond the table's luminances, its ends hold."""
    axis, places = np.log(sensitivity_table().luminance), np.log(luminance)
    logarithms = np.array([np.interp(places, axis, channel) for channel in log10_sensitivity_at(frequency)])
    return SENSITIVITY_CORRECTION * 10**logarithms


def local_sensitivity(frequency: float, background: Floats, out: Floats) -> None:
    """Store `sensitivity(frequency, background)` at the top of each plane of `out`, at the speed of a lookup."""
    _look_up(background.view(np.int32), *_fine_table(frequency), out)


@functools.lru_cache(maxsize=64)
def _fine_table(frequency: float) -> tuple[int, int, Floats]:
    """The bits of the lowest and the highest luminance, and the sensitivity at each step between them."""
    low, high = sensitivity_table().luminance[[0, -1]].astype(np.float32).view(np.int32).tolist()
    steps = np.arange(low >> _LOW_BITS, (high >> _LOW_BITS) + 2, dtype=np.int32)
    luminances = (steps << _LOW_BITS).view(np.float32).astype(np.float64)
    return low, high, sensitivity(frequency, luminances).astype(np.float32)


@kernel
def _look_up(bits: NDArray[np.int32], low: int, high: int, tables: Floats, out: Floats) -> None:
    rows, columns = bits.shape
    start = low >> _LOW_BITS << _LOW_BITS
    steps, fractions = np.empty(columns, np.uint32), np.empty(columns, np.float32)
    for y in range(rows):
        for x in range(columns):
            offset = np.int32(min(max(bits[y, x], np.int32(low)), np.int32(high)) - start)
            steps[x] = offset >> _LOW_BITS
            fractions[x] = np.float32(np.int32(offset & (2**_LOW_BITS - 1))) * np.float32(2.0**-_LOW_BITS)
        for channel in range(len(out)):
            below, above, row = tables[channel], tables[channel, 1:], out[channel, y]
            for x in range(columns):
                row[x] = below[steps[x]] + fractions[x] * (above[steps[x]] - below[steps[x]])
