"""Where the samples of subsampled chroma lie among those of luma."""

from typing import NamedTuple

import av
import numpy as np

_PROBE_SIZE, _RAMP_STEP = 16, 16


class Siting(NamedTuple):
    """Within the block of pixels that share a sample: 0 is at the first, and 0.5 midway. None is not subsampled."""

    across: float | None = None
    down: float | None = None

    def like(self, other: "Siting") -> "Siting":
        """The other's, in each direction in which both are subsampled."""
        return Siting(*(own if None in (own, theirs) else theirs for own, theirs in zip(self, other, strict=True)))


def subsampling(frame: av.VideoFrame) -> tuple[int, int]:
    """How many pixels share a sample of chroma, across and down."""
    return _PROBE_SIZE // frame.format.chroma_width(_PROBE_SIZE), _PROBE_SIZE // frame.format.chroma_height(_PROBE_SIZE)


def chroma_siting(frame: av.VideoFrame) -> Siting:
    """PyAV does not give a frame's tag, but its scaler obeys it. So see where that puts a ramp in a tiny copy."""
    factors = subsampling(frame)
    if factors == (1, 1):
        return Siting()
    size = _PROBE_SIZE
    probe = frame.reformat(size, size, "yuv420p", "ITU709", "ITU709", "POINT", threads=1)  # Any matrix that it knows.
    probe.make_writable()
    ramp = _RAMP_STEP * np.arange(size // 2)
    for plane, values in zip(probe.planes[1:], (ramp, ramp[:, np.newaxis]), strict=True):
        np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width] = values
    upsampled = probe.reformat(format="yuv444p", interpolation="BILINEAR", threads=1).to_ndarray()
    # Pixel p lies at (p - siting) / 2 along the ramp.
    sitings = [size // 2 - 2 * int(plane[size // 2, size // 2]) / _RAMP_STEP for plane in upsampled[1:]]
    return Siting(*(round(2 * at) / 2 if factor > 1 else None for at, factor in zip(sitings, factors, strict=True)))
