"""From the samples of a file or an array to a Picture: upright, opaque, in range and of a known type."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liqa_core.components import Decoded
from liqa_core.errors import LiqaError, option_text
from liqa_core.notices import notice
from liqa_core.picture import Floats, Picture

# Arithmetic on code values may overshoot 0..1 by this much.
ROUNDING = 1e-5
# Light that is nowhere brighter than this, in cd/m², is probably in relative units.
RELATIVE_PEAK = 4


def to_picture(decoded: Decoded, reading: Mapping[str, Any]) -> Picture:
    check_samples(decoded.samples)
    background = reading["background"]
    samples = upright(decoded.samples, decoded.orientation)
    if decoded.frames > 1:
        notice(f"It has {decoded.frames} frames or pages; the first was used.")
    if decoded.colour_space:
        notice(_advice(decoded.colour_space))

    if decoded.is_light:
        colour, alpha = _split_alpha(samples)
        if alpha is not None and not alpha.min() >= 1:
            notice("It has transparency, and was composited on black.")
            colour = colour if decoded.is_premultiplied else colour * alpha.clip(0, 1)
        return Picture(_light(colour, reading["hdr_scale"]), is_light=True)

    picture = Picture(_code_values(samples, decoded.maximum))
    colour, alpha = _split_alpha(picture.pixels)
    if alpha is None or alpha.min() == picture.full_scale:
        return Picture(colour)
    shade = "white" if background == 1 else "black" if background == 0 else f"grey {background:g}"
    notice(f"It has transparency, and was composited on {shade}. Choose another grey with {option_text('background')}.")
    values, cover = Picture(colour).values, Picture(alpha).values
    return picture.with_values((values if decoded.is_premultiplied else values * cover) + background * (1 - cover))


def upright(samples: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Apply an EXIF orientation."""
    if orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        samples = samples[:, ::-1]
    return samples[::-1] if orientation in (3, 4, 7, 8) else samples


def check_layout(array: NDArray[Any]) -> None:
    """As `check_samples`, for an array from a user, who may have put the channels first."""
    if array.ndim == 3 and array.shape[0] <= 4 < array.shape[2]:
        raise LiqaError(f"its shape {array.shape} has the channels first. Move them last: np.moveaxis(array, 0, -1).")
    check_samples(array)


def check_samples(array: NDArray[Any]) -> None:
    """Refuse an array whose shape or type is not that of an image."""
    if array.ndim not in (2, 3) or array.shape[2:] > (4,):
        hint = " Give a batch as a list of images." if array.ndim > 2 else ""
        raise LiqaError(f"its shape is {array.shape}, not (rows, columns) or (rows, columns, 1 to 4 channels).{hint}")
    if not array.size:
        raise LiqaError(f"it is empty: its shape is {array.shape}.")
    if array.dtype.kind not in "bf" and array.dtype.type not in (np.uint8, np.uint16):
        raise LiqaError(
            f"its type, {array.dtype}, does not say which value is white. Use array.astype(np.uint8) for 0..255, "
            "np.uint16 for 0..65535, or floats in 0..1."
        )


def finite_range(values: NDArray[Any]) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    if not (np.isfinite(low) and np.isfinite(high)):
        places = np.argwhere(~np.isfinite(values))
        raise LiqaError(
            f"{len(places):,} of its values are NaN or infinite, the first at row {places[0, 0]}, "
            f"column {places[0, 1]}. Replace them with numbers."
        )
    return low, high


def _split_alpha(samples: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """Colour as a Picture holds it, and any alpha in a shape that multiplies it."""
    match samples.shape[2:]:
        case (1,):
            return samples[..., 0], None
        case (2,):
            return samples[..., 0], samples[..., 1]
        case (4,):
            return samples[..., :3], samples[..., 3:]
    return samples, None


def _code_values(samples: NDArray[Any], maximum: int | None) -> NDArray[Any]:
    if samples.dtype.kind == "b":
        return np.where(samples, np.uint8(255), np.uint8(0))
    if samples.dtype.kind == "u":
        if maximum is None or maximum == {1: 255, 2: 65535}.get(samples.itemsize):
            return samples.astype(samples.dtype.type, copy=False)  # In this machine's byte order.
        if 255 % maximum == 0:
            return np.asarray(samples * (255 // maximum), np.uint8)
        return np.asarray(np.divide(samples, maximum, dtype=np.float32))
    low, high = finite_range(samples)
    if low < -ROUNDING or high > 1 + ROUNDING:
        raise LiqaError(
            f"its values run from {low:g} to {high:g}, but floats are code values in 0..1. Divide 0..255 by 255, "
            "clip any overshoot, or declare light in cd/m² with arrays_are_light=True."
        )
    return (samples if low >= 0 and high <= 1 else samples.clip(0, 1)).astype(np.float32, copy=False)


def _light(values: NDArray[Any], scale: float) -> Floats:
    low, high = finite_range(values)
    if max(high, high * scale) > float(np.finfo(np.float32).max):
        raise LiqaError(
            f"its peak of {high * scale:g} cd/m² is too large to compute with. Check {option_text('hdr_scale')}."
        )
    if low < 0:
        notice(f"Negative values, down to {low:.3g}, were clamped to 0.")
        values = values.clip(0)
    if 0 < high * scale <= RELATIVE_PEAK:
        notice(
            f"Its peak is only {high * scale:.3g} cd/m², so it may be in relative units. "
            f"Give the luminance that 1 stands for with {option_text('hdr_scale')}."
        )
    light = values.astype(np.float32, copy=False)
    return light if scale == 1 else light * np.float32(scale)


def _advice(colour_space: str) -> str:
    """The notice for an image in this colour space."""
    for transfer, display in (("PQ", "hdr-pq"), ("HLG", "hdr-hlg")):
        if colour_space.endswith(f"the {transfer} curve"):
            return f"It is tagged as HDR: {colour_space}. Use {option_text('display', display)} to see it as such."
    return (
        f"It is tagged with {colour_space}, which is not sRGB, and its code values were used as they are. "
        "Convert it to sRGB first, unless it is meant to reach the display unconverted."
    )
