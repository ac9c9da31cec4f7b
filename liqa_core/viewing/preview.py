"""Simulated light, and a picture of it for an ordinary screen."""

from dataclasses import dataclass

import numpy as np

from liqa_core.colour import LUMINANCE, linear_to_srgb
from liqa_core.errors import LiqaError
from liqa_core.filters.pixels import weighted_sum
from liqa_core.picture import Floats, Picture
from liqa_core.viewing.citation import in_words
from liqa_core.viewing.conditions import Condition
from liqa_core.viewing.route import Route
from liqa_core.viewing.signals import DIFFUSE_WHITE, Light

# A few highlights may clip, or the preview of an HDR photograph would be black.
_WHITE_PERCENTILE = 99


@dataclass(frozen=True, eq=False)
class Simulation:
    """The light that reaches the eye, in cd/m² with BT.709 primaries, and the condition that it comes from.

    `white` is the light that `preview` shows as white. The simulations of a sweep share one, so that they compare.
    """

    light: Floats
    white: float
    display: str | None
    lux: float | None
    summary: str
    transform: str | None = None
    is_simulated: bool = True
    """False where nothing was simulated, and `light` merely stands for the code values."""

    def preview(self, *, white: float | None = None) -> Picture:
        """The light over `white`, as 8-bit sRGB, in which dimming and reflection stay visible."""
        white = self.white if white is None else white
        if not 0 < white < np.inf:
            raise LiqaError(f"White cannot be {white}. Give a luminance above 0, in cd/m².")
        return Picture(np.rint(255 * linear_to_srgb(np.clip(self.light / white, 0, 1))).astype(np.uint8))


def simulate_picture(picture: Picture, route: Route) -> Simulation:
    condition = route.condition
    shown = Light(picture, condition)
    light = shown.luminance if route.luminance_only else shown.in_bt709()
    if condition is None and not picture.is_light:
        return Simulation(light, DIFFUSE_WHITE, None, None, "code values, on no display", is_simulated=False)
    if condition is None:
        white = float(np.percentile(shown.luminance, _WHITE_PERCENTILE)) or 1.0
        return Simulation(light, white, None, None, "stored light, on no display")
    return Simulation(light, _white(picture, condition), condition.display.label, condition.lux, in_words(condition))


def _white(picture: Picture, condition: Condition) -> float:
    """The display's white under the brightest part of the reflection."""
    is_uniform = condition.is_even and condition.display.component.acts_per_channel
    light = Light(Picture(np.full((1, 1) if is_uniform else picture.shape, 255, np.uint8)), condition).channels
    return float((light if light.ndim == 2 else weighted_sum(light, LUMINANCE["bt709"])).max()) or 1.0
