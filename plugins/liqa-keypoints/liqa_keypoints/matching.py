"""Find the screen in a cluttered room by the picture that it shows."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liqa_core import Floats, LiqaError
from liqa_keypoints.geometry import (
    Points,
    as_outline,
    frame_outline,
    is_convex,
    mapped,
    reduced,
    rescale,
    resized,
    sides,
)
from liqa_keypoints.planes import as_colours, luma
from liqa_keypoints.screen import Screen

Features = tuple[Points, Floats]

_CAPTURE_SIDE, _CONTENT_SIDE, _ALIGNED_SIDE = 1600, 640, 256
# Features survive only a moderate slant, so the picture is also tried as it looks from the side and from above.
_SQUEEZES = ((1.0, 1.0), (0.6, 1.0), (0.35, 1.0), (1.0, 0.55))
_MOST_FEATURES = 12_000
_LEAST_CONTRAST = 0.005  # An eighth of OpenCV's default, for screens washed out by glare.
_LOWE_RATIO = 0.8
_LEAST_MATCHES = 6
_LEAST_SIDE = 16  # Pixels.
_RIM = 3  # Pixels left out of the alignment, as the room may show in them.
_LEAST_LIKENESS, _SURE_LIKENESS = 0.5, 0.9


def match_screen(capture: ArrayLike, content: ArrayLike) -> Points:
    """The four corners (x, y) of the picture `content` within `capture`. Both are RGB or grey, on a 0..255 scale.

    SIFT features give a homography, which the pixels must then confirm. Raises `LiqaError` if none does.
    """
    return matched_screen(capture, content).corners


def matched_screen(capture: ArrayLike, content: ArrayLike) -> Screen:
    """As `match_screen`. The confidence is the correlation of the fine detail."""
    colours = as_colours(capture)
    scene, picture = luma(reduced(colours, _CAPTURE_SIDE)), luma(reduced(as_colours(content), _CONTENT_SIDE))
    in_scene = _features(scene)
    found: list[tuple[Points, float]] = []
    for across, down in _SQUEEZES:
        view = resized(picture, picture.shape[1] * across, picture.shape[0] * down)
        if (rough := _matched_outline(_features(view), in_scene, view.shape)) is None:
            continue
        # An outline that fits only part of the picture can pass, so a doubtful one must beat the other views.
        found.append(_align(picture, scene, rough))
        if found[-1][1] >= _SURE_LIKENESS:
            break
    if found:
        corners, likeness = max(found, key=lambda candidate: candidate[1])
        if likeness >= _LEAST_LIKENESS:
            outline = as_outline(rescale(corners, scene.shape, colours.shape))
            return Screen(outline, None, found_by="content", confidence=float(likeness))
    raise LiqaError(
        "The displayed picture was not found in the capture. Check that --content is the picture on the screen, or "
        "try --detect, or give the outline with --corners."
    )


def _features(grey: Floats) -> Features:
    import cv2

    sift = cv2.SIFT.create(_MOST_FEATURES, contrastThreshold=_LEAST_CONTRAST, enable_precise_upscale=True)
    points, descriptors = sift.detectAndCompute(np.rint(grey).clip(0, 255).astype(np.uint8), None)
    return np.array([point.pt for point in points]), np.asarray(descriptors, np.float32)


def _matched_outline(in_picture: Features, in_scene: Features, shape: tuple[int, ...]) -> Points | None:
    import cv2

    if min(len(in_picture[0]), len(in_scene[0])) < _LEAST_MATCHES:
        return None
    pairs = cv2.BFMatcher().knnMatch(in_picture[1], in_scene[1], k=2)
    clear = [best for best, second in pairs if best.distance < _LOWE_RATIO * second.distance]
    # Many matches to one point would agree on a homography that shrinks the picture to that point.
    sources = {match.trainIdx: match.queryIdx for match in sorted(clear, key=lambda match: -match.distance)}
    if len(sources) < _LEAST_MATCHES:
        return None
    homography, agrees = cv2.findHomography(
        in_picture[0][list(sources.values())], in_scene[0][list(sources)], cv2.RANSAC, 3.0, maxIters=10_000
    )
    if homography is None or np.count_nonzero(agrees) < _LEAST_MATCHES:
        return None
    corners = mapped(frame_outline(shape), homography)
    return corners if is_convex(corners) and np.hypot(*sides(corners).T).min() >= _LEAST_SIDE else None


def _align(picture: Floats, scene: Floats, corners: Points) -> tuple[Points, float]:
    """Refine the outline by the pixels, as features may gather in one part; and how alike the fine detail then is."""
    import cv2

    top, right, bottom, left = np.hypot(*sides(corners).T)
    # At the size of the screen in the scene, so that both are equally sharp.
    scale = min(1, _ALIGNED_SIDE / max(top, right, bottom, left))
    wanted = resized(picture, scale * (top + bottom) / 2, scale * (left + right) / 2)
    small = resized(scene, scale * scene.shape[1], scale * scene.shape[0])
    frame = frame_outline(wanted.shape)
    to_small = cv2.getPerspectiveTransform(
        frame.astype(np.float32), rescale(corners, scene.shape, small.shape).astype(np.float32)
    )
    seen = cv2.warpPerspective(small, to_small, wanted.shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    stop = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-4
    with contextlib.suppress(cv2.error):  # How OpenCV says that the two are unrelated.
        likeness, correction = cv2.findTransformECC(
            _fine_detail(wanted), _fine_detail(seen), np.eye(3, dtype=np.float32), cv2.MOTION_HOMOGRAPHY, stop
        )
        aligned = mapped(mapped(frame - _RIM, correction) + _RIM, to_small)
        if is_convex(aligned):
            return rescale(aligned, small.shape, scene.shape), likeness
    return corners, 0.0


def _fine_detail(grey: NDArray[Any]) -> Floats:
    """Without the broad shading, which glare changes and which unrelated pictures may share."""
    import cv2

    inner = grey[_RIM:-_RIM, _RIM:-_RIM]
    return np.asarray(inner - cv2.GaussianBlur(inner, (0, 0), 3), np.float32)
