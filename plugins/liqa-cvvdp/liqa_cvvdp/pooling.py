"""From differences to one figure: over pixels, bands, channels and frames, and then to the scale of JOD."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_core.filters import kernel
from liqa_cvvdp import constants
from liqa_cvvdp.constants import POWER_OFFSET

Values = NDArray[np.floating[Any]]


def offset_power(values: Values, exponent: float) -> Values:
    """(values + POWER_OFFSET)^exponent - POWER_OFFSET^exponent, which is exactly 0 at 0."""
    return np.asarray(np.maximum(_power(values + POWER_OFFSET, exponent) - _power(POWER_OFFSET, exponent), 0))


def _power(values: Values | float, exponent: float) -> Values:
    """Squares and square roots are several times as fast as a general power, which a map would feel."""
    if exponent == 4:
        return np.asarray(np.square(np.square(values)))
    if exponent == 1 / 4:
        return np.asarray(np.sqrt(np.sqrt(values)))
    return np.asarray(np.power(values, exponent))


def norm(values: Values, exponent: float, axis: int) -> Values:
    return offset_power(offset_power(values, exponent).sum(axis), 1 / exponent)


def row_energies(differences: Floats) -> NDArray[np.float64]:
    """The mean of `offset_power(differences, 2)` along each row of each channel. 2 is the `PIXEL_EXPONENT`."""
    return np.array([_row_energies(plane, POWER_OFFSET) for plane in differences])


def pool_rows(energies: NDArray[np.float64]) -> Values:
    """The root mean square difference of each channel."""
    return offset_power(energies.mean(axis=1), 1 / constants.PIXEL_EXPONENT)


def band_weights(channels: int, bands: int) -> NDArray[np.float64]:
    """By channel and band, the base band last."""
    weights = np.outer(constants.CHANNEL_WEIGHTS, np.ones(bands))
    weights[:, -1] *= constants.BASE_BAND_WEIGHTS
    return weights[:channels]


def pool_bands(differences: Values) -> Values:
    """From a difference for each channel and band, to one for each channel."""
    return norm(band_weights(*differences.shape) * differences, constants.BAND_EXPONENT, axis=1)


def pool_channels(differences: Values) -> Values:
    return norm(differences, constants.CHANNEL_EXPONENT, axis=0)


def pool_frames(differences: Values) -> Values:
    energies = offset_power(differences, constants.FRAME_EXPONENT)
    return offset_power(energies.mean(axis=0), 1 / constants.FRAME_EXPONENT)


def jod_loss(difference: Values) -> Values:
    """How many just-objectionable differences a pooled difference costs: a power of it, but linear near 0."""
    slope = constants.JOD_GAIN * np.maximum(difference, constants.JOD_LINEAR_BELOW) ** (constants.JOD_EXPONENT - 1)
    return np.asarray(slope * difference)


@kernel
def _row_energies(plane: Floats, offset: float) -> NDArray[np.float64]:
    energies = np.empty(len(plane))
    for y in range(len(plane)):
        row, total = plane[y], 0.0
        for x in range(row.size):
            total += row[x] * (row[x] + np.float32(2 * offset))
        energies[y] = total / row.size
    return energies
