"""The standard display model, after Chubarau et al. 2020:

L = (peak - black) · EOTF(V) + black + reflectivity · lux / π
"""

import itertools
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from liqa_core import colour
from liqa_core.colour import LUMINANCE, Primaries
from liqa_core.components import Ambient, DisplayModel, parameter
from liqa_core.errors import LiqaError
from liqa_core.notices import notice
from liqa_core.picture import Floats, Picture

METRES_PER_INCH = 0.0254
# The paper's line through a phone's measured auto-brightness: cd/m², and cd/m² per lux.
AUTO_BRIGHTNESS_OFFSET, AUTO_BRIGHTNESS_SLOPE = 0.398107, 0.633607
NOTICEABLE_SHARE = 0.01


@dataclass(frozen=True)
class StandardDisplay(DisplayModel):
    """Peak, black, a transfer function and diffuse reflection: the model behind presets and display files."""

    name = "standard"
    paper = "Chubarau, Akhavan, Yoo, Mantiuk and Clark 2020, Perceptual Image Quality Assessment for Various Viewing Conditions and Display Systems"  # noqa: E501

    peak: float = parameter(200.0, "Luminance of white at full brightness, in cd/m².", gt=0)
    contrast: float = parameter(1000.0, "White over black in the dark. Black then follows a dimmed peak.", gt=1)
    black: float | None = parameter(None, "Luminance of black, in cd/m². Replaces contrast.", ge=0)
    reflectivity: float = parameter(0.005, "Share of the ambient light that the screen reflects.", ge=0, le=1)
    eotf: Literal["gamma", "srgb", "pq", "hlg", "linear"] = parameter("gamma", "How code values become light.")
    gamma: float = parameter(2.2, "The exponent, where eotf is gamma.", gt=0)
    gamut: Primaries | None = parameter(None, "Primaries of the content. By default bt2020 for pq and hlg, else bt709.")
    min_peak: float = parameter(0.0, "The lowest peak that auto-brightness sets, in cd/m².", ge=0)
    auto_brightness: tuple[tuple[float, float], ...] | None = parameter(
        None, "Rows of [lux, peak], interpolated linearly. A display with a table follows it by default."
    )
    diagonal: float = parameter(24.0, "Screen diagonal, in inches.", gt=0)
    resolution: tuple[int, int] = parameter((1920, 1080), "Columns and rows of the screen.")
    distance: float = parameter(0.6, "Viewing distance, in metres.", gt=0)
    ppd: float | None = parameter(None, "Pixels per degree. Replaces diagonal, resolution and distance.", gt=0)
    luma_first: bool = parameter(False, "Take luminance as L-IQA does: BT.601 luma first, then the EOTF.")

    def __post_init__(self) -> None:
        if self.black is not None and self.black >= self.peak:
            raise LiqaError(f"black ({self.black:g}) must be below peak ({self.peak:g}).")
        if self.min_peak > self.peak:
            raise LiqaError(f"min_peak ({self.min_peak:g}) is above peak ({self.peak:g}). Lower min_peak.")
        if min(self.resolution) < 1:
            raise LiqaError("resolution must be two positive numbers, such as [1920, 1080].")
        if (table := self.auto_brightness) is not None:
            rising = all(low[0] < high[0] for low, high in itertools.pairwise(table))
            if not (table and rising and all(lux >= 0 and peak > 0 for lux, peak in table)):
                raise LiqaError("auto_brightness needs rows of [lux, peak], with lux rising from 0 and peak above 0.")

    @property
    def primaries(self) -> Primaries:
        return self.gamut or ("bt2020" if self.eotf in ("pq", "hlg") else "bt709")

    @property
    def pixels_per_degree(self) -> float:
        if self.ppd is not None:
            return self.ppd
        columns, rows = self.resolution
        height = self.diagonal * METRES_PER_INCH * rows / math.hypot(columns, rows)
        return rows / math.degrees(2 * math.atan(height / (2 * self.distance)))

    @property
    def acts_per_channel(self) -> bool:
        # A subclass with a `light` of its own has made no such promise.
        return self.eotf != "hlg" and type(self).light is StandardDisplay.light

    def levels(self, ambient: Ambient) -> tuple[float, float]:
        """The black and the peak that the panel emits, in cd/m², after auto-brightness."""
        peak = self.peak
        if self._dims(ambient):
            if self.auto_brightness:
                wanted = float(np.interp(ambient.lux, *np.transpose(self.auto_brightness)))
            else:
                wanted = AUTO_BRIGHTNESS_OFFSET + AUTO_BRIGHTNESS_SLOPE * ambient.lux
            peak = min(max(wanted, self.min_peak), self.peak)
        black = peak / self.contrast if self.black is None else self.black
        if black >= peak:
            raise LiqaError(f"At {ambient.lux:g} lux the peak dims to {peak:g} cd/m², below black. Raise min_peak.")
        return black, peak

    def light(self, picture: Picture, ambient: Ambient) -> Floats:
        black, peak = self.levels(ambient)
        if picture.is_light:
            if (share := float(np.mean(picture.values > peak))) > NOTICEABLE_SHARE:
                notice(f"{share:.0%} of the values exceed the display's peak of {peak:g} cd/m², and are clipped.")
            emitted = np.clip(picture.values, black, peak)
        elif self.eotf == "pq":
            emitted = np.clip(colour.pq_to_light(picture.values), black, peak)
        else:
            emitted = (peak - black) * self._relative_light(picture.values, peak) + black
        return np.asarray(emitted + self._reflected(ambient), np.float32)

    def code_values(self, light: Floats, ambient: Ambient) -> Floats:
        black, peak = self.levels(ambient)
        emitted = np.clip(light - self._reflected(ambient), black, peak).astype(np.float32)
        if self.eotf == "pq":
            return colour.light_to_pq(np.minimum(emitted, colour.PQ_PEAK))
        return np.clip(self._code_values(np.clip((emitted - black) / (peak - black), 0, 1), peak), 0, 1)

    def summary(self, ambient: Ambient) -> str:
        black, peak = self.levels(ambient)
        eotf = {"gamma": f"gamma {self.gamma:g}", "srgb": "sRGB", "linear": "linear"}.get(self.eotf, self.eotf.upper())
        figures = [f"{black:.4g} to {peak:.5g} cd/m²", eotf, f"reflectivity {self.reflectivity:g}"]
        traits = {
            "auto-brightness": self._dims(ambient),
            "luma first": self.luma_first,
            "BT.2020": self.primaries == "bt2020",
        }
        return ", ".join([*figures, *(trait for trait, holds in traits.items() if holds)])

    def _dims(self, ambient: Ambient) -> bool:
        return bool(self.auto_brightness) if ambient.auto_brightness is None else ambient.auto_brightness

    def _reflected(self, ambient: Ambient) -> float | Floats:
        return ambient.incident * (self.reflectivity / math.pi)

    def _relative_light(self, code: Floats, peak: float) -> Floats:
        match self.eotf:
            case "gamma":
                return code**self.gamma
            case "srgb":
                return colour.srgb_to_linear(code)
            case "hlg":
                return self._with_luminance_raised(colour.hlg_to_scene(code), colour.hlg_system_gamma(peak))
        return code

    def _code_values(self, light: Floats, peak: float) -> Floats:
        match self.eotf:
            case "gamma":
                return light ** (1 / self.gamma)
            case "srgb":
                return colour.linear_to_srgb(light)
            case "hlg":
                return colour.scene_to_hlg(self._with_luminance_raised(light, 1 / colour.hlg_system_gamma(peak)))
        return light

    def _with_luminance_raised(self, light: Floats, exponent: float) -> Floats:
        """HLG's OOTF, or its inverse: a power of luminance that keeps the colour."""
        weights = np.array(LUMINANCE[self.primaries], np.float32)
        luminance = light if light.ndim == 2 else (light * weights).sum(axis=2, keepdims=True)
        raised: Floats = light * np.maximum(luminance, 1e-12) ** (exponent - 1)
        return raised
