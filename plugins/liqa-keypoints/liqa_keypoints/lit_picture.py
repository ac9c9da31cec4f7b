"""Find the four corners of the lit picture within a rough outline, which may also hold a bezel, a stand or a glow."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_keypoints.geometry import (
    Points,
    area,
    cross,
    homography,
    intersections,
    is_convex,
    mapped,
    meetings,
    rectangle,
    reduced,
    rescale,
    sides,
)
from liqa_keypoints.sides import Side, brightness

_VIEW_SIDE = 160  # Pixels, were the view square. Every screen is judged at about one size.
_MOST_ENLARGEMENT = 2
_MARGIN, _MARGIN_PIXELS = 0.08, 4  # Around the rough outline.
_SHORTEST_SIDE, _MOST_ELONGATION = 8, 8  # Of a rough outline that may hold a picture.
_DIMMEST_WHITE = 30  # Grey levels. A screen that is off must not have its noise taken for a picture.
_FULL = 0.65  # The share of the rough outline beyond which a larger picture is no likelier.
# What counts against an outline, where a side that is all edge counts 1 for it.
_SMALLNESS_COST, _SLANT_COST, _OVERHANG_COST = 0.7, 4, 5


@dataclass(frozen=True, eq=False)
class LitPicture:
    corners: Points
    support: Points
    """For each side, the share of it that follows an edge."""
    merit: float
    """Higher is more like a lit picture in a bezel."""


def find_lit_picture(colours: Floats, rough: Points) -> LitPicture | None:
    """Try every choice of one candidate line for each side, and take the quadrangle with the most merit."""
    lengths = np.hypot(*sides(rough).T)
    if lengths.min() < max(_SHORTEST_SIDE, lengths.max() / _MOST_ELONGATION):
        return None
    size = (lengths[:2] + lengths[2:]) / 2
    scale = min(_VIEW_SIDE / np.sqrt(size.prod()), _MOST_ENLARGEMENT)
    margin = int(_MARGIN * scale * size.min()) + _MARGIN_PIXELS
    box = rectangle(0, 0, *np.rint(scale * size)) + margin
    view, is_known = _view(colours, rough, box, scale)
    white = max(float(np.percentile(brightness(view[margin:-margin, margin:-margin]), 95)), _DIMMEST_WHITE)

    four = [Side(view, is_known, white, margin, turns) for turns in range(4)]
    merits = _merits(four, box)
    chosen = [int(line) for line in np.unravel_index(merits.argmax(), merits.shape)]
    corners = intersections(np.array([side.lines[line] for side, line in zip(four, chosen, strict=True)]))
    lines, support = zip(*map(Side.refined, four, chosen, corners, np.roll(corners, -1, axis=0)), strict=True)
    corners = mapped(intersections(np.array(lines)), homography(box, rough))
    if not (np.isfinite(merits.max()) and is_convex(corners)):
        return None
    return LitPicture(corners, np.array(support), float(merits.max()))


def _view(colours: Floats, rough: Points, box: Points, scale: float) -> tuple[Floats, NDArray[np.bool_]]:
    """The rough outline drawn as `box`, with a margin; and which of those pixels are within the capture."""
    import cv2

    small = reduced(colours, round(scale * max(colours.shape)))  # Warping does not filter.
    warp = homography(rescale(rough, colours.shape, small.shape), box)
    size = (box[0] + box[2] + 1).astype(int).tolist()
    view = cv2.warpPerspective(small, warp, size, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(view, np.float32), cv2.warpPerspective(np.ones(small.shape[:2], np.float32), warp, size) >= 0.5


def _merits(four: list[Side], box: Points) -> Points:
    """Of every quadrangle, with an axis for each side's choice of line."""
    corners = [meetings(four[k - 1].lines[:, None], four[k].lines) for k in range(4)]
    merits = areas = np.zeros((1, 1, 1, 1))
    for k, side in enumerate(four):
        starts, ends = corners[k], corners[(k + 1) % 4]
        overhang = np.maximum(box[0] - starts, starts - box[2]).clip(0).sum(axis=2) / _VIEW_SIDE
        axes = np.argsort(np.roll(range(4), 1 - k))  # From (before, this, after, opposite) to (top, right, …).
        merits = merits + (side.merits(starts, ends) - _OVERHANG_COST * overhang[..., None])[..., None].transpose(axes)
        areas = areas + (cross(starts[:, :, None], ends) / 2)[..., None].transpose(axes)
    top, right, bottom, left = np.ix_(*(np.arctan(side.slopes) for side in four))
    # Perspective makes opposite sides converge only a little, and shears more freely.
    slant = (top - bottom) ** 2 + (right - left) ** 2 + ((top + bottom - right - left) / 4) ** 2
    return np.asarray(merits + _SMALLNESS_COST * np.log((areas / area(box)).clip(0.01, _FULL)) - _SLANT_COST * slant)
