"""Show a picture on any display. The standard one manages colour; for other models that is done here."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeGuard

import numpy as np

from liqa_core.colour.primaries import BT709, Chromaticities, chromaticities_of, luminance_weights
from liqa_core.colour.spaces import ColourSpace, space_of
from liqa_core.components import DisplayModel
from liqa_core.conversion import Linear, as_light, convert_colours
from liqa_core.errors import LiqaError
from liqa_core.filters.pixels import weighted_sum
from liqa_core.notices import collected_notices, notice
from liqa_core.picture import Floats, Picture, three_channels
from liqa_core.viewing.conditions import Condition
from liqa_core.viewing.display import StandardDisplay


def manages_colour(model: DisplayModel) -> TypeGuard[StandardDisplay]:
    """A subclass with a `light` of its own is like anyone else's model."""
    return isinstance(model, StandardDisplay) and type(model).light is StandardDisplay.light


def native_space(model: DisplayModel) -> ColourSpace:
    """The space of the code values that a display is sent."""
    return model._native if isinstance(model, StandardDisplay) else space_of(chromaticities_of(model.primaries))


def panel_primaries(model: DisplayModel) -> Chromaticities:
    return model._panel if isinstance(model, StandardDisplay) else native_space(model).chromaticities


def show(picture: Picture, condition: Condition, content_peak: float | None = None) -> Linear:
    """The light that reaches the eye: emitted and reflected."""
    model = condition.display.component
    if manages_colour(model):
        primaries = panel_primaries(model)
        ambient = condition.ambient(picture.shape, primaries)
        emitted = _checked_light(model._emitted(picture, ambient, content_peak), condition)
        return Linear(_with_reflection(emitted, model._reflected(ambient)), primaries)

    picture = _for_another_model(picture, model)
    primaries = BT709 if picture.is_light else native_space(model).chromaticities
    ambient = condition.ambient(picture.shape, primaries)
    if np.ndim(ambient.incident) == 3:
        picture = picture.as_rgb()
    elif np.ndim(ambient.incident) == 2 and not picture.is_grey:
        ambient = dataclasses.replace(ambient, incident=np.expand_dims(ambient.incident, 2))
    light = checked_stage(lambda _: model.light(picture, ambient), picture.pixels, condition.display.label)
    return Linear(_checked_light(light, condition, may_leave_gamut=isinstance(model, StandardDisplay)), primaries)


def show_luminance(picture: Picture, condition: Condition, content_peak: float | None) -> Floats | None:
    """The luminance of `show`, for a display that can give it with no need for the three channels."""
    model = condition.display.component
    if not (manages_colour(model) and type(model).emit is StandardDisplay.emit and condition.is_even):
        return None
    luminance = model._emitted(picture, condition.even_ambient, content_peak, luminance_only=True)
    return _with_reflection(luminance, model._reflected(condition.even_ambient))


def content_peak_of(picture: Picture, condition: Condition | None) -> float | None:
    """The light that tone mapping takes to the display's peak, where there is any."""
    if condition and manages_colour(model := condition.display.component) and model.tone_map != "clip":
        return model._manager(condition.even_ambient).content_peak(picture)
    return None


def sdr_white_in(condition: Condition) -> float:
    """The luminance of SDR white, reflection included."""
    model, ambient = condition.display.component, condition.even_ambient
    if manages_colour(model):
        black, peak = model.levels(ambient)
        return black + (peak - black) * model._manager(ambient).sdr_share + float(model._reflected(ambient))
    white = Picture(np.ones((16, 16, 3), np.float32), colour_space=ColourSpace.named("srgb"))
    with collected_notices():
        light = show(white, dataclasses.replace(condition, reflection_map=None))
    return float(weighted_sum(light.values, luminance_weights(light.primaries)).mean())


def checked_stage(stage: Callable[[Any], Floats], values: Any, name: str) -> Floats:
    """Run a plugin's stage on values that it cannot change, and check that it keeps their shape."""
    view = values.view()
    view.flags.writeable = False
    result = np.asarray(stage(view), np.float32)
    if result.shape != values.shape:
        raise LiqaError(f"{name} turned shape {values.shape} into {result.shape}. It must keep the shape.")
    return result


def _for_another_model(picture: Picture, model: DisplayModel) -> Picture:
    """Untagged code values in its own primaries, or light within BT.709, which is all that it need know of."""
    native = native_space(model)
    if picture.gain_map:
        notice(f"Its gain map was left out, as the display model {type(model).__name__} takes only code values.")
    if picture.is_light or (picture.is_hdr and not native.is_hdr):
        light = as_light(picture)
        return Picture(np.maximum(light.values, 0), is_light=True) if light.colour_space else light
    return Picture(convert_colours(picture, native).pixels) if picture.colour_space else Picture(picture.pixels)


def _with_reflection(emitted: Floats, reflected: float | Floats) -> Floats:
    if np.ndim(reflected) == 0:
        emitted += np.float32(reflected)
        return emitted
    if np.ndim(reflected) == emitted.ndim == 2:
        return np.asarray(emitted + reflected, np.float32)
    return np.asarray(three_channels(emitted) + np.atleast_3d(reflected), np.float32)


def _checked_light(light: Floats, condition: Condition, *, may_leave_gamut: bool = False) -> Floats:
    least = light.max(axis=2).min() if may_leave_gamut and light.ndim == 3 else light.min()
    if not (least >= 0 and np.isfinite(light.max())):
        label = condition.display.label
        raise LiqaError(f"The display {label} gave light that is negative or not finite. Check its parameters.")
    return light
