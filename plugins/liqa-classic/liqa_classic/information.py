"""The model that both pixel-domain variants of visual information fidelity share.

Under each window, the test is the reference times a gain g, plus distortion of variance v. The eye adds noise to both.
Fidelity is the information about the reference that reaches the brain through the test, over that which reaches it
directly.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from liqa_classic.planes import empty_plane
from liqa_classic.scales import to_picture
from liqa_classic.windows import Moments, local_moments
from liqa_core import Floats, LiqaError, Map, Score
from liqa_core.filters import kernel

_NIL_VARIANCE = 1e-10
# The distortion is a small difference of variances. For values that spread further than this, as unencoded light can,
# float32 would round it by a fair share of the eye's noise.
_FLOAT32_SPREAD = 1000


class Scale(NamedTuple):
    """An image at one scale, with a pixel for every `step` of the original's, and the window to measure it by."""

    plane: Floats
    window: Floats
    step: int


def fidelity(
    reference: Sequence[Scale], test: Sequence[Scale], shape: tuple[int, ...], *, noise: float, negative_gain: bool
) -> Score:
    """`noise` is the variance of the eye's noise. With `negative_gain`, inverted detail still carries information."""

    precision = np.float32 if np.ptp(test[0].plane) < _FLOAT32_SPREAD else np.float64

    def information(r: Scale, t: Scale, reduce: Callable[[Floats], Floats]) -> list[Floats]:
        """What the reference offers and what the test keeps, as two planes in half nats, reduced band by band."""

        def of_band(moments: Moments) -> Floats:
            ratios = empty_plane((2, *moments.covariance.shape))
            _signal_to_noise(*moments, np.float32(noise), negative_gain, ratios)
            return reduce(_log1p(ratios))

        return local_moments(of_band, np.asarray(r.plane, precision), np.asarray(t.plane, precision), r.window)

    def loss_map() -> Map:
        lost = np.zeros(shape, np.float32)
        for r, t in zip(reference, test, strict=True):
            half_nats = np.concatenate(information(r, t, lambda planes: planes[0] - planes[1]))
            lost += to_picture(half_nats / (2 * math.log(2) * r.step**2), r.step, shape)
        return Map(np.maximum(lost, 0), "Information lost, bits per pixel")

    offered = kept = 0.0
    for r, t in zip(reference, test, strict=True):
        for band_offered, band_kept in information(r, t, lambda planes: planes.sum(axis=(1, 2))):
            offered += float(band_offered)
            kept += float(band_kept)
    if not offered:
        raise LiqaError(
            "Information fidelity is undefined: the reference is flat, so it holds no information to keep. "
            "Score this pair with ssim or psnr."
        )
    return Score(kept / offered, map=loss_map)


def _log1p(values: Floats) -> Floats:
    """`np.log1p`, in place. NumPy vectorises that only with AVX-512, and `np.log` with AVX2 too."""
    sums = empty_plane(values.shape, values.dtype)
    _add_one(values.ravel(), sums.ravel())
    values += np.log(sums, out=sums)
    return values


@kernel(fastmath=False)
def _add_one(values: Floats, sums: Floats) -> None:
    """Each value becomes the share of its sum that was rounded away, which is what the sum's logarithm lacks."""
    one = np.float32(1)
    for i in range(len(values)):
        sums[i] = one + values[i]
        values[i] = (values[i] - (sums[i] - one)) / sums[i]


@kernel(fastmath=False)
def _signal_to_noise(
    reference_variance: Floats,
    test_variance: Floats,
    covariance: Floats,
    noise: np.float32,
    negative_gain: bool,
    ratios: Floats,
) -> None:
    """varR / noise and g²·varR / (v + noise). A flat test needs no case of its own: its covariance is exactly 0."""
    zero = np.float32(0)
    rows, columns = covariance.shape
    for y in range(rows):
        for x in range(columns):
            variance = reference_variance[y, x] if reference_variance[y, x] >= np.float32(_NIL_VARIANCE) else zero
            gain = covariance[y, x] / variance if variance else zero
            signal = gain * covariance[y, x] if negative_gain or gain > 0 else zero
            distortion = max(test_variance[y, x] - signal, zero)
            ratios[0, y, x] = variance / noise
            ratios[1, y, x] = signal / (distortion + noise)
