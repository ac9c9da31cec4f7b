"""Shift, turn and zoom. Each draws from a mosaic of the picture and its mirror images, so no border shows."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liqa_core import LiqaError, Picture, Transform, parameter

PAPER = (
    "Alabau-Bosque, Daudén-Oliver, Vila-Tomás, Laparra and Malo 2024, "
    "Invariance of deep image quality metrics to affine transformations, arXiv 2407.17927"
)
# OpenCV's limit on a side.
_MAX_SIDE = 32_766


@dataclass(frozen=True, kw_only=True)
class _FromMosaic(Transform):
    paper = PAPER

    crop: tuple[int, int] | None = parameter(
        None, "Columns and rows to take from the centre of the mosaic. By default, the size of the picture."
    )

    def __post_init__(self) -> None:
        if self.crop is not None and not 1 <= min(self.crop) <= max(self.crop) <= _MAX_SIDE:
            raise LiqaError(f"crop cannot be {self.crop[0]}×{self.crop[1]}. Give two sides from 1 to {_MAX_SIDE}.")

    def _window(self, picture: Picture, tile: tuple[int, int]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and the columns of the crop, counted from the corner of the mosaic's middle tile."""
        shape = picture.shape if self.crop is None else self.crop[::-1]
        rows, columns = (np.arange(size) + side // 2 - size // 2 for size, side in zip(shape, tile, strict=True))
        return rows, columns


@dataclass(frozen=True, kw_only=True)
class Translate(_FromMosaic):
    """Shift by whole pixels. The picture's mirror image fills the gap."""

    name = "translate"

    x: int = parameter(1, "Pixels to the right.", ge=-1_000_000, le=1_000_000)
    y: int = parameter(0, "Pixels down.", ge=-1_000_000, le=1_000_000)

    def apply(self, picture: Picture) -> Picture:
        rows, columns = self._window(picture, picture.shape)
        return replace(picture, pixels=_from_mosaic(picture.pixels, rows - self.y, columns - self.x), gain_map=None)


@dataclass(frozen=True, kw_only=True)
class Rotate(_FromMosaic):
    """Turn about the centre, with bilinear interpolation. Mirror images of the picture fill the corners."""

    name = "rotate"

    degrees: float = parameter(1.0, "The angle, anticlockwise.", ge=-360, le=360)

    def apply(self, picture: Picture) -> Picture:
        import cv2

        height, width = picture.shape
        rows, columns = self._window(picture, picture.shape)
        # Positions are worked out in a mosaic of 3×3 tiles, since their rounding depends on the origin.
        y, x = rows[:, np.newaxis] + height, columns + width
        centre_y, centre_x = 3 * height // 2, 3 * width // 2
        cos, sin = math.cos(math.radians(self.degrees)), math.sin(math.radians(self.degrees))
        source_x = _rounded_sum(cos * x, centre_x - cos * centre_x - sin * (y - centre_y)) - width
        source_y = _rounded_sum(sin * x, centre_y - sin * centre_x + cos * (y - centre_y)) - height
        turned = cv2.remap(picture.values, source_x, source_y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        return picture.with_values(turned)


@dataclass(frozen=True, kw_only=True)
class Scale(_FromMosaic):
    """Zoom about the centre, with bilinear interpolation and no antialiasing. The new size is rounded down."""

    name = "scale"

    factor: float = parameter(1.05, "Above 1 enlarges. Below 1 shrinks, and mirror images fill the rest.", gt=0, le=8)

    def apply(self, picture: Picture) -> Picture:
        import cv2

        # Rounding first keeps 100 × 1.15 from falling to 114.
        height, width = (max(1, int(round(side * self.factor, 6))) for side in picture.shape)
        resized = cv2.resize(picture.values, (width, height), interpolation=cv2.INTER_LINEAR)
        return picture.with_values(_from_mosaic(resized, *self._window(picture, (height, width))))


def _from_mosaic(tile: NDArray[Any], rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[Any]:
    for axis, positions in enumerate((rows, columns)):
        period = 2 * tile.shape[axis]
        tile = tile.take(np.minimum(positions % period, (-1 - positions) % period), axis)
    return tile


def _rounded_sum(along_row: NDArray[Any], down_column: NDArray[Any]) -> NDArray[np.float32]:
    """A position as OpenCV 4's warpAffine finds it for the authors: two terms in 1/1024 pixel, their sum in 1/32."""
    first, second = (np.rint(term * 1024).astype(np.int32) for term in (along_row, down_column))
    return np.asarray(((first + second + 16) >> 5) / 32, np.float32)
