"""Check an outline from the clusters, which hold all that is not wall, against the lit picture within it."""

import numpy as np

from liqa_core import Floats
from liqa_keypoints.geometry import Points, homography, mapped, overlap, rectangle
from liqa_keypoints.lit_picture import LitPicture, find_lit_picture

# Shares of a side, or of a whole outline, that follow an edge.
_FAIR, _CLEAR, CONVINCING, _UNBROKEN = 0.5, 0.7, 0.8, 0.9
_LEAST_MERIT = 2
_THINNEST_RIM = 0.01  # A share of the outline.
_MOST_UNEVEN_BORDER = 1.2  # The ratio of its widest side to its narrowest.
_LEAST_AGREEMENT = 0.7  # The share of a doubtful outline that the lit picture must fill.


def without_bezel(colours: Floats, outline: Points, support: Points) -> tuple[Points, Points] | None:
    """The picture's outline and the support of each side, or None where the edges bear out no outline."""
    picture = find_lit_picture(colours, outline)
    if picture and _is_within_a_surround(picture, outline, support):
        return picture.corners, picture.support
    if support.mean() >= CONVINCING or (picture and overlap(outline, picture.corners) >= _LEAST_AGREEMENT):
        return outline, support
    return None


def _is_within_a_surround(picture: LitPicture, outline: Points, support: Points) -> bool:
    """Whether the rest of the outline is bezel, furniture or glow, and not a dark part of the picture."""
    x, y = mapped(picture.corners, homography(outline, rectangle(0, 0, 1, 1))).T
    rims = np.array([y[0] + y[1], 2 - x[1] - x[2], 2 - y[2] - y[3], x[3] + x[0]]) / 2
    rims = rims[rims > _THINNEST_RIM]
    if not len(rims) or picture.merit < _LEAST_MERIT:
        return False
    if len(rims) < 3:  # Pictures have straight edges of their own, so a cut across one needs more proof.
        return bool(support.min() < _UNBROKEN and picture.support.min() >= _CLEAR)
    # A picture's own border takes equal shares of its width and height. The bezel of a wide screen does not.
    return bool(picture.support.min() >= _FAIR and rims.max() > _MOST_UNEVEN_BORDER * rims.min())
