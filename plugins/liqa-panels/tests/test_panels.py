import dataclasses

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

import liqa_core as liqa
from liqa_core import Ambient, LiqaError, Picture
from liqa_core.files import read_table
from liqa_core.testing import check
from liqa_core.viewing import StandardDisplay, load_display
from liqa_panels import LocalDimming, Oled

pytestmark = pytest.mark.filterwarnings("ignore::liqa_core.LiqaNotice")

PRESETS = ["oled-phone", "mini-led-laptop", "oled-tv", "lcd-tv"]
DARK, OFF_AXIS = Ambient(), ((0, 1, 1), (60, 0.5, 3))
PHOTO = data.astronaut()[:384:4, ::4]


def light(display, pixels, ambient=DARK):
    return display.light(Picture(pixels), ambient)


def plain_local_dimming(drive, zones, spread, peak, contrast):
    (rows, columns), (across, down) = drive.shape[:2], zones
    leds = drive.reshape(down, rows // down, across, columns // across, 3).max(axis=(1, 3, 4))
    filled = np.kron(leds, np.ones((rows // down, columns // across)))
    blur = {"sigma": (spread * rows / down, spread * columns / across), "mode": "constant", "truncate": 8}
    backlight = (ndimage.gaussian_filter(filled, **blur) / ndimage.gaussian_filter(filled * 0 + 1, **blur))[..., None]
    return peak * backlight * ((1 - 1 / contrast) * np.minimum(drive / backlight, 1) + 1 / contrast)


@pytest.mark.parametrize(
    "name",
    [
        *PRESETS,
        "oled",
        "oled:full_screen_peak=20,auto_brightness=[[0,10],[1000,200]]",
        "local-dimming",
        "local-dimming:zones=[100000,100000],auto_brightness=[[0,10],[1000,200]]",
        "local-dimming:zones=[1,1],spread=0,eotf=pq",
    ],
)
def test_it_conforms_and_refuses_no_awkward_picture(name):
    check(display := load_display(name))
    bright = Picture((PHOTO * 20.0).astype(np.float32), is_light=True)
    for picture in (Picture(PHOTO[..., 1]), Picture(PHOTO[:1, :1]), Picture(PHOTO[:1, :, 0]), bright):
        [seen] = liqa.simulate(picture, display=display, lux=2000, angle=70, auto_brightness=True)
        assert np.isfinite(seen.light).all()
        assert seen.light.max() > 0


@pytest.mark.parametrize(("zones", "spread"), [((8, 6), 0.75), ((4, 12), 2), ((1, 1), 0.75)])
def test_local_dimming_follows_its_formula(zones, spread):
    display = LocalDimming(peak=600, contrast=500, zones=zones, spread=spread)
    expected = plain_local_dimming((PHOTO / 255) ** 2.2, zones, spread, 600, 500)
    np.testing.assert_allclose(light(display, PHOTO), expected, rtol=1e-3)


def test_with_every_led_on_it_is_the_standard_display():
    pixels, ambient = PHOTO[:91, :113].copy(), Ambient(100, 100, auto_brightness=True, angle=40)
    pixels[::5, ::5, 2] = 255
    expected = light(StandardDisplay(off_axis=OFF_AXIS), pixels, ambient)
    np.testing.assert_allclose(
        light(LocalDimming(zones=(7, 5), off_axis=OFF_AXIS), pixels, ambient), expected, rtol=1e-5
    )


def test_a_star_is_dimmed_and_gets_a_halo_that_fades():
    sky = np.zeros((90, 150), np.uint8)
    sky[45, 75] = 255
    row = light(LocalDimming(peak=1000, zones=(15, 9)), sky)[45]
    # Half of a Gaussian with σ = 0.75 lies within ±0.5 of its centre, along each of two axes.
    assert row[75] == pytest.approx(1000 * 0.495**2, rel=0.01)
    assert row[76] == pytest.approx(row[75] / 1000, rel=0.02)
    assert (np.diff(row[76:110]) < 0).all()
    assert row[-1] < 1e-9


def test_zones_finer_than_pixels_dim_each_pixel_alone():
    grey = PHOTO[:9, :7, 1]
    drive = (grey / 255) ** 2.2
    np.testing.assert_allclose(light(LocalDimming(zones=(700, 900)), grey), 200 * drive, rtol=1e-4)


@pytest.mark.parametrize(("share", "expected"), [(0.1, 1000), (0.25, 1000), (0.5, 500), (1, 250)])
def test_an_oled_dims_a_window_by_its_area(share, expected):
    pixels = np.zeros((20, 10), np.uint8)
    pixels[: round(20 * share)] = 255
    np.testing.assert_allclose(light(Oled(peak=1000, full_screen_peak=250), pixels), pixels / 255 * expected, rtol=1e-5)


def test_an_oled_weighs_colours_by_luminance():
    green = np.full((4, 4, 3), (0, 255, 0), np.uint8)
    assert light(Oled(peak=1000, full_screen_peak=250), green)[0, 0, 1] == pytest.approx(250 / 0.7152, rel=1e-3)


def test_an_oled_limits_neither_its_reflection_nor_by_the_angle():
    display, white = Oled(peak=1000, full_screen_peak=250, off_axis=OFF_AXIS), np.full((4, 4), 255, np.uint8)
    assert light(display, white, Ambient(angle=60)) == pytest.approx(125)
    assert light(display, white, Ambient(1e4, 1e4)) == pytest.approx(250 + 50 / np.pi)


def test_an_oled_that_auto_brightness_has_dimmed_needs_no_limit():
    display = Oled(peak=1000, full_screen_peak=250, auto_brightness=((0, 100), (1000, 1000)))
    assert light(display, np.full((4, 4), 255, np.uint8)) == pytest.approx(100)


@pytest.mark.parametrize("name", [*PRESETS, "oled", "local-dimming"])
def test_a_changed_display_keeps_its_name(name):
    assert dataclasses.replace(load_display(name), reflectivity=0.02).name == name


def test_the_line_to_cite_has_the_models_figures():
    assert "24×14 zones with a spread of 0.75" in load_display("lcd-tv").summary(DARK)
    assert "limited to 200 cd/m²" in load_display("oled-tv").summary(DARK)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("local-dimming:zones=[0,4]", "zones must be"),
        ("local-dimming:zones=[2.5,4]", "zones"),
        ("local-dimming:spread=-1", "spread"),
        ("oled:full_screen_peak=0", "full_screen_peak"),
        ("lcd-tv:peak=100", "sdr_white"),
    ],
)
def test_bad_figures_are_refused(name, message):
    with pytest.raises(LiqaError, match=message):
        load_display(name)


@pytest.mark.parametrize("name", ["oled:full_screen_peak=100", "local-dimming"])
def test_more_light_needs_a_brighter_display(cli, tmp_path, name):
    Image.fromarray(PHOTO).save(tmp_path / "photo.png")
    cli("brightness", "photo.png", f"--display={name}", "--target=0.95", "--lux=30", "--lux=200", "-o", "curve.csv")
    dim, bright = (row.number("peak") for row in read_table(tmp_path / "curve.csv", required=["peak"]).rows)
    assert 0 < dim < bright < load_display(name).peak
