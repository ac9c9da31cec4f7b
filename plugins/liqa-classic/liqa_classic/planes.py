"""Planes as the kernels take them."""

import math
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from liqa_core.filters import empty_floats

Plane: TypeAlias = NDArray[np.floating[Any]]
Array = TypeVar("Array", bound=NDArray[Any])

# Memory is reused only for the same size, and not below this one.
_GRAIN = 1 << 16


def empty_plane(shape: tuple[int, ...], precision: DTypeLike = np.float32) -> NDArray[Any]:
    """`empty_floats`, of any precision. Planes of nearly one size, such as bands of rows, share their memory."""
    size = math.prod(shape) * np.dtype(precision).itemsize // 4
    return empty_floats((size + -size % _GRAIN,))[:size].view(precision).reshape(shape)


def read_only(plane: Array) -> Array:
    """A view that cannot be written. Signals are like that, and numba would compile again for any other array."""
    view = plane.view()
    view.flags.writeable = False
    return view
