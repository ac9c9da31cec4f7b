"""ColorVideoVDP for still images and for video."""

import math
from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np

from liqa_core import ClipScorer, LiqaError, Map, Metric, Score, Signal
from liqa_cvvdp import pooling
from liqa_cvvdp.bands import band_differences, difference_map
from liqa_cvvdp.channels import opponent_channels
from liqa_cvvdp.constants import BEST_JOD, CHANNELS, IMAGE_WEIGHT
from liqa_cvvdp.pyramid import Pyramid, decompose
from liqa_cvvdp.temporal import TemporalFilter, temporal_taps

# Both are far beyond any real display, and the sensitivity there is a long way outside its table.
_FEWEST_PIXELS_PER_DEGREE, _MOST_PIXELS_PER_DEGREE = 0.1, 100_000
# The filters keep a quarter of a second of frames in memory.
_MOST_FPS = 1000
# The authors' "supra-threshold" view ends here.
_WORST_IN_MAP = 0.3


@dataclass(frozen=True)
class ColorVideoVdp(Metric[Pyramid]):
    """ColorVideoVDP: the loss of quality in luminance and colour, from a model of the eye under absolute light.

    It scores in just-objectionable differences (JOD): 10 is no visible loss, and a drop of 1 is one that 75% of
    viewers would choose against. The map is the loss at each pixel, where 0.1 is 1 JOD. In a clip it also sees flicker
    and judder.

    Scores depend on the display, the ambient light and the viewing distance. Identical images score 10. The model
    sees contrast and not the overall level, so two flat greys can score 10 as well.
    """

    name = "cvvdp"
    paper = (
        "Mantiuk, Hanji, Ashraf, Asano and Chapiro 2024, ColorVideoVDP: A visual difference predictor for image, "
        "video and display distortions"
    )
    wants_light = True
    wants_colour = True
    native_ppd = None
    score_range = (-math.inf, BEST_JOD)
    min_size = 2

    def prepare(self, reference: Signal) -> Pyramid:
        return _see(reference)

    def compare(self, reference: Pyramid, test: Signal) -> Score:
        seen = _see(test)
        by_band = band_differences(reference, seen)
        return Score(
            _in_jod(IMAGE_WEIGHT * _pooled(by_band)),
            lambda: _map(reference, seen, IMAGE_WEIGHT),
            _details(test.pixels_per_degree, reference.frequencies, by_band),
        )

    def start_clip(self, fps: float) -> ClipScorer:
        if fps > _MOST_FPS:
            raise LiqaError(f"ColorVideoVDP takes up to {_MOST_FPS:,} frames a second, not {fps:,g}. Check the rate.")
        return _Video(fps)


class _Video(ClipScorer):
    """After the temporal filters, a frame is scored as a still image is, but in four channels."""

    def __init__(self, fps: float) -> None:
        taps = temporal_taps(fps)
        self.memory, self.lag = taps.shape[1] - 1, taps.shape[1] // 2
        self._reference, self._test = TemporalFilter(taps), TemporalFilter(taps)
        self._differences = array("d")
        self._band_energies: pooling.Values = np.zeros(1)

    def compare(self, reference: Signal, test: Signal) -> Score:
        self._pixels_per_degree = _checked_pixels_per_degree(test)
        expected = decompose(self._reference.channels_after(reference.values), self._pixels_per_degree)
        seen = decompose(self._test.channels_after(test.values), self._pixels_per_degree)
        by_band = band_differences(expected, seen)
        self._differences.append(_pooled(by_band))
        self._frequencies, self._band_energies = seen.frequencies, self._band_energies + by_band**2
        return Score(_in_jod(self._differences[-1]), lambda: _map(expected, seen, 1))

    def finish(self) -> Score:
        by_band = np.sqrt(self._band_energies / len(self._differences))
        return Score(
            _in_jod(float(pooling.pool_frames(np.array(self._differences)))),
            details=_details(self._pixels_per_degree, self._frequencies, by_band),
        )


def _see(light: Signal) -> Pyramid:
    pixels_per_degree = _checked_pixels_per_degree(light)
    return decompose(opponent_channels(light.values), pixels_per_degree)


def _checked_pixels_per_degree(light: Signal) -> float:
    if not _FEWEST_PIXELS_PER_DEGREE <= light.pixels_per_degree <= _MOST_PIXELS_PER_DEGREE:
        raise LiqaError(
            f"ColorVideoVDP takes {_FEWEST_PIXELS_PER_DEGREE} to {_MOST_PIXELS_PER_DEGREE:,} pixels per degree, not "
            f"{light.pixels_per_degree:.3g}. Check the display's geometry, and that the distance is in metres."
        )
    return light.pixels_per_degree


def _pooled(by_band: pooling.Values) -> float:
    return float(pooling.pool_channels(pooling.pool_bands(by_band)))


def _in_jod(difference: float) -> float:
    return BEST_JOD - float(pooling.jod_loss(np.array(difference)))


def _map(reference: Pyramid, test: Pyramid, weight: float) -> Map:
    return Map(difference_map(reference, test, weight), "Loss (0.1 is 1 JOD)", worst=_WORST_IN_MAP)


def _details(pixels_per_degree: float, frequencies: list[float], by_band: pooling.Values) -> dict[str, Any]:
    return {
        "pixels_per_degree": pixels_per_degree,
        "band_frequencies": list(frequencies),
        "band_differences": dict(zip(CHANNELS, by_band.tolist(), strict=False)),
    }
