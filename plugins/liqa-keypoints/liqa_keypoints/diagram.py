"""One picture of how a capture's screen was found, its outline and its keypoints, side by side."""

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats, Picture
from liqa_keypoints.geometry import Points, fill, rescale, resized
from liqa_keypoints.metric import Analysis
from liqa_keypoints.screen import is_background

Panel = NDArray[np.uint8]

_PANEL_HEIGHT, _WIDEST_PANEL, _TITLE_HEIGHT, _GAP = 480, 800, 32, 8
_BOX, _OUTLINE, _REGION, _KEYPOINT = (240, 110, 200), (230, 159, 0), (86, 180, 233), (60, 255, 120)
_SUBPIXEL_BITS = 4


def draw_diagram(capture: Floats, found: Analysis) -> Picture:
    """The clusters or the detector's box, where there are any; then the outline; then the keypoints."""
    screen, panels = found.screen, {}
    if screen.clusters is not None:
        panels[f"{screen.clusters.max() + 1} clusters (background in grey)"] = _clusters(screen.clusters)
    if screen.box is not None:
        panels["The detector's box"] = _box(capture, screen.box)
    confidence = "" if screen.confidence is None else f", confidence {screen.confidence:.2f}"
    panels[f"Outline (orange) and region (blue){confidence}"] = _region(capture, found)
    panels[f"{len(found.keypoints):,} keypoints"] = _keypoints(capture, found)
    return Picture(np.hstack([_titled(panel, title) for title, panel in panels.items()])[:, :-_GAP])


def _clusters(clusters: NDArray[np.uint8]) -> Panel:
    import cv2

    background = is_background(clusters)
    hsv = np.zeros((1, len(background), 3), np.uint8)
    hsv[0, background, 2] = np.linspace(50, 80, background.sum())
    hsv[0, ~background] = [(hue, 170, 235) for hue in np.linspace(0, 180, (~background).sum(), endpoint=False)]
    palette = cv2.cvtColor(hsv, cv2.COLOR_HSV2RGB)[0]
    size = _panel_size(clusters.shape)
    return np.asarray(cv2.resize(palette[clusters], size, interpolation=cv2.INTER_NEAREST), np.uint8)


def _box(capture: Floats, box: Points) -> Panel:
    panel = _panel(capture)
    _draw_outline(panel, rescale(box, capture.shape, panel.shape), _BOX, 2)
    return panel


def _region(capture: Floats, found: Analysis) -> Panel:
    panel = _panel(capture)
    corners, region = (rescale(points, capture.shape, panel.shape) for points in (found.screen.corners, found.region))
    panel[fill(corners, panel.shape) == 0] //= 2
    _draw_outline(panel, corners, _OUTLINE, 2)
    _draw_outline(panel, region, _REGION, 1)
    return panel


def _draw_outline(panel: Panel, corners: Points, colour: tuple[int, int, int], width: int) -> None:
    import cv2

    cv2.polylines(panel, [_fixed_point(corners)], True, colour, width, cv2.LINE_AA, _SUBPIXEL_BITS)


def _keypoints(capture: Floats, found: Analysis) -> Panel:
    """The screen, enlarged, with a circle the size of each keypoint's scale."""
    import cv2

    corners = found.screen.corners
    low, high = np.clip([np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0)) + 1], 0, None)
    crop = capture[int(low[1]) : int(high[1]), int(low[0]) : int(high[0])]
    panel = _panel(crop)
    centres = _fixed_point(rescale(found.keypoints[:, :2] - low, crop.shape, panel.shape))
    radii = _fixed_point(found.keypoints[:, 2] * len(panel) / len(crop))
    for centre, radius in zip(centres.tolist(), radii.tolist(), strict=True):
        cv2.circle(panel, centre, radius, _KEYPOINT, 1, cv2.LINE_AA, _SUBPIXEL_BITS)
    return panel


def _panel_size(shape: tuple[int, ...]) -> tuple[int, int]:
    scale = min(_PANEL_HEIGHT / shape[0], _WIDEST_PANEL / shape[1])
    return max(1, round(shape[1] * scale)), max(1, round(shape[0] * scale))


def _panel(image: Floats) -> Panel:
    return np.asarray(np.rint(resized(image, *_panel_size(image.shape))).clip(0, 255), np.uint8)


def _titled(panel: Panel, title: str) -> Panel:
    import cv2

    font = cv2.FONT_HERSHEY_SIMPLEX, 0.6
    (title_width, _), _ = cv2.getTextSize(title, *font, 1)
    rows, columns = panel.shape[:2]
    sheet = np.full((_TITLE_HEIGHT + _PANEL_HEIGHT, max(columns, title_width + _GAP) + _GAP, 3), 255, np.uint8)
    sheet[_TITLE_HEIGHT : _TITLE_HEIGHT + rows, :columns] = panel
    cv2.putText(sheet, title, (_GAP // 2, _TITLE_HEIGHT - 10), *font, (0, 0, 0), 1, cv2.LINE_AA)
    return sheet


def _fixed_point(values: Points) -> NDArray[np.int32]:
    return np.asarray(np.rint(values * 2**_SUBPIXEL_BITS), np.int32)
