"""The bars that pad a video frame at its sides, or above and below. They would pass for a plain wall."""

import numpy as np

from liqa_core import Floats
from liqa_keypoints.geometry import Points
from liqa_keypoints.planes import SMALLEST_CAPTURE

_TOLERANCE = 8  # Grey levels by which compression disturbs a bar.
_BLUR = 2  # Pixels over which the photograph spills into a bar.
_MOST_LOPSIDED = 0.02  # The share of the frame by which the two bars may differ.
_LEAST_SEEN = 0.25  # The share of each of the photograph's borders that differs from the bars.


def without_bars(colours: Floats) -> tuple[Floats, Points]:
    """The photograph between the bars, if there are any, and the (x, y) of its first pixel."""
    if left := _bar_width(colours):
        return np.ascontiguousarray(colours[:, left:-left]), np.array([left, 0.0])
    if top := _bar_width(colours.swapaxes(0, 1)):
        return colours[top:-top], np.array([0.0, top])
    return colours, np.zeros(2)


def _bar_width(colours: Floats) -> int:
    """Bars are of one colour and one width, and what lies between them runs from the top to the bottom.

    A screen in an unlit room is not like that: it has darkness above or below it too.
    """
    rows = colours[np.linspace(0, len(colours) - 1, SMALLEST_CAPTURE * 2).astype(int)]
    differs = np.abs(rows - np.median(rows[:, 0], axis=0)).max(axis=2) > _TOLERANCE
    is_photograph = differs.any(axis=0)
    left, right = int(is_photograph.argmax()), int(is_photograph[::-1].argmax())
    if min(left, right) <= _BLUR or abs(left - right) > _MOST_LOPSIDED * len(is_photograph):
        return 0
    width = max(left, right) + _BLUR
    between = differs[:, width:-width]
    if between.shape[1] < SMALLEST_CAPTURE:
        return 0
    borders = between[0], between[-1], between[:, 0], between[:, -1]
    return width if min(border.mean() for border in borders) >= _LEAST_SEEN else 0
