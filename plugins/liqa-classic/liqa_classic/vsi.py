"""The visual saliency-induced index."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liqa_classic.features import (
    GAUSSIAN_CHROMA,
    SCHARR,
    channel,
    gradient_magnitude,
    real_power,
    similarity,
    weighted_mean,
)
from liqa_classic.saliency import saliency
from liqa_core import Floats, Map, Metric, Score, Signal
from liqa_core.filters import shrink

_L = (0.06, 0.63, 0.27)
_C1, _C2, _C3 = 1.27, 386, 130
_GRADIENT_POWER, _CHROMA_POWER = 0.4, 0.02


class _Features(NamedTuple):
    saliency: Floats
    gradient: Floats
    m: Floats
    n: Floats


@dataclass(frozen=True)
class Vsi(Metric[_Features]):
    """Visual saliency-induced index: how well saliency, gradients and colour agree where the eye is drawn.

    Identical images score 1, and most distortions stay above 0.8. Where neither image has anything salient, as when
    both are flat, all pixels weigh the same.
    """

    name = "vsi"
    paper = "Zhang, Shen and Li (2014), VSI: a visual saliency-induced index for perceptual image quality assessment"
    score_range = (0.0, 1.0)
    min_size = 8
    native_ppd = 60.0
    wants_colour = True

    def prepare(self, reference: Signal) -> _Features:
        rgb = shrink(reference.values)
        return _Features(
            shrink(saliency(reference.values)),
            gradient_magnitude(channel(rgb, _L), SCHARR),
            *(channel(rgb, row) for row in GAUSSIAN_CHROMA),
        )

    def compare(self, reference: _Features, test: Signal) -> Score:
        r, t = reference, self.prepare(test)
        local = similarity(r.saliency, t.saliency, _C1)
        local *= real_power(similarity(r.gradient, t.gradient, _C2), _GRADIENT_POWER)
        local *= real_power(similarity(r.m, t.m, _C3) * similarity(r.n, t.n, _C3), _CHROMA_POWER)
        score = weighted_mean(local, np.maximum(r.saliency, t.saliency))
        return Score(score, map=Map(local, "Saliency, gradient and chroma similarity", best=1, worst=0))
