"""Contrast sensitivity, by channel, spatial frequency and background luminance."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liqa_core import Floats
from liqa_core.filters import kernel
from liqa_cvvdp.constants import SENSITIVITY_CORRECTION, sensitivity_table
from liqa_cvvdp.powers import exp2_in_place, log2_in_place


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
    return np.asarray(SENSITIVITY_CORRECTION * 10**logarithms)


def local_sensitivity(frequency: float, background: Floats, out: Floats) -> None:
    """Store `sensitivity(frequency, background)` in `out`. It overwrites `background`."""
    lowest, highest = np.log2(sensitivity_table().luminance[[0, -1]]).astype(np.float32)
    logarithms = np.log2(SENSITIVITY_CORRECTION) + np.log2(10) * log10_sensitivity_at(frequency)
    log2_in_place(background)
    _interpolate(background, lowest, highest, logarithms.astype(np.float32), out)
    for plane in out:
        exp2_in_place(plane)


@kernel
def _interpolate(places: Floats, lowest: np.float32, highest: np.float32, tables: Floats, out: Floats) -> None:
    """`np.interp` for each channel. The tables share one even axis, so a pixel's step is found once, with no search."""
    rows, columns = places.shape
    step_count = np.float32(tables.shape[1] - 1)
    steps, shares = np.empty(columns, np.uint32), np.empty(columns, np.float32)
    for y in range(rows):
        for x in range(columns):
            place = (min(max(places[y, x], lowest), highest) - lowest) * (step_count / (highest - lowest))
            step = min(np.floor(place), step_count - np.float32(1))
            steps[x], shares[x] = np.int32(step), place - step
        for channel in range(len(out)):
            below, above, row = tables[channel], tables[channel, 1:], out[channel, y]
            for x in range(columns):
                row[x] = below[steps[x]] + shares[x] * (above[steps[x]] - below[steps[x]])
