"""How far the contrast that both images share, in any channel, hides their difference.

With T and R for the contrast of the test and of the reference in multiples of its threshold, and offset powers:

    masker[j] = (MASKER_GAIN · blur(min(|T[j]|, |R[j]|))) ^ MASKER_EXPONENTS[j]
    masking[c] = Σ_j 2^LOG2_CROSS_MASKING[j][c] · masker[j]
    U = |T - R| ^ DIFFERENCE_EXPONENT / (1 + masking)
    D = MAX_DIFFERENCE · U / (MAX_DIFFERENCE + U)
"""

import numpy as np

from liqa_core import Floats
from liqa_core.filters import kernel
from liqa_cvvdp import constants
from liqa_cvvdp.blur import blur_in_place, blur_taps
from liqa_cvvdp.constants import BLUR_RADIUS, POWER_OFFSET
from liqa_cvvdp.powers import offset_power_in_place


def visible_differences(reference: Floats, test: Floats, sensitivity: Floats, band: int, short_side: int) -> Floats:
    """D, from the two contrasts in some rows of a band. It overwrites them, and drops the blur's margin of rows."""
    gain = constants.BAND_GAIN if band else 1
    for channel, planes in enumerate(zip(reference, test, sensitivity, strict=True)):
        _compare_in_place(*planes, np.float32(gain * constants.CHANNEL_GAINS[channel]), constants.MASKER_GAIN)
    maskers, differences = blur_in_place(reference, blur_taps(short_side)), test[:, BLUR_RADIUS:-BLUR_RADIUS]

    for masker, difference, exponent in zip(maskers, differences, constants.MASKER_EXPONENTS, strict=False):
        offset_power_in_place(masker, exponent, POWER_OFFSET)
        offset_power_in_place(difference, constants.DIFFERENCE_EXPONENT, POWER_OFFSET)
    for channel, difference in enumerate(differences):
        weights = np.exp2(constants.LOG2_CROSS_MASKING)[:, channel].astype(np.float32)
        _mask_in_place(difference, tuple(maskers), weights, np.float32(constants.MAX_DIFFERENCE))
    return differences


@kernel
def _compare_in_place(
    reference: Floats, test: Floats, sensitivity: Floats, gain: np.float32, masker_gain: float
) -> None:
    """Replace the reference's contrast by masker_gain · min(|T|, |R|), and the test's by |T - R|."""
    for y in range(len(test)):
        r, t, s = reference[y], test[y], sensitivity[y]
        for x in range(s.size):
            shared, difference = min(abs(t[x]), abs(r[x])), abs(t[x] - r[x])
            r[x], t[x] = gain * s[x] * np.float32(masker_gain) * shared, gain * s[x] * difference


@kernel
def _mask_in_place(difference: Floats, maskers: tuple[Floats, ...], weights: Floats, limit: np.float32) -> None:
    """Divide by 1 + masking and saturate, in one division."""
    divisor = np.empty(difference.shape[1], np.float32)
    for y in range(len(difference)):
        divisor[:] = 1
        for j in range(len(maskers)):
            masker, weight = maskers[j][y], weights[j]
            for x in range(divisor.size):
                divisor[x] += weight * masker[x]
        row = difference[y]
        for x in range(row.size):
            row[x] = limit * row[x] / (limit * divisor[x] + row[x])
