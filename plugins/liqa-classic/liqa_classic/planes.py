"""Planes as the kernels take them."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from liqa_core.filters import empty_floats

Plane: TypeAlias = NDArray[np.floating[Any]]
Array = TypeVar("Array", bound=NDArray[Any])


def empty_plane(shape: tuple[int, ...], precision: DTypeLike) -> NDArray[Any]:
    """`empty_floats`, in float32 or float64."""
    return empty_floats((*shape[:-1], shape[-1] * np.dtype(precision).itemsize // 4)).view(precision)


def read_only(plane: Array) -> Array:
    """A view that cannot be written. Signals are like that, and numba would compile again for any other array."""
    view = plane.view()
    view.flags.writeable = False
    return view
