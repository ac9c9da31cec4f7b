"""The backlight: the zones, each filled with its LED's value, blurred, and normalised so that all on gives 1.

A Gaussian is separable, so this is `down @ leds @ across.T`, where each matrix holds the share of every zone in the
light at every pixel along one side.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats

# Smaller shares give no light that counts, and their products are denormal numbers, which are slow.
_LEAST_SHARE = 1e-12
# In pixels. Such a blur leaves every pixel as it is.
_LEAST_SIGMA = 1e-3


def backlight_for(drive: Floats, zones: tuple[int, int], spread: float) -> Floats:
    """In 0..1 and in the shape of `drive`, alike for all its channels. `zones` are columns and rows."""
    (rows, columns), (zone_columns, zone_rows) = drive.shape[:2], zones
    row_edges, column_edges = _edges(rows, zone_rows), _edges(columns, zone_columns)
    leds = _leds(drive, row_edges, column_edges)
    down, across = _shares(row_edges, spread * rows / zone_rows), _shares(column_edges, spread * columns / zone_columns)
    channels = drive.size // (rows * columns)
    return (down @ (leds @ across.T).repeat(channels, axis=1)).reshape(drive.shape)


def _edges(pixels: int, zones: int) -> NDArray[np.int64]:
    """Where each zone starts, and the last one ends. Zones that share a pixel shine alike, and so count as one."""
    count = min(zones, pixels)
    return np.asarray((np.arange(count + 1) * pixels + count // 2) // count, np.int64)


def _leds(drive: Floats, row_edges: NDArray[np.int64], column_edges: NDArray[np.int64]) -> Floats:
    """The largest value in each zone, of any channel."""
    bands = np.stack([drive[top:bottom].max(axis=0) for top, bottom in itertools.pairwise(row_edges)])
    return np.asarray(np.maximum.reduceat(np.atleast_3d(bands).max(axis=2), column_edges[:-1], axis=1))


def _shares(edges: NDArray[np.int64], sigma: float) -> Floats:
    """For each pixel, the area over each zone of a Gaussian around the pixel's centre. They add up to 1."""
    pixels, scale = int(edges[-1]), max(sigma, _LEAST_SIGMA) * math.sqrt(2)
    integrals = np.array([math.erf((offset - 0.5) / scale) for offset in range(-pixels, pixels + 1)])
    areas = np.diff(integrals[pixels + edges - np.arange(pixels)[:, np.newaxis]])
    shares = areas / areas.sum(axis=1, keepdims=True)
    return np.where(shares < _LEAST_SHARE, 0, shares).astype(np.float32)
