"""SSIMULACRA 2, version 2.1."""

import functools
import itertools
import json
import math
from dataclasses import dataclass
from importlib import resources

import numpy as np
from numpy.typing import NDArray

from liqa_colour.blocks import finite
from liqa_colour.ssimulacra2.maps import error_norms
from liqa_colour.ssimulacra2.scales import MIN_SIZE, xyb_scales
from liqa_core import Floats, Metric, Signal, SignalForm
from liqa_core.filters import in_parallel


@dataclass(frozen=True)
class Ssimulacra2(Metric[list[Floats]]):
    """SSIMULACRA 2: the quality of a compressed image, from its changed structure and its added and lost detail.

    Identical images score 100, and there is no lower limit. The authors read 90 as visually lossless, 70 as high
    quality, 50 as medium and 30 as low. It has no map.
    """

    name = "ssimulacra2"
    paper = "Sneyers 2023, SSIMULACRA 2: Structural SIMilarity Unveiling Local And Compression Related Artifacts"
    signal_form = SignalForm("relative", colour=True)
    score_range = (-math.inf, 100.0)
    min_size = MIN_SIZE

    def prepare(self, reference: Signal) -> list[Floats]:
        return xyb_scales(reference.values)

    def compare(self, reference: list[Floats], test: Signal) -> float:
        scales = xyb_scales(test.values)
        weights = _weights(len(scales))

        def weighted_error(place: tuple[int, int]) -> float:
            scale, plane = place
            own = weights[plane, scale]
            norms = error_norms(reference[scale][plane], scales[scale][plane], with_structure=own[:, 0].any())
            return finite(float(np.vdot(own, norms)))

        return _score(sum(in_parallel(weighted_error, itertools.product(range(len(scales)), range(3)))))


@functools.cache
def _weights(scales: int) -> NDArray[np.float64]:
    """By plane, scale, norm and map.

    With fewer than six scales the authors' program reads its list on without a gap, so that Y and B take weights that
    were fitted for other entries. This does the same, to give the same scores.
    """
    weights = json.loads(resources.files(__package__).joinpath("weights.json").read_bytes())["weights"]
    return np.array(weights[: 3 * scales * 2 * 3]).reshape(3, scales, 2, 3)


def _score(error: float) -> float:
    """The authors' fit to opinion scores."""
    z = 0.9562382616834844 * error
    u = 2.326765642916932 * z - 0.020884521182843837 * z**2 + 6.248496625763138e-5 * z**3
    return 100 - 10 * math.pow(u, 0.6276336467831387)
