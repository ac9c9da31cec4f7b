"""Every figure of ColorVideoVDP: the base model of the authors' version 0.5.7.

Figures for each channel are in the order of `CHANNELS`. A still image has the first three, and a video has all four.
Kernels take these figures as arguments, because their cache would miss a change to this file.
"""

import functools
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

CHANNELS = "achromatic", "red_green", "yellow_violet", "transient"
BT709_TO_DKL = (
    (0.233201211, 0.728830789, 0.088995869),
    (0.127620771, -0.087068088, -0.036777391),
    (-0.214822509, -0.626253692, 0.851403327),
)

POWER_OFFSET = 1e-5
"""The model's powers and roots are (x + offset)^e - offset^e, which has a finite slope at 0."""

# The temporal filters. Frequencies are in Hz.
FILTER_SECONDS = 0.25
FILTERED_PLANES = 0, 1, 2, 0
"""The transient channel is the achromatic plane through a filter of its own."""
TEMPORAL_EXPONENTS = 1.3314, 1.1196, 0.947901, 0.1898
TEMPORAL_WIDTHS = 5.79336, 14.1255, 6.63661, 0.12314
TRANSIENT_PEAK = 5.0

# The pyramid. Frequencies are in cycles per degree.
PYRAMID_TAPS = 0.05, 0.25, 0.4, 0.25, 0.05
BAND_PEAK = 0.3228
"""Band b, from 1, peaks at this many cycles in 2^b pixels."""
LAST_BAND_FREQUENCY = 0.2
BASE_BAND_FREQUENCY = 0.1
BAND_GAIN = 2.0
"""For the contrast of every band between the finest and the base."""

# Contrast and sensitivity.
MIN_BACKGROUND = 0.01
MAX_CONTRAST = 1000.0
SENSITIVITY_CORRECTION = 0.968306581
CHANNEL_GAINS = 1.0, 1.45, 1.0, 1.0

# Masking.
BLUR_SIGMA, BLUR_RADIUS = 3.0, 6
MASKER_GAIN = 0.160141127
MASKER_EXPONENTS = 1.302622676, 2.888590813, 3.680771351, 3.588787317
LOG2_CROSS_MASKING = (
    (-0.1895010471, -5.962151051, -4.318346024, -1.932158709),
    (2.565559387, 0.3440671265, -2.719646454, -0.4970424771),
    (3.811837196, -1.005170584, -0.5193376541, -0.5653647780),
    (-7.054771423, -5.527150631, -3.510641813, -2.088049889),
)
"""A row for each channel that masks, and a column for each channel that is masked."""
DIFFERENCE_EXPONENT = 2.264355183
MAX_DIFFERENCE = 366.644743

# Pooling.
CHANNEL_WEIGHTS = 1.0, 1.0, 1.0, 0.8081134558
BASE_BAND_WEIGHTS = 0.003633448621, 1.662772417, 4.118745327, 25.25969887
PIXEL_EXPONENT, BAND_EXPONENT, CHANNEL_EXPONENT = 2, 4, 4
FRAME_EXPONENT = 2
IMAGE_WEIGHT = 0.5779182911
"""Puts a still image on the scale of a video."""

# The scale of just-objectionable differences.
BEST_JOD = 10.0
JOD_GAIN, JOD_EXPONENT = 0.04395693913, 0.9302042723
JOD_LINEAR_BELOW = 0.1


class SensitivityTable(NamedTuple):
    """castleCSF (Ashraf, Mantiuk, Chapiro and Wuerger 2024), on axes that are even in the logarithm."""

    luminance: NDArray[np.float64]
    frequency: NDArray[np.float64]
    log10_sensitivity: NDArray[np.float64]
    """By channel, luminance and frequency."""


@functools.cache
def sensitivity_table() -> SensitivityTable:
    """The authors' table. Its file holds their licence."""
    table = json.loads(Path(__file__).with_name("sensitivity.json").read_bytes())
    by_channel = [table["log10_sensitivity"][channel] for channel in CHANNELS]
    return SensitivityTable(np.array(table["luminance"]), np.array(table["frequency"]), np.array(by_channel))
