"""Displays from a meter's readings, or from an ICC profile."""

import struct

import imagecodecs
import numpy as np
import pytest

import liqa_core as liqa
from liqa_core import ColourSpace, LiqaError, LiqaNotice, Picture, testing
from liqa_core.viewing import load_display

RAMP = np.linspace(0, 1, 52)[np.newaxis]
P3 = [0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1]


def light(image, display, **options):
    return liqa.simulate(image, display=display, lux=0, **options)[0].light


@pytest.fixture
def curve(tmp_path):
    def write(header, rows, keys=""):
        (tmp_path / "curve.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        (tmp_path / "panel.yaml").write_text(f"eotf: curve.csv\n{keys}")
        return tmp_path / "panel.yaml"

    return write


def readings(full_scale=255, gamma=2.4):
    return [(code * full_scale, 0.3 + 319.7 * code**gamma) for code in (0, 0.2, 0.4, 0.6, 0.8, 1)]


@pytest.mark.parametrize("full_scale", [1, 255, 1023])
def test_a_few_readings_of_a_gamma_give_that_display(curve, full_scale):
    measured = curve("code,luminance", readings(full_scale)[::-1])
    assert light(RAMP, measured) == pytest.approx(light(RAMP, "standard:peak=320,black=0.3,gamma=2.4"), rel=1e-5)
    testing.check(load_display(measured))


def test_the_curve_passes_through_every_reading_and_never_falls(curve):
    rows = [(0, 0.1), (51, 0.2), (102, 90), (153, 91), (204, 92), (255, 300)]
    shown = light(RAMP, curve("code,luminance", rows))[0]
    assert light(np.uint8([[code for code, _ in rows]]), curve("code,luminance", rows))[0] == pytest.approx(
        [y for _, y in rows]
    )
    assert (np.diff(shown) >= 0).all()


@pytest.mark.parametrize(
    ("keys", "levels"),
    [("model: phone", (0.3, 320)), ("peak: 200", (0.3, 200)), ("black: 2", (2, 320)), ("contrast: 100", (3.2, 320))],
)
def test_it_sets_peak_and_black_unless_they_are_given(curve, keys, levels):
    assert load_display(curve("code,luminance", readings(), keys)).levels(liqa.Ambient()) == pytest.approx(levels)


def test_each_channel_is_relative_to_its_own_top(curve):
    rows = [(code, 50 * code**2, 140 * code**2, 10 * code) for code in np.linspace(0, 1, 11).round(1)]
    measured = curve("Code,Red,Green,Blue", rows)
    for grey in (np.full((1, 1), 0.5), np.full((1, 1, 3), 0.5)):
        assert light(grey, measured)[0, 0] == pytest.approx([50, 50, 100], rel=1e-3)
    assert light(np.full((1, 1), 51, np.uint8), measured)[0, 0] == pytest.approx([8, 8, 40], rel=1e-3)


def test_a_meters_noise_is_evened_out_with_a_notice(curve):
    with pytest.warns(LiqaNotice, match="dips at code 10"):
        shown = light(RAMP, curve("code,luminance", [(0, 0.2), (5, 0.25), (10, 0.22), (128, 50), (255, 200)]))
    assert (np.diff(shown) >= 0).all()


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("code,luminance", [(0, 200), (128, 50), (255, 1)], "no display's curve.*falls"),
        ("code,luminance", [(0, 5), (255, 5)], "never rises"),
        ("code,luminance", [(0, 1), (100, 190), (200, 20), (255, 200)], "falls at code 200"),
        ("code,luminance", [(0, 1), (50, 40), (100, 200)], "run from 0 to 100"),
        ("code,luminance", [(255, 200)], "no whole curve"),
        ("code,luminance", [], "codes are missing"),
        ("code,luminance", [(0, -1), (255, 200)], "negative"),
        ("code,luminance", [(0, 1), (255, "bright")], "line 3"),
        ("code,red,green", [(0, 1, 1), (255, 9, 9)], "all of red, green and blue"),
        ("level,nits", [(0, 1), (255, 9)], "no column 'code'"),
    ],
)
def test_a_curve_that_is_no_curve(curve, header, rows, message):
    with pytest.raises(LiqaError, match=message):
        load_display(curve(header, rows))


def test_a_misspelt_formula_is_not_taken_for_a_file():
    with pytest.raises(LiqaError, match="Did you mean 'gamma'"):
        load_display("monitor:eotf=gama")


def test_an_edited_curve_is_scored_again(curve, cli, save, tmp_path):
    save("a.png")
    (tmp_path / "run.yaml").write_text(
        "inputs: {test: a.png}\ntransforms: blur\nviewing: {display: panel.yaml}\nmetrics: mse"
    )
    for gamma in (2.4, 2.0):
        curve("code,luminance", readings(gamma=gamma))
        assert "1 computed" in cli("run", "run.yaml").stderr


def with_tags(profile, **tags):
    """Add tags of XYZ, with luminance in the middle."""
    count = int.from_bytes(profile[128:132])
    entries = [struct.unpack_from(">4sII", profile, 132 + 12 * index) for index in range(count)]
    body = profile[132 + 12 * count :]
    table = [(name, start + 12 * len(tags), size) for name, start, size in entries]
    for name, value in tags.items():
        table.append((name.encode(), 132 + 12 * (count + len(tags)) + len(body), 20))
        body += b"XYZ \0\0\0\0" + struct.pack(">3i", *[round(value * 65536)] * 3)
    rest = profile[4:128] + len(table).to_bytes(4) + b"".join(struct.pack(">4sII", *entry) for entry in table) + body
    return (len(rest) + 4).to_bytes(4) + rest


def test_a_profile_gives_primaries_white_curves_peak_and_black(tmp_path):
    profile = imagecodecs.cms_profile("rgb", whitepoint=[0.33, 0.34, 1], primaries=P3, gamma=2.6)
    (tmp_path / "panel.icc").write_bytes(with_tags(profile, lumi=480, bkpt=1 / 1024))
    display = load_display(tmp_path / "panel.icc")
    assert (display.panel, display.white) == ("p3", pytest.approx((0.33, 0.34), abs=1e-4))
    assert display.levels(liqa.Ambient()) == pytest.approx((480 / 1024, 480))
    typed = "standard:panel=p3,white=[0.33,0.34],gamma=2.6,peak=480,contrast=1024"
    colours = Picture(
        np.random.RandomState(0).randint(0, 256, (9, 9, 3), np.uint8), colour_space=ColourSpace.named("p3")
    )
    assert light(colours, display) == pytest.approx(light(colours, typed), abs=0.15)


def test_a_display_file_adds_geometry_to_a_profile(tmp_path):
    (tmp_path / "srgb.icm").write_bytes(imagecodecs.cms_profile("srgb"))
    (tmp_path / "panel.yaml").write_text("profile: srgb.icm\npeak: 120\ndiagonal: 27\nreflectivity: 0.02")
    display = load_display(tmp_path / "panel.yaml")
    assert (display.panel, display.white, display.diagonal, display.reflectivity) == ("bt709", "d65", 27, 0.02)
    assert light(RAMP, display) == pytest.approx(light(RAMP, "standard:eotf=srgb,peak=120"), rel=2e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda profile: profile[:12] + b"prtr" + profile[16:], "of a printer"),
        (lambda profile: imagecodecs.cms_profile("gray", gamma=2.2), "not a profile of RGB"),
        (lambda profile: profile[:200], "panel.icc: "),
        (lambda profile: b"peak: 200", "not an ICC profile"),
    ],
)
def test_profiles_that_describe_no_display(tmp_path, change, message):
    (tmp_path / "panel.icc").write_bytes(change(imagecodecs.cms_profile("srgb")))
    with pytest.raises(LiqaError, match=message):
        load_display(tmp_path / "panel.icc")
