"""From a frame in any of FFmpeg's pixel formats to grey or RGB at full range, with any alpha."""

import re
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from liqa_core import ColourSpace, Decoded, LiqaError
from liqa_video import tags
from liqa_video.siting import Siting, subsampling
from liqa_video.ycbcr import WHITE, to_rgb

# The formats with one plane for each channel, whose samples fill the low bits of little-endian integers.
_PLANAR = re.compile(r"(yuv[aj]?4[0-4]{2}p|gbra?p|gray)(\d+le)?")
_SUBSAMPLINGS = {(1, 1): "444", (2, 1): "422", (2, 2): "420"}


def rgb_samples(frame: av.VideoFrame, siting: Siting, assigned: ColourSpace | None) -> Decoded:
    is_full_range = frame.format.has_palette or tags.is_full_range(frame)
    planar = _as_planar(frame)
    bits = planar.format.components[0].bits
    planes = [_array(plane, bits) for plane in planar.planes]
    maximum, step = 2**bits - 1, 2 ** (bits - 8)
    black, luma_span, chroma_span = (0, maximum, maximum) if is_full_range else (16 * step, 219 * step, 224 * step)

    if planar.format.is_rgb or len(planes) == 1:
        colour = [planes[2], planes[0], planes[1]] if planar.format.is_rgb else planes  # FFmpeg's order is G, B, R.
        if is_full_range:
            return Decoded(np.dstack([*colour, *planes[3:]])[:, : frame.width], maximum=maximum)
        levels = (np.arange(np.iinfo(planes[0].dtype).max + 1) - black) / luma_span
        samples = np.rint(WHITE * levels.clip(0, 1)).astype(np.uint16)[np.dstack(colour)[:, : frame.width]]
    else:
        matrix = tags.matrix_to_rgb(frame, assigned) / [luma_span, chroma_span, chroma_span]
        zeros = black, 128 * step, 128 * step
        samples = to_rgb(planes[:3], frame.width, subsampling(planar), siting, matrix, zeros)
    if len(planes) == 4:
        alpha = np.rint(planes[3][:, : frame.width] * (WHITE / maximum)).astype(np.uint16)
        samples = np.dstack([samples, alpha])
    return Decoded(samples, bits=bits)


def _as_planar(frame: av.VideoFrame) -> av.VideoFrame:
    """The same samples, rearranged if need be."""
    form = frame.format
    if _PLANAR.fullmatch(form.name):
        return frame
    if form.is_bayer or re.match(r"xyz|.*f(16|32)", form.name):
        raise LiqaError(f"its pixel format, {form.name}, is not supported. Convert it to YCbCr or RGB integers.")
    alpha = "a" if form.has_palette or any(component.is_alpha for component in form.components) else ""
    bits = max(component.bits for component in form.components)
    depth = "" if bits <= 8 else f"{bits}le"
    if form.is_rgb or len(form.components) < 3:
        return frame.reformat(format=f"gbr{alpha}p{depth}", threads=1)
    return frame.reformat(format=f"yuv{alpha}{_SUBSAMPLINGS.get(subsampling(frame), '444')}p{depth}", threads=1)


def _array(plane: av.video.plane.VideoPlane, bits: int) -> NDArray[Any]:
    """With no copy, so its rows include the decoder's padding."""
    samples: NDArray[Any] = np.frombuffer(memoryview(plane), np.uint8 if bits == 8 else "<u2").reshape(plane.height, -1)
    samples.flags.writeable = False
    return samples[::-1] if plane.line_size < 0 else samples
