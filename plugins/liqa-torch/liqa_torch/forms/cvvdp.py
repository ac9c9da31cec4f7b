"""ColorVideoVDP for still images. liqa-cvvdp has every figure, and explains each step.

light -> channels -> pyramid -> contrast, sensitivity -> masking -> pooling -> score
"""

import math
import sys
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from liqa_core import Metric, Signal
from liqa_core.viewing import PlainRoute
from liqa_cvvdp.calibration import band_frequencies, blur_taps, constants, log10_sensitivity_at
from liqa_torch.constant import Constant
from liqa_torch.filters import ACROSS, DOWN, correlated, mirrored, mixed, spread

# The fourth channel is for motion.
_STILL = slice(3)


class ColorVideoVdp(nn.Module):
    def __init__(self, metric: Metric[Any], route: PlainRoute) -> None:
        super().__init__()
        self._pixels_per_degree = route.pixels_per_degree
        # The metric refuses a geometry that is beyond its tables.
        metric.prepare(Signal(np.ones((2, 2, 3), np.float32), pixels_per_degree=route.pixels_per_degree))
        frequencies = band_frequencies(route.pixels_per_degree, sys.maxsize)
        self.log10_sensitivities = Constant([log10_sensitivity_at(frequency)[_STILL] for frequency in frequencies])
        self._log_luminances = np.log(constants.sensitivity_table().luminance[[0, -1]]).tolist()
        self._cross_masking = np.exp2(constants.LOG2_CROSS_MASKING)[_STILL, _STILL].T.tolist()
        self.gains = _by_channel(constants.CHANNEL_GAINS)
        self.masker_exponents = _by_channel(constants.MASKER_EXPONENTS)
        self.channel_weights = Constant(constants.CHANNEL_WEIGHTS[_STILL])
        self.base_band_weights = Constant(constants.BASE_BAND_WEIGHTS[_STILL])

    def forward(self, test: Tensor, reference: Tensor) -> Tensor:
        test, reference = mixed(test, constants.BT709_TO_DKL), mixed(reference, constants.BT709_TO_DKL)
        by_band = []
        for band in range(len(band_frequencies(self._pixels_per_degree, min(test.shape[2:]))) - 1):
            coarse_test, coarse_reference = _reduced(test), _reduced(reference)
            test_contrast, _ = _contrast(test, coarse_test)
            reference_contrast, background = _contrast(reference, coarse_reference)
            gain = self._sensitivity(band, background) * (self.gains.like(test) * (constants.BAND_GAIN if band else 1))
            by_band.append(_pooled_pixels(self._masked(gain * test_contrast, gain * reference_contrast)))
            test, reference = coarse_test, coarse_reference

        (test_contrast, _), (reference_contrast, background) = _base_contrast(test), _base_contrast(reference)
        base = (test_contrast - reference_contrast).abs() * self._sensitivity(-1, background)
        by_band.append(_pooled_pixels(base) * self.base_band_weights.like(test))

        by_channel = _norm(torch.stack(by_band) * self.channel_weights.like(test), constants.BAND_EXPONENT, dim=0)
        difference = constants.IMAGE_WEIGHT * _norm(by_channel, constants.CHANNEL_EXPONENT, dim=1)
        slope = constants.JOD_GAIN * difference.clamp(min=constants.JOD_LINEAR_BELOW) ** (constants.JOD_EXPONENT - 1)
        return constants.BEST_JOD - slope * difference

    def _sensitivity(self, band: int, background: Tensor) -> Tensor:
        """Interpolated in a table whose axis is even in the logarithm of luminance, and held beyond its ends."""
        table, (lowest, highest) = self.log10_sensitivities.like(background)[band], self._log_luminances
        steps = table.shape[1] - 1
        place = (background.log().clamp(lowest, highest) - lowest) * (steps / (highest - lowest))
        step = place.detach().int().clamp(0, steps - 1)
        below, rise = (
            torch.cat([row.index_select(0, step.flatten()).view(step.shape) for row in rows], dim=1)
            for rows in (table, table.diff())
        )
        return constants.SENSITIVITY_CORRECTION * torch.exp(math.log(10) * torch.addcmul(below, rise, place - step))

    def _masked(self, test: Tensor, reference: Tensor) -> Tensor:
        """The visible difference between two contrasts, in multiples of their threshold."""
        shared = _blurred(torch.minimum(test.abs(), reference.abs()))
        maskers = _power(constants.MASKER_GAIN * shared, self.masker_exponents.like(test))
        difference = _power((test - reference).abs(), constants.DIFFERENCE_EXPONENT)
        return difference / (1 + mixed(maskers, self._cross_masking) + difference / constants.MAX_DIFFERENCE)


def _by_channel(figures: tuple[float, ...]) -> Constant:
    return Constant(np.reshape(figures[_STILL], (-1, 1, 1)))


def _reduced(planes: Tensor) -> Tensor:
    far, near, *_ = taps = constants.PYRAMID_TAPS
    lines = correlated(mirrored(planes, DOWN, 2, 2), taps, DOWN, step=2)
    coarse = correlated(functional.pad(mirrored(lines, ACROSS, 2, 0), (0, 2)), taps, ACROSS, step=2)
    # The authors mirror the right edge by the parity of the rows, not the columns. Published scores include it.
    last_but_one, last = lines[..., -2:].unbind(ACROSS)
    edge = near * last + far * last_but_one if planes.shape[DOWN] % 2 else far * last
    return coarse + functional.pad(edge[..., None], (coarse.shape[ACROSS] - 1, 0))


def _expanded(coarse: Tensor, shape: torch.Size) -> Tensor:
    taps = [2 * tap for tap in constants.PYRAMID_TAPS]
    for dim in (ACROSS, DOWN):
        coarse = spread(mirrored(coarse, dim, 1, 1), taps, dim, step=2).narrow(dim, len(taps) - 1, shape[dim])
    return coarse


def _contrast(level: Tensor, coarse: Tensor) -> tuple[Tensor, Tensor]:
    """Of the band between two levels, with the luminance of its background."""
    expanded = _expanded(coarse, level.shape)
    background = expanded[:, :1].clamp(min=constants.MIN_BACKGROUND)
    return ((level - expanded) / background).clamp(max=constants.MAX_CONTRAST), background


def _base_contrast(base: Tensor) -> tuple[Tensor, Tensor]:
    background = base[:, :1].clamp(min=constants.MIN_BACKGROUND).mean(dim=(DOWN, ACROSS), keepdim=True)
    return (base / background).clamp(max=constants.MAX_CONTRAST), background


def _blurred(planes: Tensor) -> Tensor:
    if (short_side := min(planes.shape[2:])) <= constants.BLUR_RADIUS:
        return planes
    taps, padded = blur_taps(short_side).tolist(), functional.pad(planes, [constants.BLUR_RADIUS] * 4, "reflect")
    return correlated(correlated(padded, taps, DOWN), taps, ACROSS)


def _power(values: Tensor, exponent: Tensor | float) -> Tensor:
    """With an offset that gives it a finite slope at 0."""
    result: Tensor = (values + constants.POWER_OFFSET) ** exponent - constants.POWER_OFFSET**exponent
    return result


def _pooled_pixels(differences: Tensor) -> Tensor:
    exponent = constants.PIXEL_EXPONENT
    return _power(_power(differences, exponent).mean(dim=(DOWN, ACROSS)), 1 / exponent)


def _norm(values: Tensor, exponent: float, dim: int) -> Tensor:
    return _power(_power(values, exponent).sum(dim), 1 / exponent)
