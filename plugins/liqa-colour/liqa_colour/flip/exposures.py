"""How HDR-FLIP turns light into a series of ordinary pictures."""

import math
from typing import Literal, TypeAlias

import numpy as np

from liqa_core import Floats, LiqaError, option_text
from liqa_core.filters import empty_floats, kernel

f32 = np.float32
ToneCurve: TypeAlias = Literal["aces", "hable", "reinhard"]

# k0 to k4 of (k0 v² + k1 v) / (k2 v² + k3 v + k4).
_COEFFICIENTS = {"aces": (0.9036, 0.018, 0.8748, 0.354, 0.14), "hable": (0.231683, 0.013791, 0.18, 0.3, 0.018)}
# The value that each curve takes to 0.85.
_BRIGHT = {"aces": 2.118872324, "hable": 3.127749278, "reinhard": 17 / 3}
_LUMINANCE = f32(0.2126), f32(0.7152), f32(0.0722)
# Relative light that passed through no display has its white at this many cd/m². Exposures and the floor of the median
# are in the file's own unit, as the authors' are.
_WHITE = 203
_LEAST_MEDIAN = 2.0**-23
# Every curve is level long before this, and its square still fits in float32.
_GREATEST_VALUE = f32(1e15)


def exposures(reference: Floats, curve: ToneCurve) -> list[float]:
    """In stops: from the one that makes the brightest pixel bright, to the one that does so for the median."""
    luminance = empty_floats((reference.size // 3,))
    _fill_luminance(reference.ravel(), luminance)
    greatest, middle = _WHITE * float(luminance.max()), luminance.size // 2
    if greatest == 0:
        raise LiqaError(
            "The reference is all black, so HDR-FLIP has no exposure for it. "
            f"Show both images on a display ({option_text('display')}), or use delta-e-itp."
        )
    luminance.partition(middle)
    median = max(_WHITE * float(luminance[middle]), _LEAST_MEDIAN)
    first, last = math.log2(_BRIGHT[curve] / greatest), math.log2(_BRIGHT[curve] / median)
    return [float(stops) for stops in np.linspace(first, last, max(2, math.ceil(last - first)))]


def tone_mapped(light: Floats, stops: float, curve: ToneCurve) -> Floats:
    """Linear RGB in 0..1. Negative light, of colours outside BT.709, counts as 0."""
    rgb, gain = empty_floats(light.shape), f32(min(_WHITE * 2.0**stops, 1e38))
    if curve == "reinhard":
        _reinhard(light.ravel(), gain, rgb.reshape(-1))
    else:
        _rational(light.ravel(), gain, tuple(map(f32, _COEFFICIENTS[curve])), rgb.reshape(-1))
    return rgb


@kernel(fastmath={"contract"})
def _fill_luminance(light: Floats, out: Floats) -> None:
    for i in range(out.size):
        out[i] = _luminance(max(light[3 * i], f32(0)), max(light[3 * i + 1], f32(0)), max(light[3 * i + 2], f32(0)))


@kernel(fastmath={"contract"})
def _rational(light: Floats, gain: np.float32, k: tuple[np.float32, ...], out: Floats) -> None:
    for i in range(out.size):
        v = _exposed(light[i], gain)
        out[i] = min((k[0] * v + k[1]) * v / ((k[2] * v + k[3]) * v + k[4]), f32(1))


@kernel(fastmath={"contract"})
def _reinhard(light: Floats, gain: np.float32, out: Floats) -> None:
    for i in range(out.size // 3):
        rgb = _exposed(light[3 * i], gain), _exposed(light[3 * i + 1], gain), _exposed(light[3 * i + 2], gain)
        divisor = f32(1) + _luminance(rgb[0], rgb[1], rgb[2])
        for channel in range(3):
            out[3 * i + channel] = min(rgb[channel] / divisor, f32(1))


@kernel(fastmath={"contract"}, forceinline=True)
def _exposed(light: np.float32, gain: np.float32) -> np.float32:
    return min(max(light * gain, f32(0)), _GREATEST_VALUE)


@kernel(fastmath={"contract"}, forceinline=True)
def _luminance(red: np.float32, green: np.float32, blue: np.float32) -> np.float32:
    return _LUMINANCE[0] * red + _LUMINANCE[1] * green + _LUMINANCE[2] * blue
