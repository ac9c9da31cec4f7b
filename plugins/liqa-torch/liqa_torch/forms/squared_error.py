"""Mean squared error, and the peak signal-to-noise ratio."""

import math
from typing import Any

import numpy as np
from torch import Tensor, nn

from liqa_core import Metric, Score, Signal
from liqa_core.viewing import PlainRoute

# An error below this counts as none, as the gradient of its logarithm would overflow float32.
_NO_ERROR = 1e-30


class Mse(nn.Module):
    def __init__(self, metric: Metric[Any], route: PlainRoute) -> None:
        super().__init__()
        self._of_unit_error = _score_of_unit_error(metric, route)

    def forward(self, test: Tensor, reference: Tensor) -> Tensor:
        return self._from_mse((test - reference).square().mean(dim=(1, 2, 3)))

    def _from_mse(self, mse: Tensor) -> Tensor:
        return self._of_unit_error * mse


class Psnr(Mse):
    def _from_mse(self, mse: Tensor) -> Tensor:
        decibels = self._of_unit_error - 10 * mse.clamp(min=_NO_ERROR).log10()
        return decibels.masked_fill(mse < _NO_ERROR, math.inf)


def _score_of_unit_error(metric: Metric[Any], route: PlainRoute) -> float:
    """The metric's own answer, which holds the peak that it measures against."""
    black, one = (
        Signal(np.full((1, 1, 3), value, np.float32), route.peak, origin="display" if route.photometry else "codes")
        for value in (0, 1)
    )
    score = metric.compare(metric.prepare(black), one)
    return score.value if isinstance(score, Score) else score
