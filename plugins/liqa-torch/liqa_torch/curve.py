"""A component's own function of one value, as a smooth curve that torch can evaluate and differentiate."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator
from torch import Tensor, nn

from liqa_torch.constant import Constant

# Enough for the steepest curve, PQ's, to be right to float32's own precision or nearly.
_PIECES_PER_OCTAVE = 128


class Curve(nn.Module):
    """`function(clip(x, low, high))`, as monotone cubic pieces that widen in step with `x - low + toe`.

    So no formula is stated twice, measured curves work like any other, and the slope is finite everywhere. `function`
    takes a row of values, and gives a row, or a row for each channel.
    """

    def __init__(self, function: Callable[[NDArray[Any]], NDArray[Any]], low: float, high: float, toe: float) -> None:
        super().__init__()
        octaves = math.log2((high - low + toe) / toe)
        self._low, self._high, self._toe = low, high, toe
        self._count = math.ceil(octaves * _PIECES_PER_OCTAVE)
        self._per_octave = self._count / octaves
        knots = low + toe * np.expm1(math.log(2) * np.linspace(0, octaves, self._count + 1))
        knots = knots.astype(np.float32).astype(np.float64)
        rows = np.atleast_2d(function(knots)).astype(np.float64)
        rows = rows[:1] if (rows == rows[0]).all() else rows

        # Each piece is a cubic in the share of its own width, which keeps the coefficients within float32's range.
        starts, widths = knots[:-1], np.diff(knots)
        cubics = [PchipInterpolator(knots, row).c * widths ** np.arange(3, -1, -1)[:, np.newaxis] for row in rows]
        self.pieces = Constant([[starts, widths, *cubic] for cubic in cubics])

    def forward(self, values: Tensor) -> Tensor:
        by_channel = self.pieces.like(values)
        if len(by_channel) == 1:
            return self._evaluate(by_channel[0], values)
        planes = values.expand(-1, len(by_channel), -1, -1).unbind(1)
        return torch.stack([self._evaluate(*channel) for channel in zip(by_channel, planes, strict=True)], dim=1)

    def _evaluate(self, pieces: Tensor, values: Tensor) -> Tensor:
        values = values.clamp(self._low, self._high)
        place = (values.detach() + (self._toe - self._low)).div_(self._toe).log2_().mul_(self._per_octave)
        index = place.int().clamp_(0, self._count - 1).flatten()
        start, width, result, *coefficients = (row.index_select(0, index).view(values.shape) for row in pieces.unbind())
        share = (values - start) / width
        for coefficient in coefficients:
            result = torch.addcmul(coefficient, result, share)
        return result
