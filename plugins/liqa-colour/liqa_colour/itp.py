"""ΔE ITP, the colour difference of ITU-R BT.2124."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liqa_colour.blocks import in_blocks, mean_of_map
from liqa_colour.channels import mixed
from liqa_core import Floats, Metric, Score, Signal, SignalForm
from liqa_core.filters import empty_floats, kernel

f32 = np.float32

_BT709_TO_BT2020 = np.array(
    [
        [0.6274038959, 0.3292830384, 0.0433130657],
        [0.0690972894, 0.9195403951, 0.0113623156],
        [0.0163914389, 0.0880133079, 0.8955952532],
    ]
)
_BT2020_TO_LMS = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096
_BT709_TO_LMS = _BT2020_TO_LMS @ _BT709_TO_BT2020
# A positive float's bits rise with its logarithm. Without these low ones they index a table of 256 steps to the octave.
_LOW_BITS = 15


@dataclass(frozen=True)
class DeltaEItp(Metric[Floats]):
    """ΔE ITP: the mean difference in colour between the light of two images, for HDR and wide gamuts.

    A difference of 1 is about just noticeable. The map is the difference at each pixel, and identical images score 0.
    Scores depend on the display and the ambient light.
    """

    name = "delta-e-itp"
    paper = (
        "ITU-R BT.2124 2019, Objective metric for the assessment of the potential visibility of colour differences in "
        "television"
    )
    signal_form = SignalForm("light", colour=True)
    higher_is_better = False
    score_range = (0.0, math.inf)

    def prepare(self, reference: Signal) -> Floats:
        lms = empty_floats((3, *reference.values.shape[:2]))
        in_blocks(lambda rows: np.copyto(lms[:, rows], _encoded_lms(reference.values[rows])), reference.values.shape)
        return lms

    def compare(self, reference: Floats, test: Signal) -> Score:
        def fill(rows: slice, out: Floats) -> None:
            _differences(reference, rows.start, _encoded_lms(test.values[rows]), out)

        return mean_of_map(fill, test.values.shape, "ΔE ITP")


def _encoded_lms(light: Floats) -> Floats:
    lms = mixed(light, _BT709_TO_LMS)
    _encode_in_place(lms.reshape(-1), _pq_table())
    return lms


def _pq(light: NDArray[np.float64]) -> NDArray[np.float64]:
    """SMPTE ST 2084, continued above 10,000 cd/m²."""
    m, n, c1, c2, c3 = 2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128
    y = (light / 10_000) ** m
    return ((c1 + c2 * y) / (1 + c3 * y)) ** n


@functools.cache
def _pq_table() -> Floats:
    """Its steps cover every finite float32 that is not negative."""
    bits = np.arange(0, int(f32(np.inf).view(np.int32)), 1 << _LOW_BITS, dtype=np.int32)
    return _pq(np.append(bits.view(f32).astype(np.float64), 2.0**128)).astype(f32)


@kernel
def _encode_in_place(light: Floats, table: Floats) -> None:
    """Interpolate `_pq(max(light, 0))`. That is faster than its two powers, and in float32 more exact too."""
    all_bits, greatest = light.view(np.int32), ((table.size - 1) << _LOW_BITS) - 1
    for i in range(light.size):
        bits = min(max(all_bits[i], 0), greatest)
        step, fraction = np.uint32(bits >> _LOW_BITS), f32(bits & (2**_LOW_BITS - 1)) * f32(2.0**-_LOW_BITS)
        light[i] = table[step] + fraction * (table[step + np.uint32(1)] - table[step])


@kernel
def _differences(reference: Floats, top: int, test: Floats, out: Floats) -> None:
    """I, T and P are linear in the encoded L, M and S, so the matrix is applied to their differences."""
    for y in range(len(out)):
        for x in range(out.shape[1]):
            long = test[0, y, x] - reference[0, top + y, x]
            medium = test[1, y, x] - reference[1, top + y, x]
            short = test[2, y, x] - reference[2, top + y, x]
            i = f32(2048) * long + f32(2048) * medium
            t = f32(3305) * long - f32(6806.5) * medium + f32(3501.5) * short
            p = f32(17933) * long - f32(17390) * medium - f32(543) * short
            out[y, x] = f32(720 / 4096) * np.sqrt(i * i + t * t + p * p)
