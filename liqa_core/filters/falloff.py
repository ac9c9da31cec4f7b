"""The filter exp(-falloff · ν), where ν is the radial frequency in cycles per pixel."""

import numpy as np

from liqa_core.filters.threads import thread_count
from liqa_core.picture import Floats


def with_falloff(plane: Floats, falloff: float) -> Floats:
    """Mirrored at the edges, and clamped at 0."""
    from scipy import fft

    down, across = (np.arange(side, dtype=np.float32) / (2 * side) for side in plane.shape)
    origin = plane[0, 0]
    spectrum = fft.dctn(plane - origin, workers=thread_count()) * np.exp(-falloff * np.hypot(down[:, None], across))
    return np.asarray(np.maximum(fft.idctn(spectrum, workers=thread_count()) + origin, 0), np.float32)
