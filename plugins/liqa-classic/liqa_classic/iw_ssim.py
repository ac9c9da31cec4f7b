"""Information content weighted structural similarity."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liqa_classic.features import weighted_mean
from liqa_classic.mixtures import EYE_NOISE, Grid, Mixture, fit_distortion, fit_mixture, information, patch_moments
from liqa_classic.pyramids import Indices, laplacian_pyramid
from liqa_classic.scales import MIN_SIZE, SCALE_WEIGHTS, weighted_map, weighted_product
from liqa_core import Floats, Map, Metric, Score, Signal
from liqa_core.filters import empty_floats, in_strips, kernel, mean_ssim, ssim_map

_BINOMIAL = math.sqrt(2) * np.array([1, 4, 6, 4, 1]) / 16
_SSIM_RADIUS = 5
_NIL_VARIANCE = 1e-15


class _Reference(NamedTuple):
    bands: list[Floats]
    mixtures: list[Mixture]
    """For all bands but the last."""


@dataclass(frozen=True)
class IwSsim(Metric[_Reference]):
    """Information content weighted SSIM: MS-SSIM on a Laplacian pyramid, weighted towards the places that tell most.

    Identical images score exactly 1, and two flat images score by their brightness alone. The score is 0 if the images
    are opposed on average at any scale, as a picture and its negative are. The map is the scales' weighted mean, before
    the information weights.
    """

    name = "iw-ssim"
    paper = "Wang and Li (2011), Information content weighting for perceptual image quality assessment"
    score_range = (0.0, 1.0)
    min_size = MIN_SIZE

    def prepare(self, reference: Signal) -> _Reference:
        bands = _pyramid(reference.values)
        mixtures = []
        for band, coarser in itertools.pairwise(bands):
            parent = [] if coarser is bands[-1] else [_parent(coarser, band.shape)]
            mixtures.append(fit_mixture(patch_moments(band, *parent), _window_centres(band), band, *parent))
        return _Reference(bands, mixtures)

    def compare(self, reference: _Reference, test: Signal) -> Score:
        *details, coarsest = zip(reference.bands, _pyramid(test.values), strict=True)
        maps = [ssim_map(r, t, test.peak, luminance=False) for r, t in details]
        terms = [
            weighted_mean(similarity, _information_content(r, t, mixture))
            for similarity, (r, t), mixture in zip(maps, details, reference.mixtures, strict=True)
        ]

        def similarity_map() -> Map:
            mean = weighted_map([*maps, ssim_map(*coarsest, test.peak)], test.values.shape)
            return Map(mean, "IW-SSIM", best=1, worst=0)

        product = weighted_product([*terms, mean_ssim(*coarsest, test.peak)])
        return Score(product ** (1 / sum(SCALE_WEIGHTS)), map=similarity_map)


def _pyramid(plane: Floats) -> list[Floats]:
    def mirrored(side: int) -> Indices:
        """The coarse samples are mirrored after they have been spread out over the finer plane."""
        return np.pad(np.arange(side), 2, "reflect")[::2] // 2

    return laplacian_pyramid(plane, len(SCALE_WEIGHTS), _BINOMIAL, _BINOMIAL, "reflect", mirrored)


def _window_centres(band: Floats) -> Grid:
    rows, columns = (side - 2 * _SSIM_RADIUS for side in band.shape)
    return Grid(_SSIM_RADIUS, 1, (rows, columns))


def _parent(coarser: Floats, shape: tuple[int, ...]) -> Floats:
    """The next band at this one's size.

    The authors resize its n samples to 4n - 3, add one at each end and keep every second. That comes to one linear
    interpolation.
    """

    def neighbours(n: int, side: int) -> tuple[Indices, Floats]:
        positions = np.clip((2 * np.arange(side) - 0.5) * n / (4 * n - 3) - 0.5, 0, n - 1)
        before = np.minimum(positions.astype(np.intp), n - 2)
        return before, (positions - before).astype(np.float32)

    rows, columns = map(neighbours, coarser.shape, shape)
    parent = empty_floats(shape)
    in_strips(_interpolate, len(parent), coarser, *rows, *columns, parent)
    return parent


def _information_content(reference: Floats, test: Floats, mixture: Mixture) -> Floats:
    """Σ log2(1 + ((v + (1 + g²) σ²) · s·λ + σ²·v) / σ⁴), with σ² the eye's noise: the paper's weights."""
    centres = _window_centres(reference)
    g, v = fit_distortion(reference, test, centres, window=3, nil_variance=_NIL_VARIANCE, negative_gain=True)
    signal, offset = empty_floats(g.shape), empty_floats(g.shape)
    in_strips(_relative_to_noise, len(g), g, v, mixture.strength, signal, offset)
    return information(mixture.eigenvalues, signal, offset)


@kernel(fastmath={"contract"})
def _relative_to_noise(first: int, end: int, g: Floats, v: Floats, s: Floats, signal: Floats, offset: Floats) -> None:
    noise = np.float32(EYE_NOISE)
    for y in range(first, end):
        for x in range(g.shape[1]):
            signal[y, x] = (v[y, x] + (np.float32(1) + g[y, x] ** 2) * noise) * s[y, x] / noise**2
            offset[y, x] = v[y, x] / noise


@kernel(fastmath={"contract"})
def _interpolate(
    first: int, end: int, plane: Floats, rows: Indices, down: Floats, columns: Indices, across: Floats, out: Floats
) -> None:
    line, slope = np.empty(plane.shape[1], np.float32), np.empty(plane.shape[1], np.float32)
    for y in range(first, end):
        upper, lower, share = plane[rows[y]], plane[rows[y] + 1], down[y]
        for x in range(len(line)):
            line[x] = upper[x] + share * (lower[x] - upper[x])
        for x in range(len(line) - 1):
            slope[x] = line[x + 1] - line[x]
        for x in range(len(columns)):
            before = np.uintp(columns[x])
            out[y, x] = line[before] + across[x] * slope[before]
