"""Move a rough outline onto the screen's edges, since clusters also take in a tight glow, or a stand."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_keypoints.geometry import Points, intersections, is_convex, lines_through, sides
from liqa_keypoints.planes import luma
from liqa_keypoints.wall import corner_samples, magnitude

_RAYS = 48
_RAY_WIDTH = 13  # Pixels. A wide ray averages noise away from a faint edge.
# How far each side may move: a share of the screen, and some pixels.
_REACH_OUT, _REACH_IN, _REACH_PIXELS = 0.15, 0.25, 12
_LEAST_STEP = 1.25  # Grey levels.
_EDGE_WIDTH = 5  # Pixels.
_RINGING_WIDTH = 16  # Pixels: a JPEG block of colour.
_LEAST_AGREEMENT = 0.3


class Edges:
    """The edges in a capture that stand out from its wall. `leniency` multiplies the step that this takes."""

    def __init__(self, colours: Floats, leniency: float) -> None:
        self._colours = colours
        # Noise, plaster and JPEG's banding all make steps on bare wall.
        on_wall = np.median(
            [np.percentile(magnitude(_steps(_rays(corner), 2)), 99) for corner in corner_samples(colours)]
        )
        self._least_step = leniency * max(_LEAST_STEP, 1.2 * float(on_wall))

    def snap(self, corners: Points) -> tuple[Points, Points]:
        """A better outline, and the share of each side along which an edge is seen."""
        seen = np.zeros(4)
        for _ in range(2):  # The second pass looks squarely at sides that began askew.
            lengths = np.hypot(*sides(corners).T)
            depths = (np.roll(lengths, 1) + np.roll(lengths, -1)) / 2
            lines, agreements = zip(*map(self._snap_side, corners, sides(corners), depths), strict=True)
            snapped = intersections(np.array(lines))
            if not is_convex(snapped):
                break
            corners, seen = snapped, np.array(agreements)
        return corners, seen

    def _snap_side(self, start: Points, side: Points, depth: float) -> tuple[Points, float]:
        """Send rays in from the wall, and take the line on which most of them meet their first edge."""
        import cv2

        line = lines_through(start, start + side)
        offsets = np.arange(_REACH_OUT * depth + _REACH_PIXELS, -_REACH_IN * depth - _REACH_PIXELS, -1)
        length = float(np.hypot(*side))
        along = np.linspace(0, 1, int(np.clip(length, _RAYS, 2 * max(self._colours.shape))))
        places = (start + along[:, None, None] * side + offsets[:, None] * line[:2]).astype(np.float32)
        strip = cv2.remap(
            self._colours, places[..., 0], places[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
        chosen = ((np.arange(_RAYS) + 0.5) / _RAYS * len(along)).astype(int)
        edges = _edges(_rays(strip)[chosen], self._least_step)

        is_hit = edges.any(axis=1)
        along, met = along[chosen[is_hit]], offsets[edges.argmax(axis=1)[is_hit]]
        agrees = _most_in_line(along, met, tolerance=1.25 + 0.002 * length)
        if (agreement := agrees.sum() / _RAYS) >= _LEAST_AGREEMENT:
            slope, offset = np.polyfit(along[agrees], met[agrees], 1)
            line = lines_through(start + offset * line[:2], start + side + (offset + slope) * line[:2])
        return line, agreement


def _rays(strip: NDArray[Any]) -> Floats:
    import cv2

    return np.asarray(cv2.blur(strip, (1, _RAY_WIDTH)), np.float32)


def _steps(rays: Floats, reach: int) -> Floats:
    """Along each ray, the mean of the two pixels that end `reach` ahead, less that of the two as far behind."""
    import cv2

    weights = np.zeros((1, 2 * reach + 1), np.float32)
    weights[0, :2], weights[0, -2:] = -0.5, 0.5
    return np.asarray(cv2.filter2D(rays, -1, weights, borderType=cv2.BORDER_REPLICATE), np.float32)


def _edges(rays: Floats, least_step: float) -> NDArray[np.bool_]:
    """Where the colour changes more suddenly than a glow does."""
    import cv2

    changes = _steps(rays, 2)
    steps = magnitude(changes)
    before = np.pad(steps, ((0, 0), (_EDGE_WIDTH, 0)), mode="edge")[:, :-_EDGE_WIDTH]
    is_peak = steps >= cv2.dilate(steps, np.ones((1, 3), np.uint8))
    is_sudden = steps > np.maximum(least_step, 1.5 * before + 0.6 * least_step)
    # A faint step near a strong one may be JPEG's ringing. It is a dark border only if the new brightness lasts.
    is_faint = steps < 0.15 * cv2.dilate(steps, np.ones((1, 2 * _RINGING_WIDTH + 1), np.uint8))
    near, far = luma(changes), luma(_steps(rays, _EDGE_WIDTH))
    lasts = (np.abs(near) > least_step) & (np.abs(far - near) < 0.5 * np.abs(near))
    return np.asarray(is_peak & is_sudden & (lasts | ~is_faint))


def _most_in_line(x: Points, y: Points, tolerance: float) -> NDArray[np.bool_]:
    """The points near the best line through two of them. Its span counts too: a stand's foot is straight but short."""
    if len(x) < 2:
        return np.zeros(len(x), np.bool_)
    first, second = (index[:, None] for index in np.triu_indices(len(x), 1))
    is_near = np.abs(y[first] + (x - x[first]) * (y[second] - y[first]) / (x[second] - x[first]) - y) <= tolerance
    spans = (x[second] - x[first]).ravel()
    return np.asarray(is_near[(is_near.sum(axis=1) * spans).argmax()])
