"""The Haar wavelet-based perceptual similarity index."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liqa_classic.haar import FRAME, dissimilarities, framed_yiq
from liqa_core import Floats, Map, Metric, Score, Signal, parameter
from liqa_core.filters import in_strips, kernel

_C, _ALPHA = 30, 4.2
_ROWS_AT_A_TIME = 32


class _Picture(NamedTuple):
    yiq: Floats
    is_grey: bool


@dataclass(frozen=True)
class Haarpsi(Metric[_Picture]):
    """Haar wavelet perceptual similarity: how well fine edges and colours agree, weighted towards coarse edges.

    Identical images score exactly 1. Colour is left out when both images are grey, as the authors do for grey files.
    The image is taken to lie on black, so flat images are compared along their border. A grey negative has the same
    edges inside, and scores well.
    """

    name = "haarpsi"
    paper = (
        "Reisenhofer, Bosse, Kutyniok and Wiegand (2018), "
        "A Haar wavelet-based perceptual similarity index for image quality assessment"
    )
    score_range = (0.0, 1.0)
    wants_colour = True

    subsample: bool = parameter(True, "Halve the images first, as the authors do for a usual viewing distance.")

    @property
    def native_ppd(self) -> float:
        return 60.0 if self.subsample else 30.0

    def prepare(self, reference: Signal) -> _Picture:
        rgb = reference.values
        return _Picture(framed_yiq(rgb, halve=self.subsample), _is_grey(rgb.ravel()))

    def compare(self, reference: _Picture, test: Signal) -> Score:
        r, t = reference, self.prepare(test)
        loss, weight = dissimilarities(r.yiq, t.yiq, _C, maps=2 if r.is_grey and t.is_grey else 3)
        return Score(
            _logistic_mean(loss.reshape(-1, loss.shape[2]), weight.reshape(-1, loss.shape[2])) ** 2,
            map=lambda: Map(1 - loss[..., :-FRAME].mean(axis=0), "Haar similarity", best=1, worst=0),
        )


def _logistic_mean(loss: Floats, weight: Floats) -> float:
    """l⁻¹ of the weighted mean p of l(1 - loss), where l(x) = 1 / (1 + exp(-αx)).

    With e = exp(α · loss), that is 1 - ln(Σ w·l·e / Σ w·l) / α, which is exactly 1 where nothing is lost.
    """
    by_row = np.empty((len(loss), 2))

    def sum_strip(first: int, end: int) -> None:
        for top in range(first, end, _ROWS_AT_A_TIME):
            rows = slice(top, min(top + _ROWS_AT_A_TIME, end))
            e = loss[rows] * _ALPHA
            _sum_logistic(np.exp(e, out=e), weight[rows], by_row[rows])

    in_strips(sum_strip, len(loss))
    plain, times_e = by_row.sum(axis=0)
    return min(1 - math.log(times_e / plain) / _ALPHA, 1.0) if plain else 1.0


@kernel(fastmath={"reassoc"})
def _sum_logistic(e: Floats, weight: Floats, by_row: NDArray[np.float64]) -> None:
    for y in range(len(e)):
        plain = excess = np.float32(0)
        for x in range(e.shape[1]):
            term = weight[y, x] / (np.float32(1) + np.float32(math.exp(-_ALPHA)) * e[y, x])
            plain += term
            excess += term * (e[y, x] - np.float32(1))
        by_row[y, 0], by_row[y, 1] = plain, np.float64(plain) + excess


@kernel
def _is_grey(rgb: Floats) -> bool:
    for i in range(len(rgb) // 3):  # noqa: SIM110
        if rgb[3 * i] != rgb[3 * i + 1] or rgb[3 * i] != rgb[3 * i + 2]:
            return False
    return True
