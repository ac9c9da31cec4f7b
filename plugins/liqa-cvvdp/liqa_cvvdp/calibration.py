"""The model's figures and tables, for packages that state it in another array library. This module is public."""

from liqa_cvvdp import constants
from liqa_cvvdp.blur import blur_taps
from liqa_cvvdp.pyramid import band_frequencies
from liqa_cvvdp.sensitivity import log10_sensitivity_at

__all__ = ["band_frequencies", "blur_taps", "constants", "log10_sensitivity_at"]
