"""The feature similarity index, on luma and in colour."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liqa_classic.features import SCHARR, YIQ, channel, gradient_magnitude, real_power, similarity, weighted_mean
from liqa_classic.phase_congruency import phase_congruency
from liqa_core import Floats, Map, Metric, Score, Signal
from liqa_core.filters import shrink

_T1, _T2, _T3 = 0.85, 160, 200
_CHROMA_POWER = 0.03


class _Features(NamedTuple):
    congruency: Floats
    gradient: Floats
    chroma: list[Floats]


@dataclass(frozen=True)
class Fsim(Metric[_Features]):
    """Feature similarity: how well phase congruency and gradients agree, weighted towards edges and lines.

    Identical images score 1. Where neither image has any feature, as when both are flat, all pixels weigh the same.
    Both features are blind to polarity, so a negative scores well.
    """

    name = "fsim"
    paper = "Zhang, Zhang, Mou and Zhang (2011), FSIM: a feature similarity index for image quality assessment"
    score_range = (0.0, 1.0)
    min_size = 8
    native_ppd = 60.0

    def prepare(self, reference: Signal) -> _Features:
        image = shrink(reference.values)
        luma, *chroma = [channel(image, row) for row in YIQ] if self.wants_colour else [image]
        congruency = phase_congruency(luma, lambda: image @ np.array(YIQ[0]) if chroma else image.astype(np.float64))
        return _Features(congruency, gradient_magnitude(luma, SCHARR), chroma)

    def compare(self, reference: _Features, test: Signal) -> Score:
        r, t = reference, self.prepare(test)
        local = similarity(r.congruency, t.congruency, _T1) * similarity(r.gradient, t.gradient, _T2)
        if self.wants_colour:
            i, q = (similarity(a, b, _T3) for a, b in zip(r.chroma, t.chroma, strict=True))
            local *= real_power(i * q, _CHROMA_POWER)
        score = weighted_mean(local, np.maximum(r.congruency, t.congruency))
        return Score(score, map=Map(local, "Feature similarity", best=1, worst=0))


@dataclass(frozen=True)
class Fsimc(Fsim):
    """Feature similarity in colour: FSIM, times the agreement of the I and Q chroma channels.

    Identical images score 1, and grey images score as in FSIM. Where neither image has any feature, as when both are
    flat, all pixels weigh the same.
    """

    name = "fsimc"
    wants_colour = True
