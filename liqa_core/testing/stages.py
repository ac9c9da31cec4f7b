"""Rules for display models, encoders and transforms."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from liqa_core.colour.primaries import GAMUTS, chromaticities_of, encloses_its_white
from liqa_core.components import Ambient, DisplayModel, Encoder, Transform
from liqa_core.errors import LiqaError
from liqa_core.files.pictures import read_picture
from liqa_core.picture import Floats, Picture, read_only
from liqa_core.testing.declaration import require
from liqa_core.testing.samples import Pixels, as_light, at_each_depth
from liqa_core.viewing.display import StandardDisplay


def check_display(display: DisplayModel, image: Pixels) -> None:
    def light(picture: Picture, ambient: Ambient, case: str = "a colour picture") -> Floats:
        result = np.asarray(display.light(picture, ambient))
        require(result.shape == picture.pixels.shape, f"{display.name} changes the shape of {case}.")
        # The standard display states colours beyond its gamut, which a wider panel can show, as negative values.
        least = np.atleast_3d(result).max(axis=2) if isinstance(display, StandardDisplay) else result
        require(np.isfinite(result).all() and least.min() >= 0, f"{display.name} gives impossible light for {case}.")
        return result

    require(0 < display.pixels_per_degree < math.inf, f"{display.name} needs pixels per degree above 0.")
    is_named = isinstance(display.primaries, str) and display.primaries in GAMUTS
    are_points = isinstance(display.primaries, tuple) and encloses_its_white(chromaticities_of(display.primaries))
    require(
        is_named or are_points, f"The primaries of {display.name} must be {', '.join(GAMUTS)}, or six chromaticities."
    )
    colour, room = Picture(image), Ambient(300, 300)
    for ambient in (Ambient(), room, Ambient(1e5, 1e5), Ambient(angle=60)):
        shown = light(colour, ambient)
        for depth, pixels in at_each_depth(image).items():
            is_alike = np.allclose(light(read_picture(pixels), ambient), shown, rtol=1e-3, atol=1e-3)
            require(is_alike, f"{display.name} shows {depth} and uint8 differently. Use picture.values.")
        for case, picture in _awkward_pictures(image):
            with contextlib.suppress(LiqaError):
                light(picture, ambient, case)
    black, white = (light(Picture(np.full_like(image, level)), room) for level in (0, 255))
    require(white.mean() > black.mean(), f"{display.name} shows white no brighter than black.")
    uniform = Ambient(300, np.full((*colour.shape, 1), 300, np.float32))
    is_alike = np.allclose(light(colour, uniform), light(colour, room), rtol=1e-4)
    require(is_alike, f"{display.name} must take a uniform reflection map as it takes none.")
    if display.acts_per_channel:
        is_local = np.allclose(light(Picture(image[::-3, ::-3]), room), light(colour, room)[::-3, ::-3], rtol=1e-5)
        require(is_local, f"The light of {display.name} depends on other pixels. Remove `acts_per_channel`.")


def check_encoder(encoder: Encoder) -> None:
    require(0 < encoder.peak < math.inf, f"{encoder.name} needs a peak above 0.")
    ramp = np.concatenate([[0], np.geomspace(1e-6, 1e6, 239)]).astype(np.float32)
    for shape in ((12, 20), (8, 10, 3)):
        encoded = np.asarray(encoder.encode(read_only(ramp.reshape(shape))))
        require(encoded.shape == shape, f"{encoder.name} turns shape {shape} into {encoded.shape}.")
        require(np.isfinite(encoded).all(), f"{encoder.name} must be finite from 0 to 1,000,000 cd/m².")
        steps = np.diff(encoded.ravel())
        require(steps.min() >= 0 and steps.max() > 0, f"{encoder.name} must rise with light.")


def check_transform(transform: Transform, image: Pixels) -> None:
    def applied(picture: Picture, case: str = "a colour picture") -> Floats:
        result = transform.apply(picture)
        require(isinstance(result, Picture), f"{transform.name} must return a Picture: picture.with_values(array).")
        try:
            return read_picture(result).values
        except LiqaError as error:
            raise AssertionError(f"{transform.name} spoils {case}. {error}") from None

    expected = applied(Picture(image))
    require(np.array_equal(applied(Picture(image)), expected), f"{transform.name} varies between calls. Seed it.")
    for depth, pixels in at_each_depth(image).items():
        result = applied(read_picture(pixels), f"a {depth} picture")
        is_alike = result.shape == expected.shape and np.abs(result - expected).mean() < 0.5 / 255
        require(is_alike, f"{transform.name} treats {depth} and uint8 differently. Use picture.values.")
    for case, picture in _awkward_pictures(image):
        with contextlib.suppress(LiqaError):
            applied(picture, case)


def _awkward_pictures(image: Pixels) -> Iterator[tuple[str, Picture]]:
    """Each may be refused with a LiqaError."""
    yield "a black picture", Picture(np.zeros_like(image))
    yield "a white picture", Picture(np.full_like(image, 255))
    yield "a grey picture", Picture(image[..., 1])
    yield "an odd size", Picture(image[:37, :51])
    yield "one pixel", Picture(image[:1, :1])
    yield "HDR light", Picture(as_light(image), is_light=True)
