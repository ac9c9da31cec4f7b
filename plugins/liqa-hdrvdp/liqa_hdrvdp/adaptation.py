"""The luminance to which each point of the retina adapts, which sets its sensitivity."""

from collections.abc import Sequence

import numpy as np

from liqa_core import Floats
from liqa_hdrvdp.numerics.filtering import blur
from liqa_hdrvdp.numerics.planes import Plane, log10, mean, per_pixel
from liqa_hdrvdp.receptors import mix

_WINDOW_DEGREES = 10**-0.781367


def local_adaptation(retinal: Sequence[Plane], lmr_weights: Plane, pixels_per_degree: float) -> Floats:
    """Version 3: the geometric mean of what L and M cones catch in a Gaussian window, in cd/m²."""
    log_luminance = per_pixel(lambda *channels: np.log(_luminance(channels, lmr_weights)), *retinal)
    return per_pixel(np.exp, blur(log_luminance, _WINDOW_DEGREES * pixels_per_degree, "edge"))


def point_adaptation(retinal: Sequence[Plane], lmr_weights: Plane) -> Floats:
    """Version 2: what L and M cones catch at the point itself, in cd/m²."""
    return per_pixel(lambda *channels: _luminance(channels, lmr_weights), *retinal)


def field_luminance(adaptation: Floats) -> float:
    """What the pupil responds to: the geometric mean over the image, in cd/m²."""
    return float(np.exp(mean(per_pixel(np.log, adaptation))))


def shared_level(reference: Floats, test: Floats) -> Floats:
    """What an eye that compares two images adapts to, in log10 cd/m²."""
    return per_pixel(lambda one, other: log10((one + other) / 2), reference, test)


def _luminance(channels: Sequence[Plane], lmr_weights: Plane) -> Plane:
    to_long, to_medium, _ = lmr_weights.T
    return mix(channels, to_long + to_medium)
