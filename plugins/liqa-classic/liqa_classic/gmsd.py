"""Gradient magnitude similarity deviation."""

import math
from dataclasses import dataclass

import numpy as np

from liqa_classic.features import PREWITT, gradient_magnitude, similarity
from liqa_core import Floats, Map, Metric, Score, Signal
from liqa_core.filters import kernel, shrink

_C = 170


@dataclass(frozen=True)
class Gmsd(Metric[Floats]):
    """Gradient magnitude similarity deviation: how unevenly edges have changed over the image.

    Identical images score 0. The image is taken to lie on black, so a change of brightness counts along its border,
    also between flat images. A negative has the same gradients inside, and scores well.
    """

    name = "gmsd"
    paper = "Xue, Zhang, Mou and Bovik (2014), Gradient magnitude similarity deviation"
    higher_is_better = False
    score_range = (0.0, 0.5)
    min_size = 5
    native_ppd = 60.0

    def prepare(self, reference: Signal) -> Floats:
        return gradient_magnitude(shrink(reference.values, 2), PREWITT)

    def compare(self, reference: Floats, test: Signal) -> Score:
        gradient = self.prepare(test)
        return Score(
            _deviation_of_similarity(reference.ravel(), gradient.ravel()),
            map=lambda: Map(similarity(reference, gradient, _C), "Gradient similarity", best=1, worst=0),
        )


@kernel
def _deviation_of_similarity(a: Floats, b: Floats) -> float:
    """`similarity(a, b, _C).std()` in one pass. It sums 1 - similarity, which keeps small deviations accurate."""
    total = squares = 0.0
    for i in range(len(a)):
        loss = np.float64((a[i] - b[i]) ** 2 / (a[i] ** 2 + b[i] ** 2 + np.float32(_C)))
        total += loss
        squares += loss * loss
    return math.sqrt(max(squares / len(a) - (total / len(a)) ** 2, 0.0))
