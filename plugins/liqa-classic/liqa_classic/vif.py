"""Visual information fidelity in the wavelet domain."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liqa_classic.mixtures import EYE_NOISE, Grid, Mixture, fit_distortion, fit_mixture, information, patch_covariance
from liqa_classic.scales import to_picture
from liqa_classic.steerable import steerable_bands
from liqa_core import Floats, LiqaError, Map, Metric, Score, Signal

_BLOCK = 3
# For each level: the side of the window that measures distortion, and the blocks left out along each border.
_WINDOWS, _BORDERS = (17, 9, 5, 3), (3, 2, 1, 1)
_NIL_VARIANCE = 1e-10


class _Band(NamedTuple):
    level: int
    values: Floats
    blocks: Grid
    mixture: Mixture
    offered: Floats
    """The information that reaches the brain from each block of the reference."""


@dataclass(frozen=True)
class Vif(Metric[list[_Band]]):
    """Visual information fidelity: the share of the reference's information that the test keeps, in wavelet bands.

    This is the paper's index; vifp is a simpler one with other values. Identical images score 1, and more contrast
    without more noise scores above 1. A flat test or a negative scores 0. A flat reference holds no information, and is
    an error. An exactly even slope has no variance to measure a gain by, and counts as lost even in identical images.
    """

    name = "vif"
    paper = "Sheikh and Bovik (2006), Image information and visual quality"
    score_range = (0.0, math.inf)
    min_size = 72

    def prepare(self, reference: Signal) -> list[_Band]:
        bands = [_model(*band) for band in steerable_bands(reference.values, len(_WINDOWS), _BLOCK)]
        if not any(band.offered.any() for band in bands):
            raise LiqaError(
                "Information fidelity is undefined: the reference is flat, so it holds no information to keep. "
                "Score this pair with ssim or psnr."
            )
        return bands

    def compare(self, reference: list[_Band], test: Signal) -> Score:
        of_test = steerable_bands(test.values, len(_WINDOWS), _BLOCK)
        kept = [_information_kept(band, values) for band, (_, values) in zip(reference, of_test, strict=True)]

        def loss_map() -> Map:
            lost = np.zeros(test.values.shape, np.float32)
            for band, of_band in zip(reference, kept, strict=True):
                step = _BLOCK * 2**band.level
                lost += to_picture((band.offered - of_band) / (2 * step**2), step, lost.shape)
            return Map(np.maximum(lost, 0), "Information lost, bits per pixel")

        return Score(_total(kept) / _total([band.offered for band in reference]), map=loss_map)


def _model(level: int, band: Floats) -> _Band:
    rows, columns = (side // _BLOCK - 2 * _BORDERS[level] for side in band.shape)
    blocks = Grid(_BLOCK * _BORDERS[level] + _BLOCK // 2, _BLOCK, (rows, columns))
    mixture = fit_mixture(patch_covariance(band), blocks, band)
    return _Band(level, band, blocks, mixture, information(mixture.eigenvalues, mixture.strength / EYE_NOISE))


def _information_kept(reference: _Band, test: Floats) -> Floats:
    window = _WINDOWS[reference.level]
    g, v = fit_distortion(
        reference.values, test, reference.blocks, window=window, nil_variance=_NIL_VARIANCE, negative_gain=False
    )
    eigenvalues, s = reference.mixture
    return information(eigenvalues, g * g * s / (v + EYE_NOISE))


def _total(planes: list[Floats]) -> float:
    return sum(float(plane.sum(dtype=np.float64)) for plane in planes)
