"""Linear light from a file's own primaries to BT.709, after SMPTE RP 177."""

from collections.abc import Sequence

import numpy as np

from liqa_builtin.readers.colour_tags import BT709_CHROMATICITIES, is_bt709
from liqa_core import Floats

XYZ_CHROMATICITIES = (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3)


def to_bt709(rgb: Floats, chromaticities: Sequence[float]) -> Floats:
    """The same light, with no adaptation of white. Colours outside BT.709 get negative channels."""
    if is_bt709(chromaticities):
        return rgb
    matrix = np.linalg.solve(rgb_to_xyz(BT709_CHROMATICITIES), rgb_to_xyz(chromaticities))
    with np.errstate(invalid="ignore", over="ignore"):  # Values that are not finite are reported later.
        return rgb @ matrix.T.astype(np.float32)


def rgb_to_xyz(chromaticities: Sequence[float]) -> np.ndarray:
    """The matrix for the x and y of red, green, blue and white."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    xyz = np.array([x, y, 1 - x - y])
    primaries, white = xyz[:, :3], xyz[:, 3] / y[3]
    matrix: np.ndarray = primaries * np.linalg.solve(primaries, white)
    return matrix
