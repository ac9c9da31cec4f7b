"""Mean deviation similarity index."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liqa_classic.features import GAUSSIAN_CHROMA, PREWITT, channel, gradient_magnitude, similarity
from liqa_classic.planes import Plane, empty_plane
from liqa_core import Floats, Map, Metric, Score, Signal
from liqa_core.filters import empty_floats, kernel, shrink

_LUMA = (0.2989, 0.587, 0.114)
_C1, _C2, _C3 = 140, 55, 550
_CHROMA_SHARE = 0.4


class _Features(NamedTuple):
    luma: Floats
    gradient: Floats
    h: Floats
    m: Floats


@dataclass(frozen=True)
class Mdsi(Metric[_Features]):
    """Mean deviation similarity index: how unevenly edges and colours have changed over the image.

    Identical images score 0, and the score rises steeply from there. The image is taken to lie on black, so a change of
    brightness counts along its border, also between flat images.
    """

    name = "mdsi"
    paper = "Nafchi, Shahkolaei, Hedjam and Cheriet (2016), Mean deviation similarity index"
    higher_is_better = False
    score_range = (0.0, math.inf)
    min_size = 3
    native_ppd = 60.0
    wants_colour = True

    def prepare(self, reference: Signal) -> _Features:
        rgb = shrink(reference.values)
        luma = channel(rgb, _LUMA)
        return _Features(luma, gradient_magnitude(luma, PREWITT), *(channel(rgb, row) for row in GAUSSIAN_CHROMA))

    def compare(self, reference: _Features, test: Signal) -> Score:
        r, t = reference, self.prepare(test)
        fused = gradient_magnitude((r.luma + t.luma) / 2, PREWITT)
        gradient = similarity(r.gradient, t.gradient, _C1)
        gradient += similarity(t.gradient, fused, _C2)
        gradient -= similarity(r.gradient, fused, _C2)
        combined = empty_floats(gradient.shape)
        _combine(*(plane.ravel() for plane in (gradient, r.h, t.h, r.m, t.m, combined)))
        return Score(_deviation_pooling(combined), map=Map(combined, "Gradient and chroma similarity", best=1, worst=0))


@kernel(fastmath=False)
def _combine(gradient: Floats, h_r: Floats, h_t: Floats, m_r: Floats, m_t: Floats, combined: Floats) -> None:
    """0.6 GS + 0.4 CS."""
    for i in range(len(combined)):
        energy = h_r[i] ** 2 + h_t[i] ** 2 + m_r[i] ** 2 + m_t[i] ** 2 + np.float32(_C3)
        chroma = np.float32(1) - ((h_r[i] - h_t[i]) ** 2 + (m_r[i] - m_t[i]) ** 2) / energy
        combined[i] = gradient[i] + np.float32(_CHROMA_SHARE) * (chroma - gradient[i])


def _deviation_pooling(combined: Plane) -> float:
    """mean(|z - mean z|)^¼ with z = combined^¼."""
    roots = empty_plane((2, combined.size), np.float64)
    return math.sqrt(math.sqrt(_mean_distance_of_roots(combined.ravel(), *roots)))


@kernel(fastmath={"reassoc"})  # Division stays exact, so that identical images give exactly 0.
def _mean_distance_of_roots(values: Plane, real: Plane, imaginary: Plane) -> float:
    """The root of a negative value lies at 45° in the complex plane."""
    sum_real = sum_imaginary = total = 0.0
    for i in range(len(values)):
        root = math.sqrt(math.sqrt(abs(np.float64(values[i]))))
        imaginary[i] = root * math.sqrt(0.5) if values[i] < 0 else 0.0
        real[i] = imaginary[i] if values[i] < 0 else root
        sum_real += real[i]
        sum_imaginary += imaginary[i]
    mean_real, mean_imaginary = sum_real / len(values), sum_imaginary / len(values)
    for i in range(len(values)):
        total += math.sqrt((real[i] - mean_real) ** 2 + (imaginary[i] - mean_imaginary) ** 2)
    return total / len(values)
