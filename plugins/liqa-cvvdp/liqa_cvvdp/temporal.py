"""The eye's response over time: three sustained channels, which pass slow change, and a transient one for flicker.

Channel c of frame t is Σ_k taps[c, k] · planes[t - k][FILTERED_PLANES[c]], and frames before the first are the first.
"""

import math

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips, kernel
from liqa_cvvdp.channels import opponent_channels
from liqa_cvvdp.constants import FILTER_SECONDS, FILTERED_PLANES, TEMPORAL_EXPONENTS, TEMPORAL_WIDTHS, TRANSIENT_PEAK


def temporal_taps(fps: float) -> NDArray[np.float64]:
    """By channel, and by how many frames ago. Each filter is the inverse Fourier transform of its response."""
    reach = math.ceil(fps * FILTER_SECONDS / 2)
    exponents, widths = np.array(TEMPORAL_EXPONENTS), np.array(TEMPORAL_WIDTHS)
    powers = np.linspace(0, fps / 2, reach + 1)[:, np.newaxis] ** exponents
    powers[:, -1] = (powers[:, -1] - TRANSIENT_PEAK ** exponents[-1]) ** 2
    responses = np.exp(-powers / widths).T
    return np.fft.fftshift(np.fft.irfft(responses, 2 * reach + 1), axes=1)


class TemporalFilter:
    """Filters the frames of one clip, of which it keeps as many as there are taps."""

    def __init__(self, taps: NDArray[np.float64]) -> None:
        self._taps = np.ascontiguousarray(taps, np.float32)
        self._count = 0

    def channels_after(self, light: Floats) -> Floats:
        """The four channels, once the next frame's BT.709 light has been seen."""
        size, shape = self._taps.shape[1], light.shape[:2]
        if not self._count:
            self._ring = np.empty((size, 3, *shape), np.float32)
        slots = np.maximum(self._count - np.arange(size), 0) % size
        opponent_channels(light, out=self._ring[slots[0]])
        self._count += 1
        channels = empty_floats((len(FILTERED_PLANES), *shape))
        in_strips(_filter_rows, shape[0], self._ring, slots, self._taps, np.array(FILTERED_PLANES), channels)
        return channels


@kernel
def _filter_rows(
    first: int, end: int, ring: Floats, slots: NDArray[np.intp], taps: Floats, planes: NDArray[np.intp], out: Floats
) -> None:
    """The taps are symmetric, so frames are taken in pairs from both ends."""
    middle = slots.size // 2
    for y in range(first, end):
        for channel in range(len(out)):
            plane, row = planes[channel], out[channel, y]
            centre, tap = ring[slots[middle], plane, y], taps[channel, middle]
            for x in range(row.size):
                row[x] = tap * centre[x]
            for k in range(middle):
                newer, older, tap = ring[slots[k], plane, y], ring[slots[-1 - k], plane, y], taps[channel, k]
                for x in range(row.size):
                    row[x] += tap * (newer[x] + older[x])
