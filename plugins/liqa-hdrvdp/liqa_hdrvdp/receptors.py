"""From the retinal image to the joint response of L cones, M cones and rods."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from liqa_core import Floats
from liqa_hdrvdp.constants import table
from liqa_hdrvdp.numerics.planes import Plane, log10, log_levels, look_up, per_pixel


@dataclass(frozen=True)
class Receptors:
    """The fitted sensitivity over luminance: of cones and rods together, and of rods alone."""

    joint: tuple[float, float, float, float]
    rods: tuple[float, float, float, float, float, float]

    def response(self, retinal: Sequence[Plane], lmr_weights: Plane, gain: float) -> Plane:
        """The response to the channels of a retinal image. `lmr_weights` has a row for each channel.

        It stays in float64, as the difference between two responses can be a millionth of either.
        """
        cone, rod = (gain * curve for curve in self._response_curves)
        to_long, to_medium, to_rods = lmr_weights.T

        def respond(*channels: Plane) -> Plane:
            total = look_up(cone, log10(mix(channels, to_long)))
            total += look_up(cone, log10(mix(channels, to_medium)))
            total += look_up(rod, log10(mix(channels, to_rods)))
            return total

        return per_pixel(respond, *retinal, dtype=np.float64)

    @functools.cached_property
    def _response_curves(self) -> tuple[Plane, Plane]:
        """For cones and for rods, the integral of sensitivity over log luminance: equal steps are equally visible."""
        levels = log_levels(2048)
        luminance = 10**levels
        s1, s2, s3, s4 = self.joint
        r1, r2, r3, r4, r5, r6 = self.rods
        joint = s1 * ((s2 / luminance) ** s3 + 1) ** -s4
        decades = np.abs(np.log10(luminance / r1))
        rod = 10**r6 * np.exp(np.where(luminance > r1, -(decades**r5) / r4, -(decades**r3) / r2))
        cone = np.interp(2 * luminance, luminance, np.maximum(joint - rod, 0.001)) / 2

        def integral(sensitivity: Plane) -> Plane:
            trapezoids = np.diff(levels) * (sensitivity[1:] + sensitivity[:-1]) / 2
            return np.asarray(np.log(10) * np.cumsum(np.append(0, trapezoids)))

        return integral(cone), integral(rod)


def mix(channels: Sequence[Plane], weights: Plane) -> Plane:
    """The weighted sum of the channels."""
    total = float(weights[0]) * channels[0]
    for channel, weight in zip(channels[1:], weights[1:], strict=True):
        total += float(weight) * channel
    return total


def native_channels(light: Floats) -> list[Floats]:
    """Luminance as it is, or BT.709 light in the primaries of the display whose spectra the model knows."""
    if light.ndim == 2:
        return [light]

    def convert(weights: Plane) -> Floats:
        return per_pixel(lambda rgb: np.maximum(mix(list(np.moveaxis(rgb, 2, 0)), weights), 1e-6), light)

    return [convert(weights) for weights in table("v3", "bt709_to_native")]


def lmr_weights_at(age: float, *, colour: bool) -> Plane:
    """How much each native channel excites L cones, M cones and rods, through a lens that yellows with age."""
    by_age = table("v3", "native_to_lmr" if colour else "luminance_to_lmr")
    return np.apply_along_axis(lambda weights: np.interp(age, table("v3", "ages"), weights), 0, by_age).reshape(-1, 3)
