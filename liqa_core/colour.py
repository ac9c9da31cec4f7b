"""Primaries and transfer functions. Each stands beside its inverse. Code values and relative light are 0..1."""

import math
from typing import Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from liqa_core.picture import Floats

Float = TypeVar("Float", np.float32, np.float64)
Primaries: TypeAlias = Literal["bt709", "bt2020"]
ChannelWeights: TypeAlias = tuple[float, float, float]

BT601_LUMA: ChannelWeights = (0.299, 0.587, 0.114)
LUMINANCE: dict[Primaries, ChannelWeights] = {
    "bt709": (0.2126, 0.7152, 0.0722),
    "bt2020": (0.2627, 0.6780, 0.0593),
}

# For linear light in rows: rgb @ matrix.T
BT709_TO_BT2020 = np.array(
    [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]], dtype=np.float32
)
BT2020_TO_BT709 = np.linalg.inv(BT709_TO_BT2020)

# SMPTE ST 2084
PQ_PEAK = 10_000.0
_M1, _M2 = 2610 / 16384, 2523 / 4096 * 128
_C1, _C2, _C3 = 3424 / 4096, 2413 / 4096 * 32, 2392 / 4096 * 32

# ITU-R BT.2100
_HLG_A = 0.17883277
_HLG_B = 1 - 4 * _HLG_A
_HLG_C = 0.5 - _HLG_A * math.log(4 * _HLG_A)
# The standard's formula turns negative on a display dimmed to 1.4 cd/m²; it reaches this floor at 22.
_HLG_MIN_GAMMA = 0.5


def srgb_to_linear(code: Floats) -> Floats:
    """IEC 61966-2-1: code values to relative light."""
    return np.where(code <= 0.04045, code / 12.92, ((code + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(light: Floats) -> Floats:
    """IEC 61966-2-1: relative light to code values."""
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055)


def pq_to_light(code: Floats) -> Floats:
    """Code values to cd/m²."""
    power = code.astype(np.float64) ** (1 / _M2)  # The differences below cancel too many of float32's digits.
    light: Floats = (PQ_PEAK * (np.maximum(power - _C1, 0) / (_C2 - _C3 * power)) ** (1 / _M1)).astype(code.dtype)
    return light


def light_to_pq(light: NDArray[Float]) -> NDArray[Float]:
    """cd/m², up to 10,000, to code values."""
    power = (light.astype(np.float64) / PQ_PEAK) ** _M1
    code: NDArray[Float] = (((_C1 + _C2 * power) / (1 + _C3 * power)) ** _M2).astype(light.dtype)
    return code


def hlg_to_scene(code: Floats) -> Floats:
    """The inverse OETF: code values to relative scene light."""
    return np.where(code <= 0.5, code**2 / 3, (np.exp((code - _HLG_C) / _HLG_A) + _HLG_B) / 12)


def scene_to_hlg(scene: Floats) -> Floats:
    """The OETF: relative scene light to code values."""
    upper = _HLG_A * np.log(np.maximum(12 * scene, 1) - _HLG_B) + _HLG_C
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), upper)


def hlg_system_gamma(peak: float) -> float:
    return max(_HLG_MIN_GAMMA, 1.2 + 0.42 * math.log10(peak / 1000))
