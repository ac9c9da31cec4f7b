"""The same colours give the same light, however they were saved."""

import io
import json
from dataclasses import dataclass

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms
from skimage import data

import liqa_core as liqa
from liqa_core import ColourSpace, GainMap, LiqaError, LiqaNotice, Picture, SignalForm, testing
from liqa_core.files import write_picture
from liqa_core.viewing import StandardDisplay, convert_colours, load_display

pytestmark = pytest.mark.filterwarnings("ignore::liqa_core.LiqaNotice")

PHOTO = data.astronaut()[::8, ::8]
SRGB, P3, PQ, HLG = map(ColourSpace.named, ("srgb", "p3", "pq", "hlg"))
# From IEC 61966-2-1 and ITU-R BT.2087.
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
TO_BT2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
IDEAL = "monitor:eotf=srgb,black=0"


def linear(codes):
    return np.where(codes <= 0.04045, codes / 12.92, ((codes + 0.055) / 1.055) ** 2.4)


def pq_codes(light):
    y = (light / 1e4) ** 0.1593017578125
    return np.float32(((0.8359375 + 18.8515625 * y) / (1 + 18.6875 * y)) ** 78.84375)


def patch(rgb, space=None, **more):
    return Picture(np.float32([[rgb]]), colour_space=space, **more)


def light(picture, display, **options):
    return liqa.simulate(picture, display=display, **{"lux": 0, **options})[0].light


def xy(picture, display):
    xyz = TO_XYZ @ light(picture, display)[0, 0]
    return xyz[:2] / xyz.sum()


def psnr(test, reference, **options):
    [result] = liqa.score(test, reference=reference, metrics="psnr", **options)
    assert not result.error
    return result.score


def twin(name):
    """The photograph in another space at 16 bits, by Little CMS."""
    space = ColourSpace.named(name)
    deep, srgb = PHOTO.astype(np.uint16) * 257, imagecodecs.cms_profile("srgb")
    pixels = imagecodecs.cms_transform(
        deep,
        srgb,
        space.to_icc(),
        colorspace="rgb",
        outcolorspace="rgb",
        intent=1,
        flags=imagecodecs.CMS.FLAGS.NOOPTIMIZE,
    )
    return Picture(pixels, colour_space=space)


@dataclass(frozen=True)
class Spy(liqa.Metric):
    """Gives the first pixel of each signal."""

    name = "spy"
    domain: str = "encoded"

    @property
    def signal_form(self):
        return SignalForm(self.domain, colour=True)

    def compare(self, reference, test):
        pixels = {"reference": reference.values[0, 0], "test": test.values[0, 0]}
        return liqa.Score(0, details=pixels | {"peak": test.peak, "origin": test.origin})


def signals(test, reference, domain, **options):
    [result] = liqa.score(test, reference=reference, metrics=Spy(domain), **options)
    assert not result.error
    return result.details


@pytest.mark.parametrize("name", ["p3", "adobe-rgb", "prophoto", "bt2020"])
@pytest.mark.parametrize("display", [None, "phone", "monitor:panel=p3", "monitor:gamut=p3", "hdr-pq", "hdr-hlg"])
def test_a_twin_in_a_wider_space_looks_the_same(name, display):
    original = Picture(PHOTO, colour_space=SRGB)
    assert psnr(twin(name), original, display=display) > 55
    assert psnr(original, twin(name), display=display) > 55


@pytest.mark.parametrize("name", ["p3", "adobe-rgb", "prophoto"])
def test_converting_agrees_with_pillows_little_cms(name):
    space = ColourSpace.named(name)
    source, target = ImageCms.ImageCmsProfile(io.BytesIO(space.to_icc())), ImageCms.createProfile("sRGB")
    expected = ImageCms.profileToProfile(Image.fromarray(PHOTO), source, target, 1, flags=ImageCms.Flags.NOOPTIMIZE)
    ours = convert_colours(Picture(PHOTO, colour_space=space), SRGB).values
    assert abs(255 * ours - np.asarray(expected)).max() < 1.1


def test_pictures_in_one_space_are_compared_as_stored():
    damaged = PHOTO & 0xF0
    for space in (P3, PQ):
        [result] = liqa.score(
            Picture(damaged, colour_space=space), reference=Picture(PHOTO, colour_space=space), metrics="psnr"
        )
        assert (result.score, result.condition, result.notices) == (psnr(damaged, PHOTO), None, ())
        assert result.colour == f"both as stored, in {space.title}"


def test_a_converted_test_says_so_and_how_much_was_clipped():
    half_red = Picture(np.float32([[[1, 0, 0], [0.5, 0.5, 0.5]]]), colour_space=P3)
    [result] = liqa.score(half_red, reference=half_red.pixels, metrics="mse")
    assert result.notices == (
        "<test>: It was converted from Display P3 to sRGB to be scored, which clipped 50% of its pixels.",
    )
    assert result.to_json()["colour"] == "test converted from Display P3 to sRGB"
    assert result.colour in result.summary
    assert "colour" not in liqa.score(PHOTO, reference=PHOTO, lux=5)[0].to_json()


def test_a_metric_with_no_reference_gets_srgb():
    @dataclass(frozen=True)
    class Mean(liqa.Metric):
        needs_reference = False

        def assess(self, test):
            return float(test.values.mean())

    wide, plain = liqa.score([twin("prophoto"), PHOTO], metrics=Mean)
    assert wide.score == pytest.approx(plain.score, abs=0.02)


@pytest.mark.parametrize(
    ("space", "display", "expected"),
    [
        (P3, ",panel=p3", (0.68, 0.32)),
        (P3, "", (0.64, 0.33)),
        (SRGB, ",panel=p3", (0.64, 0.33)),
        (None, ",panel=p3", (0.64, 0.33)),
        (SRGB, ",panel=p3,managed=false", (0.68, 0.32)),
        (None, ",gamut=p3", (0.68, 0.32)),
        (P3, ",panel=[0.68,0.32,0.2,0.75,0.14,0.05]", (0.68, 0.32)),
    ],
)
def test_where_red_lands(space, display, expected):
    assert xy(patch([1, 0, 0], space), IDEAL + display) == pytest.approx(expected, abs=3e-4)
    assert xy(patch([1, 0, 0], space), f"monitor:gamma=2.2{display}") == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("white", [np.ones((2, 2, 3)), np.full((2, 2), 255, np.uint8)], ids=["rgb", "grey"])
def test_a_warm_white_keeps_its_luminance_and_metrics_see_the_tint(white):
    warm = "monitor:white=[0.3457,0.3585]"
    assert xy(white, warm) == pytest.approx((0.3457, 0.3585), abs=2e-4)
    assert light(white, warm, luminance_only=True) == pytest.approx(200, rel=1e-3)
    assert psnr(white, None, display=warm, ref_display="monitor") < 40


def test_displays_of_different_gamuts_give_different_signals():
    assert psnr(PHOTO, None, display="phone:gamut=bt2020", ref_display="phone") < 35
    assert psnr(PHOTO, None, display="phone:panel=bt2020", ref_display="phone") > 80


def test_channels_are_encoded_in_bt2020_only_where_a_picture_can_leave_bt709():
    red, options = patch([1, 0, 0]), {"lux": 0, "encoder": "none"}
    assert signals(red, red, "encoded", display=IDEAL, **options)["test"] == pytest.approx([200, 0, 0])
    seen = signals(red, red, "encoded", display=IDEAL, ref_display=IDEAL + ",panel=p3", **options)
    assert seen["test"] == pytest.approx(200 * TO_BT2020[:, 0], abs=0.02)
    assert seen["reference"] == pytest.approx(seen["test"], abs=0.02)
    stored = patch([200, 0, 0], is_light=True)
    assert signals(stored, stored, "encoded", display="hdr-pq", **options)["test"] == pytest.approx(
        [200, 0, 0], abs=0.01
    )


@pytest.mark.parametrize("display", [None, "phone", "hdr-pq", "hdr-hlg", "monitor:panel=p3,tone_map=bt2390"])
def test_pq_and_a_file_of_the_same_light_are_alike(display):
    scene = np.float32(1200 * linear(PHOTO / 255) + 0.1)
    coded = Picture(pq_codes(scene @ TO_BT2020.T), colour_space=PQ)
    assert psnr(coded, Picture(scene, is_light=True), display=display) > 60


def test_sdr_against_pq_is_light_with_white_at_203():
    coded = Picture(pq_codes(203 * linear(PHOTO / 255) @ TO_BT2020.T), colour_space=PQ)
    [result] = liqa.score(coded, reference=PHOTO, metrics="psnr")
    assert (result.score > 70, result.condition["display"], result.condition["encoder"]) == (True, None, "pu21")


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, 203), ({"display": "hdr-hlg:peak=2000"}, 343), ({"display": "monitor:peak=400"}, 101)],
)
def test_hlg_follows_the_peak_of_the_display(options, expected):
    """ITU-R BT.2408 tabulates the light of a 75% signal."""
    [seen] = liqa.simulate(patch([0.75] * 3, HLG), **options | ({"lux": 0} if options else {}))
    assert seen.light == pytest.approx(expected, abs=1)


def test_tagged_sdr_on_an_hdr_display_is_at_sdr_white_and_untagged_draws_a_notice():
    assert light(patch([1, 1, 1], SRGB), "hdr-pq") == pytest.approx(203)
    assert light(patch([0.5] * 3, P3), "hdr-hlg:sdr_white=100") == pytest.approx(21.4, abs=0.01)
    with pytest.warns(LiqaNotice, match="colour_space='srgb'"):
        assert light(PHOTO, "hdr-pq", luminance_only=True).max() == pytest.approx(1500)
    assert light(PHOTO, "hdr-pq", colour_space="srgb").max() == pytest.approx(203, abs=0.1)


def test_a_space_can_be_assigned_or_ignored():
    wide = twin("p3")
    assert psnr(wide, PHOTO, colour_space="none") == psnr(wide.pixels, PHOTO) < 40
    assert (light(wide.pixels, "phone", colour_space="p3") == light(wide, "phone")).all()
    with pytest.raises(LiqaError, match="colour_space cannot be p4"):
        psnr(wide, PHOTO, colour_space="p4")


def test_auto_brightness_moves_sdr_white_and_leaves_the_peak():
    phone = "phone:peak=1600,sdr_white=400,reflectivity=0"
    highlight = patch([5000] * 3, is_light=True)
    for lux, white in ((100, 63.76), (100_000, 1600)):
        options = {"lux": lux, "auto_brightness": True}
        assert light(patch([1, 1, 1]), phone, **options) == pytest.approx(white, abs=0.01)
        assert light(highlight, phone, **options) == pytest.approx(1600)
    assert light(patch([1, 1, 1]), phone) == pytest.approx(400)


def test_tone_mapping_keeps_shadows_hue_and_order():
    ramp = np.geomspace(1, 4000, 200, dtype=np.float32)[None, :, None] * np.float32([1, 0.5, 0.25])
    mapped = light(Picture(ramp, is_light=True), "monitor:peak=1000,black=0,tone_map=bt2390")
    below_the_knee = ramp[..., 0] < 490
    assert mapped[below_the_knee] == pytest.approx(ramp[below_the_knee], rel=1e-5)
    assert mapped[0, :, 1] == pytest.approx(mapped[0, :, 0] / 2, rel=1e-5)
    assert (np.diff(mapped[0, :, 0]) > 0).all()
    assert mapped.max() == pytest.approx(1000, rel=1e-4)


def test_both_pictures_are_tone_mapped_for_the_peak_of_the_reference():
    reference, test = (Picture(np.float32([[1000, peak]]), is_light=True) for peak in (4000, 1000))
    seen = signals(test, reference, "light", display="monitor:peak=1000,tone_map=bt2390", lux=0)
    assert seen["test"] == seen["reference"]
    assert 700 < seen["test"][0] < 900


@pytest.mark.parametrize(("peak", "gain"), [(100, 1), (100.01, 1), (200, 2), (400, 4), (1600, 4)])
def test_a_gain_map_is_weighted_for_the_headroom(peak, gain):
    gain_map = GainMap(np.float32([[2]]), (0, 2), base_offset=0, hdr_offset=0)
    display = f"monitor:black=0,sdr_white=100,peak={peak}"
    assert light(patch([0.5] * 3, gain_map=gain_map), display) == pytest.approx(gain * 100 * 0.5**2.2, rel=1e-3)


@pytest.mark.parametrize(
    "options", [{}, {"display": "phone"}, {"transforms": "rotate", "display": "phone:sdr_white=99"}]
)
def test_a_gain_map_that_is_not_applied_draws_a_notice(options):
    picture = Picture(PHOTO, gain_map=GainMap(np.ones((4, 4), np.float32), (0, 1)))
    [result] = liqa.score(picture, reference=PHOTO, metrics="mse", **options)
    assert "gain map" in " ".join(result.notices)


@dataclass(frozen=True)
class Forgetful(liqa.Transform):
    """Was written before pictures had a space."""

    name = "forgetful"

    def apply(self, picture):
        return Picture(picture.pixels[:, ::-1][:, ::-1])


@pytest.mark.parametrize("transform", ["blur:sigma=0.01", "noise:sigma=0", Forgetful(), "jpeg:quality=100,chroma=444"])
def test_transforms_keep_the_space(transform):
    assert psnr(twin("prophoto"), PHOTO, transforms=transform) > 35


def test_blur_keeps_a_gain_map_and_wide_light():
    gained = Picture(PHOTO, gain_map=GainMap(np.ones((4, 4), np.float32), (0, 1)))
    assert psnr(gained, None, transforms="blur:sigma=0.01", display="phone:sdr_white=200") > 80
    green = Picture(np.float32([[[-58, 113, -10]]]), is_light=True, colour_space=ColourSpace(PQ.chromaticities, 1))
    assert liqa.simulate(green, transforms="blur")[0].light == pytest.approx(green.pixels, abs=0.01)


def test_relative_light_and_srgb_with_no_display():
    seen = signals(patch([1, 0, 0], P3), patch([0.5] * 3), "relative")
    assert (seen["peak"], seen["origin"]) == (1, "codes")
    assert seen["test"] + seen["reference"] == pytest.approx([1.2249, -0.0421, -0.0196, *[0.2140] * 3], abs=2e-4)
    seen = signals(patch([1, 0, 0], P3), patch([0.1, 0.5, 0.9]), "srgb")
    assert seen["test"] + seen["reference"] == pytest.approx([1, 0, 0, 0.1, 0.5, 0.9], abs=1e-5)
    hdr = patch([406] * 3, is_light=True)
    assert (signals(hdr, hdr, "relative")["test"], signals(hdr, hdr, "relative")["origin"]) == ([2] * 3, "light")


def test_relative_light_is_over_the_references_white_reflection_included():
    white, reflected = patch([1, 1, 1]), 0.01 * 10_000 / np.pi
    seen = signals(white, white, "relative", display="phone:peak=250", ref_display="phone", lux=10_000)
    assert seen["reference"] == pytest.approx([1] * 3)
    assert seen["test"] == pytest.approx([(250 + reflected) / (500 + reflected)] * 3)
    assert signals(patch([0.3] * 3), white, "srgb", display=IDEAL, lux=0)["test"] == pytest.approx([0.3] * 3)


@dataclass(frozen=True)
class Plain(liqa.DisplayModel):
    """Was written before pictures had a space."""

    name = "plain"
    space: str = "p3"

    @property
    def primaries(self):
        return self.space

    def light(self, picture, ambient):
        assert picture.values.min() >= 0
        assert picture.colour_space is None
        return picture.values if picture.is_light else 100 * linear(picture.values)


def test_someone_elses_display_gets_code_values_in_its_own_primaries():
    assert xy(patch([1, 0, 0], SRGB), Plain()) == pytest.approx((0.64, 0.33), abs=3e-4)
    assert xy(patch([1, 0, 0]), Plain()) == pytest.approx((0.68, 0.32), abs=3e-4)
    assert light(patch([0.58] * 3, PQ), Plain()) == pytest.approx(202, abs=1)
    assert light(patch([0, 0.58, 0], PQ), Plain()).min() == 0
    assert signals(patch([1, 1, 1]), patch([1, 1, 1]), "relative", display=Plain())["test"] == pytest.approx([1] * 3)


def test_a_display_with_unknown_primaries_is_refused_before_any_work():
    with pytest.raises(AssertionError, match="primaries"):
        testing.check(Plain("dci"))
    with pytest.raises(LiqaError, match="no primaries 'dci'"):
        liqa.score(PHOTO, reference=PHOTO, display=Plain("dci"))


@pytest.mark.parametrize("keys", ["panel=p3", "white=[0.3,0.31],sdr_white=120", "eotf=hlg,panel=p3,managed=false"])
def test_the_inverse_model_undoes_management(keys):
    display, room = load_display(f"monitor:{keys}"), liqa.Ambient(50, 50)
    picture = Picture(np.float32(PHOTO / 255 * 0.8 + 0.1))
    testing.check(display)
    assert display.code_values(display.light(picture, room), room) == pytest.approx(picture.values, abs=1e-3)


def test_a_subclass_that_overrides_emit_keeps_colour_management():
    @dataclass(frozen=True)
    class Halved(StandardDisplay):
        def emit(self, drive, ambient):
            return super().emit(drive, ambient) / 2

    assert light(twin("p3"), Halved(panel="p3")) == pytest.approx(light(twin("p3"), "standard:panel=p3") / 2, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("panel=p4", "panel cannot be p4.*'p3'"),
        ("panel=[0.1,0.1,0.2,0.2,0.3,0.3]", "lie around white"),
        ("white=[0.9,0.1]", "outside the panel"),
        ("sdr_white=900", "above peak"),
    ],
)
def test_bad_displays(keys, message):
    with pytest.raises(LiqaError, match=message):
        load_display(f"monitor:{keys}")


def test_previews_show_converted_colours():
    [seen] = liqa.simulate(twin("prophoto"), display=IDEAL, lux=0)
    assert abs(seen.preview().pixels.astype(int) - PHOTO).max() <= 1


def test_a_notice_about_many_files_is_printed_once_and_a_run_says_what_was_converted(cli, table, tmp_path):
    write_picture(tmp_path / "ref.png", Picture(PHOTO))
    for index in range(6):
        write_picture(tmp_path / f"tests/{index}.png", Picture(np.roll(PHOTO, index, 2) | index, colour_space=P3))
    done = cli("score", "--ref", "ref.png", "tests", "--format", "json")
    assert (done.stderr.count("Note:"), "Likewise for 5 more" in done.stderr) == (1, True)
    assert {row["colour"] for row in json.loads(done.stdout)} == {"test converted from Display P3 to sRGB"}
    (tmp_path / "run.yaml").write_text("inputs: {reference: ref.png, test: tests}\nmetrics: mse")
    cli("run", "run.yaml")
    (tmp_path / "results/results.csv").unlink()
    assert "Colour: test converted from Display P3" in cli("run", "run.yaml").stdout
    assert all("converted from Display P3" in row["conditions"] for row in table())
