"""Check the tensors that users give, and keep a training program's settings from changing the scores."""

import contextlib
import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import torch
from torch import Tensor

from liqa_core import LiqaError, notice

Method = TypeVar("Method", bound=Callable[..., Tensor])

# Resizing or blending code values may overshoot 0..1 by this much. Half precision gets one of its own steps.
_ROUNDING = 1e-5
# A network may overshoot anywhere, but a whole batch whose mean is beyond this is on another scale.
_LARGEST_MEAN = 2


def uncompiled(method: Method) -> Method:
    """Inside `torch.compile` it runs as it is. The compiler would trace the core's NumPy code, and fail on it."""
    return cast(Method, torch.compiler.disable(method))  # type: ignore[no-untyped-call]


def full_precision(tensor: Tensor) -> contextlib.AbstractContextManager[Any]:
    """No autocast: half precision cannot hold local variances, or light across its range."""
    if not torch.amp.autocast_mode.is_autocast_available(tensor.device.type):
        return contextlib.nullcontext()
    return torch.autocast(tensor.device.type, enabled=False)


def widened(tensor: Tensor) -> Tensor:
    return tensor if tensor.dtype == torch.float64 else tensor.float()


def code_values(pictures: Tensor, role: str, *, may_overshoot: bool = False) -> Tensor:
    """(N, 1 or 3, rows, columns) in 0..1, as float32 or float64."""
    if not isinstance(pictures, Tensor):
        raise LiqaError(f"The {role} must be a tensor, not {type(pictures).__name__}. liqa.score takes other images.")
    if pictures.ndim not in (3, 4) or pictures.shape[-3] not in (1, 3) or not pictures.numel():
        is_channel_last = pictures.ndim in (3, 4) and pictures.shape[-1] in (1, 3)
        raise LiqaError(
            f"The {role} has the shape {tuple(pictures.shape)}. Give (N, channels, rows, columns), with 1 or 3 "
            f"channels and at least one pixel{': .movedim(-1, -3) puts channels first' if is_channel_last else ''}."
        )
    batch = pictures if pictures.ndim == 4 else pictures[None]
    if batch.dtype in (torch.uint8, torch.uint16):
        return batch.float() / torch.iinfo(batch.dtype).max
    if not batch.is_floating_point():
        raise LiqaError(
            f"The {role} is {batch.dtype}, which does not say which value is white. Give floats in 0..1, or uint8."
        )
    if batch.is_meta:
        return widened(batch)
    return _within_range(widened(batch), role, max(_ROUNDING, torch.finfo(batch.dtype).eps), may_overshoot)


def paired(test: Tensor, reference: Tensor) -> tuple[Tensor, Tensor]:
    """Two batches of code values, in one precision."""
    if test.device != reference.device:
        raise LiqaError(f"The test is on {test.device} and the reference on {reference.device}. Move one of them.")
    if len(reference) not in (1, len(test)):
        raise LiqaError(
            f"The batches differ: {len(test)} for the test, {len(reference)} for the reference. "
            "Give one reference, or one for each test."
        )
    precision = torch.promote_types(test.dtype, reference.dtype)
    return test.to(precision), reference.to(precision)


def _within_range(batch: Tensor, role: str, rounding: float, may_overshoot: bool) -> Tensor:
    low, high = torch.stack(batch.detach().aminmax()).tolist()
    if low >= 0 and high <= 1:
        return batch
    if not math.isfinite(high - low):
        raise LiqaError(f"The {role} has values that are NaN or infinite. Check the step that made it.")
    if low < -rounding or high > 1 + rounding:
        if not may_overshoot or batch.detach().mean().abs() > _LARGEST_MEAN:
            raise LiqaError(
                f"The values of the {role} run from {low:g} to {high:g}, but floats are code values in 0..1. "
                "Divide 0..255 by 255, undo any normalisation, or clip any overshoot."
            )
        notice(f"The {role} has values outside 0..1. They are clipped, as a display would clip them.")
    clipped: Tensor = _Clip.apply(batch)  # type: ignore[no-untyped-call]
    return clipped


class _Clip(torch.autograd.Function):
    """To 0..1. A value outside keeps its gradient if descent takes it back in. A plain clamp would strand it."""

    @staticmethod
    def forward(values: Tensor) -> Tensor:
        return values.clamp(0, 1)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Tensor], output: Tensor) -> None:
        ctx.save_for_backward(inputs[0] - output)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> Tensor:
        [overshoot] = ctx.saved_tensors
        return gradient.masked_fill(overshoot.sign() * gradient < 0, 0)
