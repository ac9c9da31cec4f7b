"""From simulated light and maps to pictures small enough for a page."""

import base64
import dataclasses
import math
from typing import NamedTuple

import cv2
import numpy as np

from liqa_core import Floats, Map, Picture, Simulation
from liqa_core.viewing import heat_map

LONGEST_SIDE = 512
DETAIL_SIDE = 352
LOSSLESS_PIXELS = 200 * 200
_JPEG = (cv2.IMWRITE_JPEG_QUALITY, 92, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444)
# A few pixels may go beyond the scale, or one outlier would leave the rest of the map blank.
_SCALE_PERCENTILE = 99.9
# Below this share of white, 8-bit sRGB has only three steps, though an eye in the dark sees much there.
_DEEP_SHADOW = 1e-3
# Lifted shadows are logarithmic down to white over this.
_LIFTED_RANGE = 3000


class Crop(NamedTuple):
    top: int
    left: int


def overview(seen: Simulation, *, lifted: bool = False) -> Picture:
    return _preview(seen, _reduced(seen.light), lifted)


def detail(seen: Simulation, crop: Crop, *, lifted: bool = False) -> Picture:
    return _preview(seen, seen.light[crop.top : crop.top + DETAIL_SIDE, crop.left : crop.left + DETAIL_SIDE], lifted)


def is_mostly_shadow(seen: Simulation) -> bool:
    """Whether its preview hides most of what a display shows, such as the glow of a backlight."""
    return bool(seen.display and np.mean(_reduced(seen.light) < _DEEP_SHADOW * seen.white) > 0.5)


def telling_crop(reference: Simulation | None, test: Simulation) -> Crop | None:
    """Where the two differ most, or else the middle. None if the overview shows every pixel already."""
    rows, columns = test.light.shape[:2]
    if max(rows, columns) <= LONGEST_SIDE:
        return None
    row, column = rows / 2, columns / 2
    if reference:
        difference = _reduced(cv2.absdiff(_lightness(reference), _lightness(test)).astype(np.float32))
        scale = max(difference.shape) / max(rows, columns)
        side = max(1, round(DETAIL_SIDE * scale))
        _, largest, _, (x, y) = cv2.minMaxLoc(
            cv2.boxFilter(difference, -1, (side, side), borderType=cv2.BORDER_CONSTANT)
        )
        if largest > 0:
            row, column = y / scale, x / scale
    return Crop(_window_start(row, rows), _window_start(column, columns))


def end_of_scale(found: Map) -> float | None:
    """The map's own `worst`, or else a value near its farthest from `best`. None if it shows nothing."""
    if found.worst is not None:
        return found.worst
    offsets = found.values[np.isfinite(found.values)] - found.best
    if not offsets.any():
        return None
    farthest = float(offsets[np.abs(offsets).argmax()])
    reach = float(np.percentile(np.abs(offsets), _SCALE_PERCENTILE)) or abs(farthest)
    return found.best + math.copysign(float(f"{reach:.2g}"), farthest)


def map_over(found: Map, test: Simulation) -> Picture:
    pixels = overview(test).pixels
    if (factor := LONGEST_SIDE // max(pixels.shape[:2])) > 1:  # Or the colour scale would be wider than the picture.
        pixels = pixels.repeat(factor, axis=0).repeat(factor, axis=1)
    margin = int(found.margin * max(pixels.shape[:2]) / max(test.light.shape[:2]))
    values = _reduced(found.values.astype(np.float32))
    return heat_map(dataclasses.replace(found, values=values, margin=margin), Picture(pixels))


def data_url(picture: Picture) -> str:
    pixels = picture.pixels if picture.is_grey else cv2.cvtColor(picture.pixels, cv2.COLOR_RGB2BGR)
    kind, options = ("png", ()) if picture.shape[0] * picture.shape[1] <= LOSSLESS_PIXELS else ("jpeg", _JPEG)
    _, encoded = cv2.imencode(f".{kind}", pixels, options)
    return f"data:image/{kind};base64,{base64.b64encode(encoded.tobytes()).decode()}"


def _preview(seen: Simulation, light: Floats, lifted: bool) -> Picture:
    if lifted:
        light = seen.white * np.log1p(light.clip(0) * (_LIFTED_RANGE / seen.white)) / math.log1p(_LIFTED_RANGE)
    return dataclasses.replace(seen, light=light).preview()


def _reduced(light: Floats) -> Floats:
    """Averaged as light, as the eye does from farther away."""
    rows, columns = light.shape[:2]
    if (scale := LONGEST_SIDE / max(rows, columns)) >= 1:
        return light
    size = max(1, round(columns * scale)), max(1, round(rows * scale))
    return np.asarray(cv2.resize(light, size, interpolation=cv2.INTER_AREA), np.float32)


def _lightness(seen: Simulation) -> Floats:
    """Roughly: enough to choose a crop by."""
    green = seen.light if seen.light.ndim == 2 else seen.light[..., 1]
    return np.asarray(np.sqrt(np.clip(green / seen.white, 0, 1)), np.float32)


def _window_start(centre: float, length: int) -> int:
    return max(0, min(round(centre - DETAIL_SIDE / 2), length - DETAIL_SIDE))
