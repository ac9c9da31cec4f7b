"""A grey picture under a coloured light."""

import math
from dataclasses import dataclass

import numpy as np

from liqa_core import ColourSpace, LiqaError, Picture, Transform, parameter
from liqa_core.viewing import convert_colours, linear_to_srgb, srgb_to_linear
from liqa_studies.series import Numbers
from liqa_studies.thresholds.geometry import PAPER

WHITE = (1 / 3, 1 / 3)
# IEC 61966-2-1
_RGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
_SRGB = ColourSpace.named("srgb")


@dataclass(frozen=True, kw_only=True)
class Illuminant(Transform):
    """Desaturate, then tint with an illuminant near the CIE xy chromaticity (1/3, 1/3), keeping luminance.

    Code values are taken as sRGB. A highlight too bright for the full tint gets as much of it as fits.
    """

    name = "illuminant"
    paper = PAPER
    moves_pixels = False

    hue: float = parameter(0.0, "Direction from white, in degrees anticlockwise from the x axis.", ge=-360, le=360)
    distance: float = parameter(0.02, "Distance from white, in CIE xy.", ge=0, le=0.3)

    def __post_init__(self) -> None:
        if self._tint().min() < 0:
            raise LiqaError(
                f"At hue {self.hue:g}, a distance of {self.distance:g} is outside sRGB. Give a smaller one."
            )

    def apply(self, picture: Picture) -> Picture:
        if picture.is_hdr:
            raise LiqaError("illuminant tints SDR pictures and files of light. Save a PQ or HLG picture as EXR first.")
        picture = convert_colours(picture, _SRGB) if picture.colour_space and not picture.is_light else picture
        light = picture.values if picture.is_light else srgb_to_linear(picture.values)
        luminance = light if picture.is_grey else light @ _RGB_TO_XYZ[1].astype(np.float32)
        # What the tint adds to a grey of luminance 1. It has no luminance of its own.
        chroma = (self._tint() - 1).astype(np.float32)
        amount = luminance if picture.is_light else np.minimum(luminance, (1 - luminance) / max(chroma.max(), 1e-6))
        tinted = luminance[..., np.newaxis] + amount[..., np.newaxis] * chroma
        return picture.with_values(tinted if picture.is_light else linear_to_srgb(tinted))

    def _tint(self) -> Numbers:
        x = WHITE[0] + self.distance * math.cos(math.radians(self.hue))
        y = WHITE[1] + self.distance * math.sin(math.radians(self.hue))
        return linear_rgb(x, y)


def linear_rgb(x: float | Numbers, y: float | Numbers) -> Numbers:
    """The colour of luminance 1 at a chromaticity, in sRGB's primaries."""
    xyz = np.stack([x, y, 1 - x - y], axis=-1) / np.expand_dims(y, -1)
    return np.asarray(xyz @ np.linalg.inv(_RGB_TO_XYZ).T)
