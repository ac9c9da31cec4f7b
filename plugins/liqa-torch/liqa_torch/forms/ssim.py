"""The structural similarity index.

With s = a + b and d = a - b, the paper's terms need only the local mean and variance of s and of d:

    luminance            = 1 - 2 mean(d)² / (mean(s)² + mean(d)² + 2 C1)
    contrast · structure = 1 - 2 var(d) / (var(s) + var(d) + 2 C2)
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from liqa_core import Metric, Signal
from liqa_core.filters import ssim_constants
from liqa_core.viewing import PlainRoute
from liqa_torch.filters import ACROSS, DOWN, correlated, shrunk, spread


class Ssim(nn.Module):
    def __init__(self, metric: Any, route: PlainRoute) -> None:
        super().__init__()
        self._metric, self._peak = metric, route.peak

    def forward(self, test: Tensor, reference: Tensor) -> Tensor:
        if self._metric.downsample and (factor := _shrinking(self._metric, min(test.shape[2:]))) > 1:
            test, reference = shrunk(test, factor), shrunk(reference, factor)
        return mean_ssim(test, reference, self._peak)


def mean_ssim(a: Tensor, b: Tensor, peak: float, *, luminance: bool = True) -> Tensor:
    """For each pair of (N, 1, rows, columns). Without `luminance`, contrast and structure alone."""
    window, c1, c2 = ssim_constants(peak)
    mean_s, var_s = _LocalMoments.apply(a + b, window)  # type: ignore[no-untyped-call]
    mean_d, var_d = _LocalMoments.apply(a - b, window)  # type: ignore[no-untyped-call]
    similarity = _term(var_s, var_d, c2)
    if luminance:
        similarity = similarity * _term(mean_s.square(), mean_d.square(), c1)
    return similarity.mean(dim=(1, 2, 3))


def _term(of_sum: Tensor, of_difference: Tensor, c: float) -> Tensor:
    return 1 - 2 * of_difference / (of_sum + of_difference + 2 * c)


@functools.lru_cache(64)
def _shrinking(metric: Metric[Signal], short_side: int) -> int:
    """The factor by which the metric itself shrinks a picture."""
    return round(short_side / len(metric.prepare(Signal(np.zeros((short_side, short_side), np.float32))).values))


class _LocalMoments(torch.autograd.Function):
    """The mean and the variance under a separable window, wherever that fits.

    E[x²] - E[x]² in float32 is mostly rounding noise where a picture is bright and smooth, so each window is measured
    from its own centre. Its variance is that of its columns' means, plus their mean variance.
    """

    @staticmethod
    def forward(planes: Tensor, window: Sequence[float]) -> tuple[Tensor, Tensor]:
        column_mean, column_variance = _moments_along(planes, window, DOWN)
        mean, variance = _moments_along(column_mean, window, ACROSS)
        return mean, variance.add_(correlated(column_variance, window, ACROSS))

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Tensor, Sequence[float]], output: tuple[Tensor, Tensor]) -> None:
        planes, ctx.window = inputs
        ctx.save_for_backward(planes, output[0])

    @staticmethod
    def backward(ctx: Any, of_mean: Tensor, of_variance: Tensor) -> tuple[Tensor, None]:
        """A pixel x with the weight w moves a window's mean by w, and its variance by 2 w (x - mean)."""
        planes, mean = ctx.saved_tensors

        def shared_out(values: Tensor) -> Tensor:
            return spread(spread(values, ctx.window, ACROSS), ctx.window, DOWN)

        level = shared_out(torch.addcmul(of_mean, mean, of_variance, value=-2))
        return torch.addcmul(level, planes, shared_out(of_variance), value=2), None


def _moments_along(planes: Tensor, window: Sequence[float], dim: int) -> tuple[Tensor, Tensor]:
    shifts = planes.unfold(dim, len(window), 1).unbind(-1)
    centre = shifts[len(window) // 2]
    offset, square, difference = (centre.new_zeros(centre.shape) for _ in range(3))
    for shifted, weight in zip(shifts, window, strict=True):
        if shifted is not centre:
            torch.sub(shifted, centre, out=difference)
            offset.add_(difference, alpha=weight)
            square.addcmul_(difference, difference, value=weight)
    return centre + offset, square.addcmul_(offset, offset, value=-1)
