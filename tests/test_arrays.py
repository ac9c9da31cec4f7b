"""Images that are already in memory."""

import cv2
import numpy as np
import pytest
from PIL import Image

from liqa_core.errors import LiqaError
from liqa_core.files import read_picture
from liqa_core.notices import LiqaNotice
from liqa_core.picture import Picture

pytestmark = pytest.mark.filterwarnings("error", "ignore:CMYK")

RGB = np.random.default_rng(0).integers(0, 256, (12, 16, 3), dtype=np.uint8)
RGB16 = RGB * np.uint16(257)


@pytest.mark.parametrize("array", [RGB, RGB16, RGB[..., 0].copy(), (RGB / 255).astype(np.float32)])
def test_plain_arrays_are_not_copied(array):
    picture = read_picture(array)
    assert np.shares_memory(picture.pixels, array)
    assert array.flags.writeable
    assert read_picture(picture) is picture


@pytest.mark.parametrize(
    "array",
    [
        RGB / 255,
        RGB / 255 * (1 + 1e-7),
        (RGB / 255).astype(">f4"),
        RGB16.astype(">u2"),
        np.asfortranarray(RGB),
        RGB.repeat(2, axis=1)[:, ::2],
        np.dstack([RGB, np.full((12, 16), 255, np.uint8)]),
        np.dstack([RGB / 255, np.ones((12, 16))]),
    ],
)
def test_other_layouts_give_the_same_values(array):
    picture = read_picture(array)
    np.testing.assert_allclose(picture.values, RGB / 255, atol=2e-7)
    assert picture.pixels.dtype in (np.uint8, np.uint16, np.float32)
    assert picture.values.max() <= 1


def test_grey_forms():
    assert read_picture(RGB[..., :1]).pixels.tolist() == RGB[..., 0].tolist()
    assert read_picture(np.array([[True, False]])).values.tolist() == [[1, 0]]
    assert read_picture(np.array([[0.5]], np.float16)).pixels.dtype == np.float32
    with pytest.warns(LiqaNotice, match="transparency"):
        assert read_picture(np.array([[[0.5, 0.5]]])).values.tolist() == [[0.75]]


@pytest.mark.parametrize(
    ("image", "hint"),
    [
        (RGB.astype(float), "Divide 0..255 by 255.*arrays_are_light=True"),
        (RGB / 255 - 0.5, "from -0.5"),
        (np.moveaxis(RGB, -1, 0), "channels first"),
        (RGB[None], "batch"),
        (np.zeros((8, 8, 5)), "shape"),
        (np.zeros(8), "shape"),
        (np.zeros((0, 8)), "empty"),
        (RGB.astype(np.int64), r"int64.*astype\(np.uint8\)"),
        (RGB.astype(complex), "complex"),
        (np.full((8, 8), np.nan), "NaN"),
        (None, "not NoneType"),
        (Image.new("I", (8, 8)), "mode I"),
        (Image.new("RGB", (0, 0)), "empty"),
        (Picture(RGB / 255), "float64"),
        (Picture(RGB, is_light=True), "uint8"),
        (Picture(RGB.astype(np.float32)), "0..1"),
    ],
)
def test_refusals_carry_a_hint(image, hint):
    with pytest.raises(LiqaError, match=hint):
        read_picture(image)


@pytest.mark.parametrize(
    "options", [{"hdr_scale": 0}, {"hdr_scale": np.nan}, {"background": 255}, {"max_megapixels": 0}]
)
def test_bad_options(options):
    with pytest.raises(LiqaError, match=f"{next(iter(options))}="):
        read_picture(RGB, **options)


def test_only_floats_can_be_declared_as_light():
    array = RGB.astype(np.float32)
    light = read_picture(array, arrays_are_light=True, hdr_scale=2)
    assert light.is_light
    np.testing.assert_array_equal(light.pixels, RGB * 2.0)
    np.testing.assert_array_equal(array, RGB)
    assert not read_picture(RGB, arrays_are_light=True).is_light


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "RGBX", "RGBa", "P", "PA", "CMYK", "YCbCr", "HSV", "LAB"])
def test_pillow_colour_modes(mode):
    image = Image.new("RGB", (8, 8), (204, 102, 51))
    converted = image.convert("RGBA").convert(mode) if mode == "RGBa" else image.convert(mode)
    np.testing.assert_allclose(read_picture(converted).pixels, image, atol=2)


@pytest.mark.parametrize(
    ("mode", "colour"),
    [("L", 51), ("LA", (51, 255)), ("La", (51, 255)), ("I;16", 13107), ("I;16B", 13107), ("I;16L", 13107), ("F", 0.2)],
)
def test_pillow_grey_modes(mode, colour):
    np.testing.assert_allclose(read_picture(Image.new(mode, (3, 2), colour)).values, np.full((2, 3), 0.2), atol=1e-7)


@pytest.mark.parametrize("name", ["deep.png", "deep.tif", "deep.ppm"])
def test_bits_that_pillow_dropped_are_reported(name, tmp_path):
    cv2.imwrite(str(tmp_path / name), RGB16)
    with Image.open(tmp_path / name) as image:
        for _before_and_after_loading in range(2):
            with pytest.warns(LiqaNotice, match="only 8 bits"):
                read_picture(image)
