"""Linear operations on (N, channels, rows, columns).

They are sums of shifted planes. For a few channels that is faster than a convolution, and no GPU does it in TF32.
"""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

DOWN, ACROSS = 2, 3


def weighted_sum(planes: Tensor, weights: Sequence[float]) -> Tensor:
    """Of three channels. The weights add up to 1, so one channel stays as it is."""
    if planes.shape[1] == 1:
        return planes
    red, green, blue = torch.split(planes, 1, dim=1)
    return torch.add(weights[0] * red, green, alpha=weights[1]).add_(blue, alpha=weights[2])


def mixed(planes: Tensor, matrix: Sequence[Sequence[float]]) -> Tensor:
    """Each pixel's three channels, multiplied by a matrix."""
    planes = planes.expand(-1, 3, -1, -1)
    return _linear(planes, lambda x: _mix(x, matrix), lambda x: _mix(x, list(zip(*matrix, strict=True))))


def correlated(planes: Tensor, taps: Sequence[float], dim: int, step: int = 1) -> Tensor:
    """The weighted sum under `taps`, at every `step`-th place where they fit."""
    size = planes.shape[dim]
    return _linear(planes, lambda x: _gather(x, taps, dim, step), lambda x: _scatter(x, taps, dim, step, size))


def spread(planes: Tensor, taps: Sequence[float], dim: int, step: int = 1) -> Tensor:
    """The transpose of `correlated`: each value is shared out under `taps`."""
    size = (planes.shape[dim] - 1) * step + len(taps)
    return _linear(planes, lambda x: _scatter(x, taps, dim, step, size), lambda x: _gather(x, taps, dim, step))


def mirrored(planes: Tensor, dim: int, before: int, after: int) -> Tensor:
    """Extended by its mirror image, in which the edge comes twice."""
    first, last = planes.narrow(dim, 0, before), planes.narrow(dim, planes.shape[dim] - after, after)
    return torch.cat([first.flip(dim), planes, last.flip(dim)], dim) if before or after else planes


def shrunk(planes: Tensor, factor: int) -> Tensor:
    """Every `factor`-th pixel, as the mean of the box around it, with the edges mirrored."""
    before = (factor - 1) // 2
    for dim in (DOWN, ACROSS):
        planes = mirrored(planes, dim, before, max(0, -planes.shape[dim] % factor - before))
    return functional.avg_pool2d(planes, factor)


def resampled(planes: Tensor, starts: Tensor, weights: Tensor, dim: int) -> Tensor:
    """Each new pixel mixes the old ones from its start onwards, by its row of `weights`."""
    lines = planes.movedim(dim, DOWN).contiguous()
    first, *others = (lines.index_select(DOWN, starts + k) * weights[:, k, None] for k in range(weights.shape[1]))
    return sum(others, first).movedim(DOWN, dim)


def with_falloff(light: Tensor, falloff: float) -> Tensor:
    """The spectrum times exp(-falloff · cycles per pixel), with the edges mirrored, and clamped at no light."""
    rows, columns = light.shape[2:]
    # Measured from the lowest value, a flat field is all zeros, and rounding spares the darkest parts.
    lowest = light.amin(dim=(DOWN, ACROSS), keepdim=True)
    periodic = mirrored(mirrored(light - lowest.detach(), DOWN, 0, rows), ACROSS, 0, columns)
    down = torch.fft.fftfreq(2 * rows, dtype=light.dtype, device=light.device)
    across = torch.fft.rfftfreq(2 * columns, dtype=light.dtype, device=light.device)
    gains = torch.exp(-falloff * torch.hypot(down[:, None], across))
    filtered: Tensor = torch.fft.irfft2(torch.fft.rfft2(periodic) * gains)[..., :rows, :columns]
    return (filtered + lowest.detach()).clamp(min=lowest.clamp(max=0))


def _mix(planes: Tensor, matrix: Sequence[Sequence[float]]) -> Tensor:
    return torch.cat([weighted_sum(planes, row) for row in matrix], dim=1)


def _gather(planes: Tensor, taps: Sequence[float], dim: int, step: int) -> Tensor:
    first, *others = planes.unfold(dim, len(taps), step).unbind(-1)
    total = taps[0] * first
    for shifted, tap in zip(others, taps[1:], strict=True):
        total.add_(shifted, alpha=tap)
    return total


def _scatter(planes: Tensor, taps: Sequence[float], dim: int, step: int, size: int) -> Tensor:
    total = planes.new_zeros(*planes.shape[:dim], size, *planes.shape[dim + 1 :])
    for shifted, tap in zip(total.unfold(dim, len(taps), step).unbind(-1), taps, strict=True):
        shifted.add_(planes, alpha=tap)
    return total


def _linear(planes: Tensor, operation: Callable[[Tensor], Tensor], transpose: Callable[[Tensor], Tensor]) -> Tensor:
    result: Tensor = _Linear.apply(planes, operation, transpose)  # type: ignore[no-untyped-call]
    return result


class _Linear(torch.autograd.Function):
    """A linear operation's gradient is its transpose. Autograd would fill a whole plane for each of the shifts."""

    @staticmethod
    def forward(planes: Tensor, operation: Callable[[Tensor], Tensor], _: object) -> Tensor:
        return operation(planes)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        _, ctx.operation, ctx.transpose = inputs

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None, None]:
        return _linear(gradient, ctx.transpose, ctx.operation), None, None
