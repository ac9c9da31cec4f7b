"""Compare two frames band by band. They have three channels for a still image, or four for a frame of a video."""

from collections.abc import Callable

import numpy as np

from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips
from liqa_cvvdp import pooling
from liqa_cvvdp.blur import with_margins
from liqa_cvvdp.constants import BAND_GAIN, BEST_JOD, BLUR_RADIUS
from liqa_cvvdp.contrast import band_contrast, base_contrast
from liqa_cvvdp.masking import visible_differences
from liqa_cvvdp.pyramid import Pyramid, expand
from liqa_cvvdp.sensitivity import local_sensitivity, sensitivity

# A band is taken this many rows at a time, which keeps the planes between the steps in the processor's cache.
_BLOCK_ROWS = 64

Receiver = Callable[[slice, Floats], None]
"""Takes some rows of a band, and their visible differences in each channel, which last only until it returns."""


def band_differences(reference: Pyramid, test: Pyramid) -> pooling.Values:
    """The visible difference by channel and band, pooled over the pixels."""

    def pooled(band: int) -> pooling.Values:
        energies = np.empty(test.levels[band].shape[:2])

        def receive(rows: slice, differences: Floats) -> None:
            energies[:, rows] = pooling.row_energies(differences)

        _compare(reference, test, band, receive)
        return pooling.pool_rows(energies)

    return np.column_stack([pooled(band) for band in range(len(test.levels))])


def difference_map(reference: Pyramid, test: Pyramid, weight: float) -> Floats:
    """The loss of quality at each pixel, in tenths of the scale of JOD. `weight` multiplies every difference."""
    weights = weight * pooling.band_weights(len(test.levels[0]), len(test.levels))

    def pooled(band: int) -> Floats:
        plane = np.empty(test.levels[band].shape[1:], np.float32)

        def receive(rows: slice, differences: Floats) -> None:
            plane[rows] = pooling.pool_channels(weights[:, band, np.newaxis, np.newaxis] * differences)

        _compare(reference, test, band, receive)
        return plane / np.float32(BAND_GAIN) if 0 < band < test.base_band else plane

    total = pooled(test.base_band)
    for band in reversed(range(test.base_band)):
        finer = pooled(band)
        total = finer + expand(total[np.newaxis], *finer.shape)[0]
    return np.asarray(pooling.jod_loss(total) / BEST_JOD, np.float32)


def _compare(reference: Pyramid, test: Pyramid, band: int, receive: Receiver) -> None:
    if band == test.base_band:
        receive(slice(None), _base_differences(reference, test))
    else:
        in_strips(_compare_rows, test.levels[band].shape[1], reference, test, band, receive)


def _compare_rows(first: int, end: int, reference: Pyramid, test: Pyramid, band: int, receive: Receiver) -> None:
    channels, height, width = test.levels[band].shape
    padded_rows = with_margins(height)
    memory = empty_floats((3 * channels + 1, min(_BLOCK_ROWS, height) + 2 * BLUR_RADIUS, width)).reshape(-1)

    for top in range(first, end, _BLOCK_ROWS):
        bottom = min(top + _BLOCK_ROWS, end)
        rows = padded_rows[top : bottom + 2 * BLUR_RADIUS]
        block = memory[: (3 * channels + 1) * rows.size * width].reshape(-1, rows.size, width)
        background, (reference_contrast, test_contrast, sensitivities) = block[0], np.split(block[1:], 3)

        # The reference comes second, as its background is the one that sets the sensitivity for both.
        band_contrast(test, band, rows, test_contrast, background)
        band_contrast(reference, band, rows, reference_contrast, background)
        local_sensitivity(reference.frequencies[band], background, sensitivities)
        differences = visible_differences(reference_contrast, test_contrast, sensitivities, band, min(height, width))
        receive(slice(top, bottom), differences)


def _base_differences(reference: Pyramid, test: Pyramid) -> Floats:
    """Nothing masks the base band."""
    (reference_contrast, background), (test_contrast, _) = base_contrast(reference), base_contrast(test)
    sensitivities = sensitivity(reference.frequencies[-1], [[background]])[: len(test_contrast)]
    return np.asarray(np.abs(test_contrast - reference_contrast) * sensitivities, np.float32)
