"""The tone-mapped image quality index."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liqa_classic.features import similarity
from liqa_classic.planes import Plane
from liqa_classic.scales import MIN_SIZE, pyramid, weighted_map, weighted_product
from liqa_classic.windows import Moments, gaussian_window, local_moments
from liqa_core import Floats, LiqaError, Map, Metric, Score, Signal

_STRUCTURE_SHARE, _STRUCTURE_POWER, _NATURALNESS_POWER = 0.8012, 0.3046, 0.7088

_SCENE_RANGE = 2**32 - 1
_CYCLES_PER_DEGREE = (16, 8, 4, 2, 1)
_WINDOW_SIZE, _WINDOW_SIGMA = 11, 1.5
_C1, _C2 = 0.01, 10

# How natural images are distributed: normally in brightness, and by a beta distribution in scaled contrast.
_BRIGHTNESS_MEAN, _BRIGHTNESS_DEVIATION = 115.94, 27.99
_CONTRAST_ALPHA, _CONTRAST_BETA, _CONTRAST_SCALE = 4.4, 10.1, 64.29


class _Scene(NamedTuple):
    scales: list[Floats]
    stretch: float
    """The factor that brings its range to 2³² - 1. It is applied to the moments, where it adds no rounding noise."""


@dataclass(frozen=True)
class Tmqi(Metric[_Scene]):
    """Tone-mapped image quality index: how well a tone mapping keeps a scene's structure, and how natural it looks.

    The reference is the scene's light, in any unit; an SDR reference is linearised. The details hold both parts,
    `structural_fidelity` and `naturalness`. As naturalness judges the test alone, an image against itself scores
    below 1. A flat reference has no structure, and is an error.
    """

    name = "tmqi"
    paper = "Yeganeh and Wang (2013), Objective quality assessment of tone-mapped images"
    score_range = (0.0, 1.0)
    min_size = MIN_SIZE
    wants_scene_reference = True
    luma_weights = (0.2126, 0.7152, 0.0722)

    def prepare(self, reference: Signal) -> _Scene:
        spread = float(np.ptp(reference.values))
        if not spread:
            raise LiqaError(
                "TMQI is undefined: the reference is flat, so it has no range to stretch. "
                "Give the HDR scene that the test was tone-mapped from."
            )
        # A power of two changes no digit, and keeps squares within float32 whatever the unit of light.
        mantissa, exponent = math.frexp(spread)
        return _Scene(pyramid(np.ldexp(reference.values, -exponent)), _SCENE_RANGE / mantissa)

    def compare(self, reference: _Scene, test: Signal) -> Score:
        window = gaussian_window(_WINDOW_SIZE, _WINDOW_SIGMA)
        maps = [
            np.concatenate(local_moments(functools.partial(_local_fidelity, reference.stretch, f), r, t, window))
            for f, r, t in zip(_CYCLES_PER_DEGREE, reference.scales, pyramid(test.values), strict=True)
        ]
        structure = weighted_product(plane.mean(dtype=np.float64) for plane in maps)
        naturalness = _naturalness(test.values)
        return Score(
            _STRUCTURE_SHARE * structure**_STRUCTURE_POWER + (1 - _STRUCTURE_SHARE) * naturalness**_NATURALNESS_POWER,
            map=lambda: Map(weighted_map(maps, test.values.shape), "Structural fidelity", best=1, worst=0),
            details={"structural_fidelity": structure, "naturalness": naturalness},
        )


def _local_fidelity(stretch: float, frequency: float, moments: Moments) -> Floats:
    """Whether contrast is visible in both images or in neither, times how well their structures correlate."""
    scene = stretch * np.sqrt(np.maximum(moments.reference_variance, 0))
    test = np.sqrt(np.maximum(moments.test_variance, 0))
    correlation = np.minimum((stretch * moments.covariance + _C2) / (scene * test + _C2), 1)
    return similarity(_visibility(scene, frequency), _visibility(test, frequency), _C1) * correlation


def _visibility(deviation: Plane, frequency: float) -> Floats:
    """The chance of seeing a local deviation, by Mannos and Sakrison's contrast sensitivity function."""
    from scipy.special import ndtr

    sensitivity = 260 * (0.0192 + 0.114 * frequency) * math.exp(-((0.114 * frequency) ** 1.1))
    threshold = 128 / (1.4 * sensitivity)
    return np.asarray(ndtr((deviation - threshold) / (threshold / 3)))


def _naturalness(luma: Floats) -> float:
    """How likely the brightness and contrast are in a natural image, each relative to the likeliest."""
    brightness = math.exp(-0.5 * ((luma.mean(dtype=np.float64) - _BRIGHTNESS_MEAN) / _BRIGHTNESS_DEVIATION) ** 2)
    contrast = min(_mean_block_deviation(luma) / _CONTRAST_SCALE, 1)
    a, b = _CONTRAST_ALPHA - 1, _CONTRAST_BETA - 1
    mode = a / (a + b)
    return brightness * math.pow(contrast / mode, a) * math.pow((1 - contrast) / (1 - mode), b)


def _mean_block_deviation(luma: Floats) -> float:
    padded = np.pad(luma, [(0, -side % _WINDOW_SIZE) for side in luma.shape])
    blocks = padded.reshape(len(padded) // _WINDOW_SIZE, _WINDOW_SIZE, -1, _WINDOW_SIZE)
    return float(blocks.std(axis=(1, 3), ddof=1).mean(dtype=np.float64))
