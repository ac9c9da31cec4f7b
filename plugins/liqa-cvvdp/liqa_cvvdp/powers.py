"""Logarithms and powers of whole planes, in place.

These series compile to vector instructions, are several times as fast as NumPy, and keep float32's own precision.
"""

import math

import numpy as np

from liqa_core import Floats
from liqa_core.filters import kernel

_LOG2_SERIES = tuple(np.float32(2 / math.log(2) / n) for n in (7, 5, 3, 1))
_EXP2_SERIES = tuple(np.float32(math.log(2) ** n / math.factorial(n)) for n in range(6, -1, -1))
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
_FRACTION_BITS, _EXPONENT_BIAS = 23, 127
# Only absurd light or distance gets this far. Stopping here keeps the sums of powers finite.
_GREATEST_LOG2 = 110


@kernel(fastmath={"contract"})
def log2_in_place(plane: Floats) -> None:
    """For positive values."""
    for y in range(len(plane)):
        row = plane[y]
        for x in range(row.size):
            row[x] = _log2(row[x])


@kernel(fastmath={"contract"})
def exp2_in_place(plane: Floats) -> None:
    for y in range(len(plane)):
        row = plane[y]
        for x in range(row.size):
            row[x] = _exp2(row[x])


@kernel(fastmath={"contract"})
def offset_power_in_place(plane: Floats, exponent: float, offset: float) -> None:
    """Replace each value by (value + offset)^exponent - offset^exponent."""
    power, shift = np.float32(exponent), np.float32(offset)
    at_zero = _exp2(power * _log2(shift))
    for y in range(len(plane)):
        row = plane[y]
        for x in range(row.size):
            row[x] = power * _log2(row[x] + shift)
        for x in range(row.size):
            row[x] = max(_exp2(row[x]) - at_zero, np.float32(0))


@kernel(fastmath={"contract"}, forceinline=True)
def _log2(x: np.float32) -> np.float32:
    """Split x into 2^whole · rest, with the rest near 1, where ln(rest) = 2 artanh((rest - 1) / (rest + 1))."""
    bits = np.float32(x).view(np.int32)
    whole = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> _FRACTION_BITS)
    rest = np.int32(bits - (whole << _FRACTION_BITS)).view(np.float32)
    ratio = (rest - np.float32(1)) / (rest + np.float32(1))
    series = _LOG2_SERIES[0]
    for coefficient in _LOG2_SERIES[1:]:
        series = series * (ratio * ratio) + coefficient
    return np.float32(whole) + ratio * series


@kernel(fastmath={"contract"}, forceinline=True)
def _exp2(x: np.float32) -> np.float32:
    """The whole part of x becomes a float's exponent, and the rest goes through Taylor's series."""
    x = min(max(x, np.float32(-_GREATEST_LOG2)), np.float32(_GREATEST_LOG2))
    whole = np.rint(x)
    series = _EXP2_SERIES[0]
    for coefficient in _EXP2_SERIES[1:]:
        series = series * (x - whole) + coefficient
    return series * np.int32((np.int32(whole) + _EXPONENT_BIAS) << _FRACTION_BITS).view(np.float32)
