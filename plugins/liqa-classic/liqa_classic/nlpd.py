"""The normalised Laplacian pyramid distance."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liqa_classic.pyramids import Indices, laplacian_pyramid
from liqa_classic.scales import to_picture
from liqa_core import Floats, Map, Metric, Score, Signal
from liqa_core.filters import empty_floats, in_strips, kernel

_BLUR = np.array([0.05, 0.25, 0.4, 0.25, 0.05])


class _Amplitude(NamedTuple):
    """The local amplitude of a band in 0..1: a constant, plus a weight for the absolute value of each neighbour."""

    constant: float
    left: float
    right: float
    above: float = 0.0
    below: float = 0.0
    second_left: float = 0.0


# The parameters of the authors' release, finest level first.
_AMPLITUDES = (
    _Amplitude(0.0248, 0.1460, 0.1493, 0.1015, 0.1011, 0.0072),
    _Amplitude(0.0185, 0.1846, 0.1986, 0.0837, 0.0757),
    _Amplitude(0.0179, 0.2243, 0.2138, 0.0467, 0.0477),
    _Amplitude(0.0191, 0.2616, 0.2503),
    _Amplitude(0.0220, 0.2552, 0.2598),
    _Amplitude(0.2782, 0.0717, 0.2215),
)


@dataclass(frozen=True)
class Nlpd(Metric[list[Floats]]):
    """Normalised Laplacian pyramid distance: the RMS difference of six bands, each divided by its local amplitude.

    This is the version of 2016, on code values. Identical images score 0, and two flat images score by their
    brightness alone. The map is the mean of the bands' absolute differences.
    """

    name = "nlpd"
    paper = (
        "Laparra, Ballé, Berardino and Simoncelli (2016), "
        "Perceptual image quality assessment using a normalized Laplacian pyramid"
    )
    higher_is_better = False
    score_range = (0.0, math.inf)
    min_size = 32

    def prepare(self, reference: Signal) -> list[Floats]:
        bands = laplacian_pyramid(reference.values, len(_AMPLITUDES), _BLUR, 2 * _BLUR, "symmetric", _edge_repeated)
        return [_normalised(*level, reference.peak) for level in zip(bands, _AMPLITUDES, strict=True)]

    def compare(self, reference: list[Floats], test: Signal) -> Score:
        differences = [np.subtract(t, r, out=t) for r, t in zip(reference, self.prepare(test), strict=True)]

        def distance_map() -> Map:
            total = np.zeros(test.values.shape, np.float32)
            for level, difference in enumerate(differences):
                total += to_picture(abs(difference), 2**level, total.shape)
            return Map(total / len(differences), "Normalised difference")

        return Score(float(np.mean([_root_mean_square(plane) for plane in differences])), map=distance_map)


def _edge_repeated(side: int) -> Indices:
    return np.pad(np.arange(math.ceil(side / 2)), 1, "edge")


def _root_mean_square(plane: Floats) -> float:
    return math.sqrt(np.einsum("ij,ij->i", plane, plane).sum(dtype=np.float64) / plane.size)


def _normalised(band: Floats, amplitude: _Amplitude, peak: float) -> Floats:
    """Multiplying the constant by the peak does the same as dividing the picture by it."""
    weights = np.array(amplitude._replace(constant=amplitude.constant * peak), np.float32)
    normalised = empty_floats(band.shape)
    in_strips(_normalise_strip, len(band), band, tuple(weights), normalised)
    return normalised


@kernel(fastmath={"contract"})
def _normalise_strip(first: int, end: int, band: Floats, weights: tuple[np.float32, ...], normalised: Floats) -> None:
    constant, left, right, above, below, second_left = weights
    rows, columns = band.shape
    outside = np.zeros(columns, np.float32)
    level = np.zeros(columns + 3, np.float32)  # With zeros outside: two on the left, one on the right.
    for y in range(first, end):
        upper, lower = band[y - 1] if y else outside, band[y + 1] if y + 1 < rows else outside
        for x in range(columns):
            level[x + 2] = abs(band[y, x])
        for x in range(columns):
            beside = second_left * level[x] + left * level[x + 1] + right * level[x + 3]
            normalised[y, x] = band[y, x] / (constant + beside + above * abs(upper[x]) + below * abs(lower[x]))
