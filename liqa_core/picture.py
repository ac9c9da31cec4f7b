"""An image as it is stored, before any display shows it."""

import os
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Picture:
    """Grey (rows, columns) or RGB (rows, columns, 3) pixels.

    `pixels` are code values at their own depth: uint8, uint16, or float32 in 0..1. With `is_light` they are float32
    linear light in cd/m², with BT.709 primaries.
    """

    pixels: NDArray[Any]
    is_light: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "pixels", read_only(self.pixels))

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def is_grey(self) -> bool:
        return self.pixels.ndim == 2

    @property
    def full_scale(self) -> int:
        """The pixel value that stands for 1."""
        return int(np.iinfo(self.pixels.dtype).max) if self.pixels.dtype.kind == "u" else 1

    @property
    def values(self) -> Floats:
        """The pixels as float32: code values in 0..1, or light in cd/m²."""
        if self.full_scale == 1:
            return self.pixels
        return np.asarray(np.divide(self.pixels, self.full_scale, dtype=np.float32))

    def with_values(self, values: ArrayLike) -> "Picture":
        """A picture of the same kind from new `values`, clipped to their valid range and not rounded."""
        clipped = np.clip(values, 0, None if self.is_light else 1)
        return Picture(clipped.astype(np.float32, copy=False), self.is_light)

    def as_rgb(self) -> "Picture":
        """This picture with three channels."""
        return Picture(three_channels(self.pixels), self.is_light) if self.is_grey else self


class PillowImage(Protocol):
    """Stands for `PIL.Image.Image`, which would take time to import."""

    def getbands(self) -> tuple[str, ...]: ...


ImageLike: TypeAlias = str | os.PathLike[str] | NDArray[Any] | Picture | PillowImage
"""An image as a user gives it."""


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A contiguous view that cannot be written to; the caller's own array stays writable."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def three_channels(array: NDArray[Any]) -> NDArray[Any]:
    return np.stack([array] * 3, axis=-1) if array.ndim == 2 else array
