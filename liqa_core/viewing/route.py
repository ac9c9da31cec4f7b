"""In which condition, and in what form, each image reaches a metric.

This is the only place that decides it. Scoring, `simulate`, `Run.view`, the line to cite and `compat` all ask here.
"""

import dataclasses
from dataclasses import dataclass
from typing import Literal, NamedTuple

from liqa_core.colour import BT601_LUMA, ChannelWeights
from liqa_core.components import Encoder, SignalForm
from liqa_core.registry.choices import Choice
from liqa_core.viewing.conditions import Condition, Viewing

Domain = Literal["codes", "encoded", "light"]
LIGHT_AT_THE_EYE = SignalForm("light", colour=True)


@dataclass(frozen=True)
class Route:
    """The way of one image. With no `condition` it passes through no display."""

    condition: Condition | None
    domain: Domain
    colour: bool
    luminance_only: bool
    luma_weights: ChannelWeights
    encoder: Choice[Encoder] | None
    pixels_per_degree: float


class Routes(NamedTuple):
    reference: Route | None
    test: Route
    notices: tuple[str, ...] = ()

    @property
    def is_simulated(self) -> bool:
        return self.test.domain != "codes"


def find_routes(viewing: Viewing, form: SignalForm, reference_is_light: bool | None, test_is_light: bool) -> Routes:
    """The routes to a metric that takes `form`. `reference_is_light` is None where there is no reference."""
    shows_reference = reference_is_light is not None and not form.scene_reference
    has_light = test_is_light or (shows_reference and reference_is_light)
    is_simulated = viewing.is_requested or form.domain == "light" or has_light
    domain: Domain = form.domain if is_simulated else "codes"

    def route(condition: Condition, is_light: bool) -> Route:
        is_shown = is_simulated and (viewing.displays_light or not is_light)
        return Route(
            condition if is_shown else None,
            domain,
            form.colour,
            viewing.options["luminance_only"],
            form.luma_weights if domain == "codes" else BT601_LUMA,
            viewing.options["encoder"] if domain == "encoded" else None,
            viewing.pixels_per_degree,
        )

    test = route(viewing.test, test_is_light)
    if reference_is_light is None:
        return Routes(None, test)
    if form.scene_reference:
        return Routes(dataclasses.replace(test, condition=None, domain="light", encoder=None), test)
    reference = route(viewing.reference, reference_is_light)
    if (reference.condition is None) != (test.condition is None):
        mixed = "One image is HDR light and passes through no display, while the other is shown on the default one."
        return Routes(reference, test, (mixed,))
    return Routes(reference, test)
