"""Where the screen is: the quadrangle of pixels whose clusters are absent from the corners of the frame."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liqa_core import LiqaError
from liqa_keypoints.bars import without_bars
from liqa_keypoints.bezel import CONVINCING, without_bezel
from liqa_keypoints.clusters import clusterings
from liqa_keypoints.edges import Edges
from liqa_keypoints.geometry import Mask, Points, as_outline, fill, reduced, rescale, sides
from liqa_keypoints.planes import as_colours
from liqa_keypoints.quadrangle import fit_quadrangle
from liqa_keypoints.wall import Wall, corner_samples, large_pieces

SHARE = 0.005

# Each attempt has the longest side at which colours are clustered, and a factor on the unevenness allowed in the wall.
# The small one averages noise away from faint edges; the lenient ones pass over JPEG's banding.
_ATTEMPTS = ((400, 1), (160, 1), (400, 2), (400, 4))
_EDGE_SIDE = 1000  # The longest side at which edges are placed.
_STRAY_SAMPLES = 0.02  # A cluster met at fewer of the corners' pixels is noise there.
_SMALLEST_SCREEN, _LARGEST_SCREEN = 0.003, 0.9  # Shares of the frame.
_MOST_FORESHORTENING = 2.5  # The ratio of opposite sides.
_PLAUSIBLE = 0.55  # The least share of an outline's perimeter that follows an edge.


@dataclass(frozen=True, eq=False)
class Screen:
    """Four `corners` (x, y), clockwise from the top left, and how they were found."""

    corners: Points
    clusters: NDArray[np.uint8] | None
    """Of a reduced copy of the capture, less any bars. Only `find_screen` gives them."""
    _: KW_ONLY
    found_by: Literal["clusters", "detector", "content", "corners"] = "clusters"
    confidence: float | None = None
    """How well the capture bears the outline out, from 0 to 1."""
    box: Points | None = None
    """The four corners that the detector proposed."""

    def moved(self, step: Points) -> Self:
        return replace(self, corners=self.corners + step, box=None if self.box is None else self.box + step)


def find_screen(capture: ArrayLike, *, share: float = SHARE, seed: int = 0) -> Screen:
    """Find the screen in an RGB or grey capture, on a 0..255 scale, whose four corners show a plain wall.

    `share` is the paper's T, and `seed` starts the clustering. Raises `LiqaError` where there is no such screen.
    """
    if not 0 < share < 1:
        raise LiqaError(f"share is {share}. Give a share of the pixels, above 0 and below 1.")
    colours, origin = without_bars(as_colours(capture))
    fine = reduced(colours, _EDGE_SIDE)
    best, support = None, np.zeros(4)
    for side, leniency in _ATTEMPTS:
        wall = Wall(reduced(fine, side), leniency)
        if not (first := _first_quadrangle(wall, share, seed)):
            continue
        rough, clusters = first
        corners, seen = Edges(fine, leniency).snap(rescale(rough, wall.shape, fine.shape))
        if seen.mean() > support.mean() and _is_screen(rescale(corners, fine.shape, wall.shape), seen.mean(), wall):
            best, support = (corners, clusters), seen
        if support.mean() >= CONVINCING:
            break
    if best is None or not (checked := without_bezel(fine, best[0], support)):
        raise LiqaError(
            "No screen was found: there is no quadrangle with clear edges on a plain surround. In a furnished room, "
            "use --detect; or give the displayed picture with --content, or the outline with --corners (the "
            "parameters detect, content and corners of the metric keypoints)."
        )
    corners, support = checked
    outline = as_outline(rescale(corners, fine.shape, colours.shape))
    return Screen(outline, best[1], confidence=float(support.mean())).moved(origin)


def _first_quadrangle(wall: Wall, share: float, seed: int) -> tuple[Points, NDArray[np.uint8]] | None:
    """The paper's search: move T until the valid region is a quadrangle."""
    for clusters in clusterings(wall.departures(), share, seed):
        pieces = large_pieces(_valid_region(clusters))
        # The wall's colour may cut the picture in two; or the lesser pieces may be other things on the wall.
        for chosen in (pieces, pieces[:1])[: len(pieces)]:
            if (corners := fit_quadrangle(chosen, clusters.shape)) is not None:
                return corners, clusters
    return None


def is_background(clusters: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """For each cluster, whether it is met in the corners of the frame."""
    samples = corner_samples(clusters).ravel()
    return np.bincount(samples, minlength=clusters.max() + 1) > _STRAY_SAMPLES * len(samples)


def _valid_region(clusters: NDArray[np.uint8]) -> Mask:
    """The pixels of the other clusters, with specks dropped and holes filled."""
    import cv2

    valid = cv2.medianBlur((~is_background(clusters)).astype(np.uint8)[clusters], 3)
    return np.asarray(cv2.morphologyEx(valid, cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8)), np.uint8)


def _is_screen(corners: Points, seen: float, wall: Wall) -> bool:
    inside = fill(corners, wall.shape)
    lengths = np.hypot(*sides(corners).T)
    # Whatever reaches the frame gets a straight side for nothing. What crosses it may be a whole room between bars.
    reaches = np.array([[inside[:2].any(), inside[-2:].any()], [inside[:, :2].any(), inside[:, -2:].any()]])
    return bool(
        seen >= (CONVINCING if reaches.any() else _PLAUSIBLE)
        and not reaches.all(axis=1).any()
        and _SMALLEST_SCREEN < inside.mean() < _LARGEST_SCREEN
        and (lengths < _MOST_FORESHORTENING * np.roll(lengths, 2)).all()
        and wall.is_plain_around(inside)
    )
