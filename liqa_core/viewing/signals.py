"""One picture in one condition: its light, and the signals that metrics ask for."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from liqa_core.colour import BT601_LUMA, BT2020_TO_BT709, LUMINANCE, ChannelWeights, Primaries, srgb_to_linear
from liqa_core.components import Encoder, Signal
from liqa_core.errors import LiqaError
from liqa_core.filters import pixels
from liqa_core.memo import Memo
from liqa_core.notices import notice
from liqa_core.picture import Floats, Picture, three_channels
from liqa_core.viewing.conditions import Condition
from liqa_core.viewing.display import NOTICEABLE_SHARE
from liqa_core.viewing.route import Route

CODE_PEAK = 255.0
DIFFUSE_WHITE = 100.0


class Light:
    """The light of a picture, worked out on first use and kept. With no condition, the picture is its own light."""

    def __init__(self, picture: Picture, condition: Condition | None) -> None:
        self._picture = picture
        self._condition = condition
        self._primaries: Primaries = condition.primaries(picture) if condition else "bt709"
        self._memo = Memo()

    def signal(self, route: Route) -> Signal:
        form = route.domain, route.colour, route.luminance_only, route.luma_weights, route.encoder
        values, peak = self._memo.get(form, lambda: self._in_form(route))
        return Signal(values, peak, route.pixels_per_degree)

    @property
    def channels(self) -> Floats:
        """In cd/m², in the display's primaries."""
        return self._memo.get("channels", self._channels)

    @property
    def luminance(self) -> Floats:
        return self._memo.get("luminance", self._luminance)

    def in_bt709(self) -> Floats:
        """Colours outside BT.709 have negative values."""
        return (
            self.channels @ BT2020_TO_BT709.T
            if self._primaries == "bt2020" and self.channels.ndim == 3
            else self.channels
        )

    def _in_form(self, route: Route) -> tuple[Floats, float]:
        """The values, and their peak."""
        keeps_colour = route.colour and not route.luminance_only
        if route.domain == "codes":
            values, peak = self._code_values(route.colour, route.luma_weights), CODE_PEAK
        elif route.encoder:
            values, peak = self._encoded(route.encoder.component, keeps_colour), route.encoder.component.peak
        else:
            values, peak = self.in_bt709() if keeps_colour else self.luminance, DIFFUSE_WHITE
        return three_channels(values) if route.colour else values, peak

    def _channels(self) -> Floats:
        if self._condition is None:
            values = self._picture.values
            return values if self._picture.is_light else DIFFUSE_WHITE * srgb_to_linear(values)
        if self._tables is not None:
            return pixels.looked_up(self._picture.pixels, self._tables)
        return _shown(self._picture, self._condition)

    def _luminance(self) -> Floats:
        weights = LUMINANCE[self._primaries]
        if not self._picture.is_grey:
            if self._condition and self._condition.display.component.luma_first and not self._picture.is_light:
                luma = pixels.weighted_sum(self._picture.pixels, BT601_LUMA, 1 / self._picture.full_scale)
                return Light(Picture(luma), self._condition).luminance
            if self._tables is not None:
                return pixels.looked_up_sum(self._picture.pixels, self._tables * np.array([weights], np.float32).T)
        return self.channels if self.channels.ndim == 2 else pixels.weighted_sum(self.channels, weights)

    @functools.cached_property
    def _tables(self) -> Floats | None:
        """The light of every code value, by channel, where that is all there is to know about the display."""
        condition, picture = self._condition, self._picture
        if not (condition and condition.is_even and condition.display.component.acts_per_channel):
            return None
        if picture.full_scale == 1:
            return None
        ramp = Picture(np.arange(picture.full_scale + 1, dtype=picture.pixels.dtype)[np.newaxis])
        light = _shown(ramp if picture.is_grey else ramp.as_rgb(), condition)
        return light.reshape(ramp.pixels.size, -1).T

    def _code_values(self, colour: bool, weights: ChannelWeights) -> Floats:
        factor = CODE_PEAK / self._picture.full_scale
        if colour or self._picture.is_grey:
            return pixels.scaled(self._picture.pixels, factor)
        return pixels.weighted_sum(self._picture.pixels, weights, factor)

    def _encoded(self, encoder: Encoder, colour: bool) -> Floats:
        tables = self._tables
        may_clip = tables is None or tables.max() > encoder.max_light
        if tables is not None and not may_clip and (colour or self._picture.is_grey):
            return pixels.looked_up(self._picture.pixels, _checked(encoder.encode, tables, encoder.name))
        light = self.channels if colour else self.luminance
        if may_clip and (share := float(np.mean(light > encoder.max_light))) > NOTICEABLE_SHARE:
            notice(f"{share:.0%} of the light exceeds {encoder.max_light:g} cd/m², where {encoder.name} clips it.")
        return _checked(encoder.encode, light, encoder.name)


def _shown(picture: Picture, condition: Condition) -> Floats:
    picture, ambient = condition.with_ambient(picture)
    model, label = condition.display.component, condition.display.label
    light = _checked(lambda _: model.light(picture, ambient), picture.pixels, label)
    if not (light.min() >= 0 and np.isfinite(light.max())):
        raise LiqaError(f"The display {label} gave light that is negative or not finite. Check its parameters.")
    return light


def _checked(stage: Callable[[Any], Floats], values: Any, name: str) -> Floats:
    """Run a plugin's stage on values that it cannot change, and check that it keeps their shape."""
    view = values.view()
    view.flags.writeable = False
    result = np.asarray(stage(view), np.float32)
    if result.shape != values.shape:
        raise LiqaError(f"{name} turned shape {values.shape} into {result.shape}. It must keep the shape.")
    return result
