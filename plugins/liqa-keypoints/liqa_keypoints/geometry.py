"""Outlines and sizes. Coordinates are (x, y) in pixels, with (0, 0) at the centre of the top left pixel."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liqa_core import Floats, LiqaError

Points: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.uint8]


def as_outline(corners: ArrayLike) -> Points:
    """The corners of a convex quadrangle, given in any order, clockwise from the top left."""
    points = np.asarray(corners, np.float64)
    if points.shape != (4, 2) or not np.isfinite(points).all():
        raise LiqaError("An outline is four corners, each an x and a y in pixels.")
    x, y = (points - points.mean(axis=0)).T
    points = points[np.argsort(np.arctan2(y, x))]
    if not is_convex(points):
        raise LiqaError(f"The corners {points.tolist()} do not make a convex quadrangle. Give x, then y, for each.")
    return np.roll(points, -int(points.sum(axis=1).argmin()), axis=0)


def sides(outline: Points) -> Points:
    """The step from each corner to the next."""
    return np.roll(outline, -1, axis=-2) - outline


def cross(first: Points, second: Points) -> Points:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def is_convex(outline: Points) -> bool:
    """Whether every corner turns clockwise."""
    return bool((cross(sides(outline), np.roll(sides(outline), -1, axis=0)) > 0).all())


def contains(outline: Points, points: Points) -> NDArray[np.bool_]:
    return np.asarray((cross(sides(outline), points[:, None] - outline) >= 0).all(axis=1))


def lines_through(starts: Points, ends: Points) -> Points:
    """Lines (a, b, c), such that ax + by + c is the distance outside a clockwise outline."""
    normals = (ends - starts)[..., ::-1] * np.array([1, -1])
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    return np.concatenate([normals, -(normals * starts).sum(axis=-1, keepdims=True)], axis=-1)


def meetings(first: Points, second: Points) -> Points:
    """Where lines cross."""
    crossings = np.cross(first, second)
    return np.asarray(crossings[..., :2] / crossings[..., 2:], np.float64)


def intersections(lines: Points) -> Points:
    """Where each of four lines meets the one before it."""
    return meetings(np.roll(lines, 1, axis=-2), lines)


def rectangle(left: float, top: float, right: float, bottom: float) -> Points:
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], np.float64)


def frame_outline(shape: tuple[int, ...]) -> Points:
    return rectangle(0, 0, shape[1], shape[0]) - 0.5


def area(outline: Points) -> float:
    return float(cross(outline, sides(outline)).sum() / 2)


def homography(source: Points, target: Points) -> Points:
    """The change of perspective that takes one outline to another."""
    import cv2

    return np.asarray(cv2.getPerspectiveTransform(source.astype(np.float32), target.astype(np.float32)), np.float64)


def mapped(points: Points, matrix: ArrayLike) -> Points:
    """Where a homography takes the points."""
    import cv2

    return np.asarray(cv2.perspectiveTransform(points[None], np.asarray(matrix, np.float64))[0], np.float64)


def erode(outline: Points, margin: float) -> Points:
    """Move each side in by a share of the screen, in perspective, so that every view keeps the same part of it."""
    square = rectangle(-1, -1, 1, 1)
    return mapped(square * (1 - 2 * margin), homography(square, outline))


def fill(outline: Points, shape: tuple[int, ...]) -> Mask:
    import cv2

    mask = np.zeros(shape[:2], np.uint8)
    cv2.fillConvexPoly(mask, np.rint(outline).astype(np.int32), 1)
    return mask


def overlap(outline: Points, other: Points) -> float:
    """The share of `outline` that is inside `other`."""
    import cv2

    first, second = outline.astype(np.float32), other.astype(np.float32)
    return cv2.intersectConvexConvex(first, second)[0] / cv2.contourArea(first)


def resized(image: Floats, columns: float, rows: float) -> Floats:
    import cv2

    size = max(1, round(columns)), max(1, round(rows))
    return np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_AREA), np.float32)


def reduced(image: Floats, longest_side: int) -> Floats:
    """The image, averaged down if it is larger than this."""
    scale = longest_side / max(image.shape[:2])
    return resized(image, scale * image.shape[1], scale * image.shape[0]) if scale < 1 else image


def rescale(points: Points, before: tuple[int, ...], after: tuple[int, ...]) -> Points:
    """Where points land when an image changes shape."""
    return np.asarray((points + 0.5) * np.divide(after[1::-1], before[1::-1]) - 0.5)
