"""From RGB light to the opponent channels of the DKL colour space."""

import numpy as np

from liqa_core import Floats, LiqaError, option_text
from liqa_core.filters import empty_floats, in_strips, kernel
from liqa_cvvdp.constants import BT709_TO_DKL

# Far beyond anything real, and well short of overflowing float32.
_GREATEST_LIGHT = 1e12


def opponent_channels(light: Floats, out: Floats | None = None) -> Floats:
    """BT.709 light of (rows, columns, 3), as achromatic, red-green and yellow-violet planes of (3, rows, columns)."""
    rows, columns, _ = light.shape
    planes = empty_floats((3, rows, columns)) if out is None else out
    rgb, matrix = np.ascontiguousarray(light).reshape(rows, -1), np.array(BT709_TO_DKL, np.float32)
    if any(in_strips(_convert, rows, rgb, matrix, planes)):
        raise LiqaError(
            f"An image reaches {np.abs(light).max():.3g} cd/m², and ColorVideoVDP takes at most {_GREATEST_LIGHT:.0e}. "
            f"Check the scale of the light ({option_text('hdr_scale')}), and look for stray pixels."
        )
    return planes


@kernel
def _convert(first: int, end: int, rgb: Floats, matrix: Floats, planes: Floats) -> bool:
    """Multiply each pixel by the matrix. Return whether any value is out of range."""
    is_out_of_range = False
    for y in range(first, end):
        row = rgb[y]
        for x in range(row.size):
            is_out_of_range |= not abs(row[x]) <= np.float32(_GREATEST_LIGHT)
        for channel in range(3):
            out, red, green, blue = planes[channel, y], matrix[channel, 0], matrix[channel, 1], matrix[channel, 2]
            for x in range(out.size):
                out[x] = red * row[3 * x] + green * row[3 * x + 1] + blue * row[3 * x + 2]
    return is_out_of_range
