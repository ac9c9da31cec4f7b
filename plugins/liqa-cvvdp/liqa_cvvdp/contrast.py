"""Local contrast: a band, over the luminance of its background."""

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_core.filters import kernel
from liqa_cvvdp.constants import MAX_CONTRAST, MIN_BACKGROUND
from liqa_cvvdp.pyramid import Pyramid, expand_rows


def band_contrast(pyramid: Pyramid, band: int, rows: NDArray[np.intp], contrast: Floats, background: Floats) -> None:
    """Store these rows of a band's contrast and background in the last two arguments.

    With E for the next level, expanded:

        background = max(E[achromatic], MIN_BACKGROUND)
        contrast = min((level - E) / background, MAX_CONTRAST)
    """
    expand_rows(pyramid.levels[band + 1], rows, contrast)
    limits = np.float32(MIN_BACKGROUND), np.float32(MAX_CONTRAST)
    _contrast_in_place(pyramid.levels[band], rows, *limits, contrast, background)


def base_contrast(pyramid: Pyramid) -> tuple[NDArray[np.float64], float]:
    """The contrast of the base band, and its background, which is the mean luminance."""
    base = pyramid.levels[-1].astype(np.float64)
    background = float(np.maximum(base[0], MIN_BACKGROUND).mean())
    return np.minimum(base / background, MAX_CONTRAST), background


@kernel
def _contrast_in_place(
    level: Floats, rows: NDArray[np.intp], floor: np.float32, ceiling: np.float32, expanded: Floats, background: Floats
) -> None:
    for i in range(rows.size):
        achromatic, luminance = expanded[0, i], background[i]
        for x in range(luminance.size):
            luminance[x] = max(achromatic[x], floor)
        for channel in range(len(level)):
            fine, row = level[channel, rows[i]], expanded[channel, i]
            for x in range(row.size):
                row[x] = min((fine[x] - row[x]) / luminance[x], ceiling)
