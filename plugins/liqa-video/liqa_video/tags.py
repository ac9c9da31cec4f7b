"""What a stream says about its frames, and the usual guesses where it says nothing."""

import math
from typing import Any

import av
import numpy as np
from av.video.stream import VideoStream
from numpy.typing import NDArray

from liqa_core import ColourSpace, LiqaError, notice, option_text

# Code points of ITU-T H.273.
_IDENTITY, _BT709, _UNSPECIFIED, _RESERVED, _BT601, _YCGCO, _BT2020 = 0, 1, 2, 3, 6, 8, 9
_LINEAR, _PQ, _HLG = 8, 16, 18
_RED_AND_BLUE_WEIGHTS = {
    _BT709: (0.2126, 0.0722),
    4: (0.30, 0.11),
    **dict.fromkeys((5, _BT601), (0.299, 0.114)),
    7: (0.212, 0.087),
    _BT2020: (0.2627, 0.0593),
}
_MATRIX_TITLES = {_BT709: "BT.709", _BT601: "BT.601", _BT2020: "BT.2020"}
# FFmpeg's own numbers.
_NO_RANGE, _FULL_RANGE = 0, 2
# From the signs of a, b, c and d in a display matrix, which shows the pixel (x, y) at (ax + cy, bx + dy), to EXIF.
_ORIENTATIONS = {
    (1, 0, 0, 1): 1,
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}


def matrix_to_rgb(frame: av.VideoFrame, assigned: ColourSpace | None) -> NDArray[np.float64]:
    """From luma in 0..1 and two planes of chroma in -0.5..0.5."""
    code = int(frame.colorspace)
    if code in (_IDENTITY, _UNSPECIFIED, _RESERVED):  # RGB comes in formats of its own, so here 0 was left unset.
        code = _guessed_matrix(frame, assigned)
    if code == _YCGCO:
        return np.array([[1.0, -1, 1], [1, 1, 0], [1, -1, -1]])
    if code not in _RED_AND_BLUE_WEIGHTS:
        raise LiqaError(f"its colour matrix, number {code} of H.273, is not supported. Convert it to YCbCr or RGB.")
    red, blue = _RED_AND_BLUE_WEIGHTS[code]
    luma = np.array([red, 1 - red - blue, blue])
    to_ycbcr = [luma, ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)]
    return np.asarray(np.linalg.inv(to_ycbcr), np.float64)


def _guessed_matrix(frame: av.VideoFrame, assigned: ColourSpace | None) -> int:
    space = assigned or colour_space(frame, None)
    if space and space.chromaticities == ColourSpace.named("bt2020").chromaticities:
        notice("It does not state its colour matrix, so that of its BT.2020 primaries was used.")
        return _BT2020
    code = _BT709 if frame.width >= 1280 or frame.height > 576 else _BT601
    is_deep = frame.format.components[0].bits > 8
    advice = f" If it is HDR, give {option_text('colour_space', 'pq')} or hlg." if is_deep and not space else ""
    notice(f"It does not state its colour matrix, so {_MATRIX_TITLES[code]} was guessed from its size.{advice}")
    return code


def is_full_range(frame: av.VideoFrame) -> bool:
    if frame.color_range != _NO_RANGE:
        return frame.color_range == _FULL_RANGE
    if frame.format.is_rgb or frame.format.name.startswith("yuvj"):
        return True
    is_grey = len(frame.format.components) < 3
    notice(f"It does not state its range, so the usual {'full' if is_grey else 'limited'} range was assumed.")
    return is_grey


def colour_space(frame: av.VideoFrame, profile: bytes | None) -> ColourSpace | None:
    """With no primaries it is untagged, unless its transfer function rules out taking it for SDR code values."""
    primaries, transfer = (
        _UNSPECIFIED if code in (0, _RESERVED) else int(code) for code in (frame.color_primaries, frame.color_trc)
    )
    if profile and transfer not in (_PQ, _HLG):
        return ColourSpace.from_icc(profile)
    if primaries == _UNSPECIFIED and transfer not in (_LINEAR, _PQ, _HLG):
        return None
    return ColourSpace.from_cicp(primaries, transfer)


def icc_profile(frame: av.VideoFrame) -> bytes | None:
    return _side_data(frame, "ICC_PROFILE")


def orientation(frame: av.VideoFrame) -> int:
    """As EXIF numbers them."""
    if not (matrix := _side_data(frame, "DISPLAYMATRIX")):
        return 1
    terms = np.frombuffer(matrix, np.int32)[[0, 1, 3, 4]].astype(float)
    signs: Any = tuple(np.sign(terms) * (np.abs(terms) > 0.01 * np.abs(terms).max()))
    if signs not in _ORIENTATIONS:
        notice("It asks to be turned by something other than right angles, which was not done.")
    return _ORIENTATIONS.get(signs, 1)


def notice_what_is_ignored(frame: av.VideoFrame, stream: VideoStream) -> None:
    ratio = stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio
    if ratio and not math.isclose(ratio, 1, rel_tol=0.01):
        notice(f"Its pixels are {float(ratio):.3g} times as wide as they are high, and were scored as square.")
    if frame.interlaced_frame:
        notice("It is interlaced, and each pair of fields was scored as one frame.")
    if {key.lower(): value for key, value in stream.metadata.items()}.get("alpha_mode") == "1":
        notice("Its transparency is in a layer of its own, which was left out.")
    if _side_data(frame, "DOVI_RPU_BUFFER"):
        notice("Its Dolby Vision metadata was not applied. Only its base layer was scored.")


def _side_data(frame: av.VideoFrame, kind: str) -> bytes | None:
    data = frame.side_data.get(kind)
    return None if data is None else bytes(data)
