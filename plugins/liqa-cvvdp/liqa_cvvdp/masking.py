"""How far the contrast that both images share, in any channel, hides their difference.

With T and R for the contrast of the test and of the reference in multiples of its threshold, and offset powers:

    masker[j] = (MASKER_GAIN · blur(min(|T[j]|, |R[j]|))) ^ MASKER_EXPONENTS[j]
    masking[c] = Σ_j 2^LOG2_CROSS_MASKING[j][c] · masker[j]
    U = |T - R| ^ DIFFERENCE_EXPONENT / (1 + masking)
    D = MAX_DIFFERENCE · U / (MAX_DIFFERENCE + U)
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats
from liqa_core.filters import kernel
from liqa_cvvdp import constants

# A tuple's length is known when a kernel is compiled, so the blur's loops are unrolled.
Taps = tuple[np.float32, ...]


class Masking(NamedTuple):
    """The figures for one band, in the form that the kernels take."""

    gains: Floats
    taps: Taps
    columns: NDArray[np.intp]
    masker_gain: np.float32
    masker_exponents: Floats
    cross_masking: Floats
    difference_exponent: np.float32
    max_difference: np.float32
    offset: np.float32


def masking_in(band: int, rows: int, columns: int) -> Masking:
    return Masking(
        np.array(constants.CHANNEL_GAINS, np.float32) * np.float32(constants.BAND_GAIN if band else 1),
        tuple(blur_taps(min(rows, columns)).astype(np.float32)),
        with_margins(columns),
        np.float32(constants.MASKER_GAIN),
        np.array(constants.MASKER_EXPONENTS, np.float32),
        np.exp2(constants.LOG2_CROSS_MASKING).astype(np.float32),
        np.float32(constants.DIFFERENCE_EXPONENT),
        np.float32(constants.MAX_DIFFERENCE),
        np.float32(constants.POWER_OFFSET),
    )


def blur_taps(short_side: int) -> NDArray[np.float64]:
    """A Gaussian, or no blur for a plane that is too small to mirror."""
    distances = np.arange(-constants.BLUR_RADIUS, constants.BLUR_RADIUS + 1)
    bell = np.exp(-0.5 * (distances / constants.BLUR_SIGMA) ** 2)
    return np.asarray(bell / bell.sum() if short_side > constants.BLUR_RADIUS else distances == 0, np.float64)


def with_margins(size: int) -> NDArray[np.intp]:
    """The indices along a side, mirrored at both ends for as far as the blur reaches."""
    return np.pad(np.arange(size), constants.BLUR_RADIUS, "reflect")


def mask(masking: Masking, rows: int, reference: Floats, test: Floats, sensitivity: Floats, out: Floats) -> None:
    """Store D in the first `rows` rows of `out`. The inputs have the blur's margin above and below those rows.

    `reference` and `test` are contrasts, and are overwritten.
    """
    _compare_in_place(masking.gains, rows + 2 * constants.BLUR_RADIUS, sensitivity, reference, test)
    _transduce(masking, rows, reference, test, out)


@kernel
def _compare_in_place(gains: Floats, rows: int, sensitivity: Floats, reference: Floats, test: Floats) -> None:
    """Replace the reference's contrast by min(|T|, |R|), and the test's by |T - R|."""
    for channel in range(len(test)):
        gain = gains[channel]
        for y in range(rows):
            s, r, t = sensitivity[channel, y], reference[channel, y], test[channel, y]
            for x in range(s.size):
                r[x], t[x] = gain * s[x] * min(abs(t[x]), abs(r[x])), gain * s[x] * abs(t[x] - r[x])


@kernel
def _transduce(masking: Masking, rows: int, shared: Floats, difference: Floats, out: Floats) -> None:
    channels, _, columns = out.shape
    maskers, divisor = np.empty((channels, columns), np.float32), np.empty(columns, np.float32)
    line = np.empty(masking.columns.size, np.float32)
    gain, limit, offset = masking.masker_gain, masking.max_difference, masking.offset
    for y in range(rows):
        for j in range(channels):
            masker, q = maskers[j], masking.masker_exponents[j]
            _blur_row(shared[j, y:], masking.taps, masking.columns, line, masker)
            for x in range(columns):
                masker[x] *= gain
            _offset_power(masker, q, offset)

        for channel in range(channels):
            divisor[:] = 1
            for j in range(channels):
                masker, weight = maskers[j], masking.cross_masking[j, channel]
                for x in range(columns):
                    divisor[x] += weight * masker[x]
            excitation, row = difference[channel, y + len(masking.taps) // 2], out[channel, y]
            _offset_power(excitation, masking.difference_exponent, offset)
            for x in range(columns):
                row[x] = limit * excitation[x] / (limit * divisor[x] + excitation[x])


@kernel
def _blur_row(window: Floats, taps: Taps, columns: NDArray[np.intp], line: Floats, out: Floats) -> None:
    """Blur down the first rows of `window`, into `line`, and then along that."""
    radius = len(taps) // 2
    for x in range(out.size):
        total = np.float32(0)
        for k in range(len(taps)):
            total += taps[k] * window[k, x]
        out[x] = total
    for x in range(out.size):
        line[radius + x] = out[x]
    for k in range(radius):
        line[k], line[-1 - k] = out[columns[k]], out[columns[-1 - k]]
    for x in range(out.size):
        total = np.float32(0)
        for k in range(len(taps)):
            total += taps[k] * line[x + k]
        out[x] = total


# The C library raises one number at a time to a power. These series take a whole vector, to float32's own precision.
_LOG2_SERIES = tuple(np.float32(2 / math.log(2) / n) for n in (7, 5, 3, 1))
_EXP2_SERIES = tuple(np.float32(math.log(2) ** n / math.factorial(n)) for n in range(6, -1, -1))
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
_FRACTION_BITS, _EXPONENT_BIAS = 23, 127
# Only absurd light gets this far. Stopping here keeps the sums of powers finite.
_GREATEST_LOG2 = 110


@kernel(fastmath={"contract"})
def _offset_power(values: Floats, exponent: np.float32, offset: np.float32) -> None:
    """Replace each value by (value + offset)^exponent - offset^exponent."""
    at_zero = _exp2(exponent * _log2(offset))
    for x in range(values.size):
        values[x] = exponent * _log2(values[x] + offset)
    for x in range(values.size):
        values[x] = max(_exp2(values[x]) - at_zero, np.float32(0))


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
    x = min(x, np.float32(_GREATEST_LOG2))
    whole = np.rint(x)
    series = _EXP2_SERIES[0]
    for coefficient in _EXP2_SERIES[1:]:
        series = series * (x - whole) + coefficient
    return series * np.int32((np.int32(whole) + _EXPONENT_BIAS) << _FRACTION_BITS).view(np.float32)
