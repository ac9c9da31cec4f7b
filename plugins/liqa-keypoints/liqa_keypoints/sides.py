"""Lines that may be one side of a lit picture: sharp edges, with more light and detail inside than outside."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_keypoints.geometry import Points, lines_through
from liqa_keypoints.wall import magnitude

LINES = 14  # Kept for each side.

_STEEPEST = 0.44  # The slope of a side against the rough outline's.
_SPACING = 2  # Pixels between the samples along a line.
_APART = 3.5  # Pixels by which two lines differ at their ends.
_ENDS = 0.12  # The share of the view, at each end, that the picture may well not reach.
_EDGE_WIDTH, _BAND_WIDTH = 3, 4  # Pixels: of an edge's blur, and of the bands that are compared across it.
# A step has half the full strength at this share of the picture's white, plus this share of the level outside it.
_STEP_OF_WHITE, _STEP_OF_LEVEL = 0.047, 0.15
_DETAIL_STEP = 5  # Grey levels, likewise.
_DARKER_INSIDE = 0.7  # What such an edge is worth. A dark bezel has one outside, and a pale bezel inside.
_FRAME_EDGE = 0.35  # What the frame is worth as a side, where it cuts the screen off.
_BRIGHTNESS_WEIGHT, _DETAIL_WEIGHT = 0.4, 1.0
_LEFT_OUT_WEIGHT, _PLAIN = 10, 0.3
_UNKNOWN_LIKENESS = 0.2  # Beyond the frame.
_VISIBLE = 0.2  # The strength from which an edge is seen.


class Side:
    """The candidates for one side, in a `view` of the rough outline and a `margin`, which may pass the frame.

    `turns` is 0 for the top, and counts on clockwise. The view is turned to put the side at the top.
    """

    def __init__(self, view: Floats, is_known: NDArray[np.bool_], white: float, margin: int, turns: int) -> None:
        places = np.rot90(np.indices(view.shape[:2], np.float64)[::-1].transpose(1, 2, 0), turns)
        self._origin, self._along, self._inward = places[0, 0], places[0, 1] - places[0, 0], places[1, 0] - places[0, 0]
        is_known = np.rot90(is_known, turns)
        self._steps, self._edges, light, detail = _evidence(np.ascontiguousarray(np.rot90(view, turns)), white)
        self._edges *= is_known
        likeness = np.where(is_known, _BRIGHTNESS_WEIGHT * light + _DETAIL_WEIGHT * detail, _UNKNOWN_LIKENESS)
        # A bezel is plain, so a line that leaves much detail between itself and the rough outline cuts the picture.
        left_out = _shifted(((detail - _PLAIN).clip(0) * is_known)[margin:].cumsum(axis=0), _EDGE_WIDTH) / len(detail)
        left_out = np.pad(left_out, ((margin, 0), (0, 0)))

        is_frame = is_known & ~_shifted(is_known, 1)
        worth = np.where(is_frame, _FRAME_EDGE, self._edges)
        outside, inside = _band(likeness, 1), _band(likeness, -1)
        self._columns = np.arange(0, is_known.shape[1], _SPACING)
        self.slopes, self._depths = _best_lines(worth * (1 - outside / 2), self._columns)
        self._rows = _rows(self.slopes, self._depths, self._columns, len(worth))
        merits = (worth + inside - outside - _LEFT_OUT_WEIGHT * left_out - ~is_known)[self._rows, self._columns]
        self._summed_merits = np.pad(merits.cumsum(axis=1), ((0, 0), (1, 0)))
        self.lines = self._lines(self.slopes, self._depths)

    def merits(self, starts: Points, ends: Points) -> Points:
        """The mean merit of each line between two corners, with the axes (line before, this line, line after)."""
        first, last = self._sample_at(starts)[:, :, None], self._sample_at(ends)[None]
        line = np.arange(LINES)[:, None]
        means = (self._summed_merits[line, last] - self._summed_merits[line, first]) / np.maximum(last - first, 1)
        return np.where(last - first < len(self._columns) / 4, -np.inf, means)

    def refined(self, line: int, start: Points, end: Points) -> tuple[Points, float]:
        """One line, placed to a fraction of a pixel, and the share of it between two corners that follows an edge."""
        span = slice(*self._sample_at(np.array([start, end])))
        rows, columns = self._rows[line, span], self._columns[span]
        is_seen = self._edges[rows, columns] > _VISIBLE
        if is_seen.sum() < max(2, len(columns) / 2):
            return self.lines[line], float(is_seen.sum() / max(1, len(columns)))
        near = (rows[is_seen, None] + np.arange(-2, 3)).clip(0, len(self._steps) - 1)
        weights = np.square(self._steps[near, columns[is_seen, None]])
        depths = np.average(near, axis=1, weights=weights)
        slope, depth = np.polyfit(columns[is_seen] - self._columns.mean(), depths, 1)
        return self._lines(np.array([slope]), np.array([depth]))[0], float(is_seen.mean())

    def _lines(self, slopes: Points, depths: Points) -> Points:
        middles = self._origin + self._columns.mean() * self._along + depths[:, None] * self._inward
        return lines_through(middles, middles + self._along + slopes[:, None] * self._inward)

    def _sample_at(self, points: Points) -> NDArray[np.intp]:
        return np.asarray(
            np.rint((points - self._origin) @ self._along / _SPACING).clip(0, len(self._columns)), np.intp
        )


def brightness(colours: Floats) -> Floats:
    """Between the mean and the largest channel, since a deep blue picture is lit too."""
    red, green, blue = np.moveaxis(colours, -1, 0)
    return np.asarray((np.maximum(np.maximum(red, green), blue) + (red + green + blue) / 3) / 2, np.float32)


def _evidence(view: Floats, white: float) -> tuple[Floats, Floats, Floats, Floats]:
    """For each pixel: the step downward; and from 0 to 1, its strength as an edge, the light, and the detail."""
    import cv2

    smooth = np.asarray(cv2.GaussianBlur(view, (0, 0), 1.5, sigmaY=0.7), np.float32)
    changes, sideways = (np.asarray(cv2.Sobel(smooth, -1, x, 1 - x, ksize=1), np.float32) for x in (0, 1))
    steps, detail, levels = magnitude(changes), magnitude(sideways), brightness(smooth)
    column = np.ones((3, 1), np.uint8)

    # A glow changes as fast on both sides of a pixel as at it.
    sudden = (steps - np.minimum(_shifted(steps, _EDGE_WIDTH), _shifted(steps, -_EDGE_WIDTH)) / 2).clip(0)
    edges = sudden / (sudden + _STEP_OF_WHITE * white + _STEP_OF_LEVEL * _shifted(levels, _EDGE_WIDTH).clip(0) + detail)
    edges *= (steps >= cv2.dilate(steps, column)) * np.where(changes @ np.ones(3) > 0, 1, _DARKER_INSIDE)
    edges = np.maximum(edges, 0.7 * cv2.dilate(edges, column))  # A line may miss by a pixel.
    return steps, edges, np.minimum(levels / white, 1), detail / (detail + _DETAIL_STEP)


def _shifted(plane: NDArray[Any], rows: int) -> NDArray[Any]:
    """What is this many rows above each pixel."""
    return np.asarray(plane[(np.arange(len(plane)) - rows).clip(0, len(plane) - 1)])


def _band(plane: Floats, direction: int) -> Floats:
    """The mean of a band above each pixel (1) or below it (-1), clear of an edge at the pixel."""
    return np.asarray(np.mean([_shifted(plane, direction * (2 + row)) for row in range(_BAND_WIDTH)], axis=0))


def _rows(slopes: Points, depths: Points, columns: NDArray[np.intp], height: int) -> NDArray[np.intp]:
    """Where lines cross the columns. A line's depth is its row at the middle."""
    rises = np.rint(slopes[..., None] * (columns - columns.mean())).astype(np.intp)
    return np.asarray((rises + depths[..., None].astype(np.intp)).clip(0, height - 1))


def _best_lines(worth: NDArray[Any], columns: NDArray[np.intp]) -> tuple[Points, Points]:
    """The slopes and depths of the peaks of a Hough transform of the view's upper half."""
    import cv2

    height, width = worth.shape
    steepest = int(_STEEPEST * width / 2)
    slopes = np.arange(-steepest, steepest + 1)[:, None] * 2 / width
    depths = np.arange(2, height // 2, dtype=np.float64)
    trim = int(_ENDS * len(columns))
    middle = columns[trim : len(columns) - trim]
    votes = worth[_rows(slopes, depths, middle, height), middle].mean(axis=2)
    # Among equals, the squarer line wins.
    votes = np.where(votes >= cv2.dilate(votes, np.ones((5, 3), np.uint8)), votes, 0) - 1e-4 * np.abs(slopes)
    peaks = []
    for _ in range(LINES):
        row, column = np.unravel_index(votes.argmax(), votes.shape)
        peaks.append((slopes[row, 0], depths[column]))
        votes[np.abs(slopes - slopes[row]) * np.ptp(middle) / 2 + np.abs(depths - depths[column]) <= _APART] = -1
    return np.array(peaks)[:, 0], np.array(peaks)[:, 1]
