import doctest
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.metrics import structural_similarity

import liqa_core as liqa
from liqa_core import LiqaError, compat
from liqa_core.compat import DisplayDegradationModel, IqaTool, new_iqa_variant, new_simul_params

IMAGE = np.random.default_rng(0).random((16, 20, 3))
BLACK = np.zeros_like(IMAGE)
LUMA = [0.299, 0.587, 0.114]


def plain_light(code, lux, *, peak=1400, min_peak=2, reflectivity=0.06, dims=True, reflects=True):
    """The equation of L-IQA's README, by default for its `s10`."""
    white = np.clip(0.398107 + 0.633607 * lux, min_peak, peak) if dims else peak
    black = white / 1000
    return (white - black) * code**2.2 + black + reflects * reflectivity * lux / math.pi


def plain_pu21(light):
    power = np.clip(light, 0.005, 10000) ** 0.9062562627
    ratio = (0.353487901 + 0.3734658629 * power) / (1 + 8.277049286e-05 * power)
    return 596.3148142 * (ratio**0.09150303166 - 0.9099517204)


def test_the_migration_page_runs():
    page = Path(__file__).parents[1] / "docs" / "migrating-from-l-iqa.md"
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted == page.read_text(encoding="utf-8").count(">>> ") > 0
    assert outcome.failed == 0


def test_the_documented_defaults():
    assert new_simul_params() == (300, None, "mean", True, True, True)
    assert new_simul_params(0).illuminant == 0
    assert new_iqa_variant("name", abs) == ("name", abs, None, {})


@given(st.floats(0, 150_000), st.booleans(), st.booleans(), st.booleans())
def test_light_follows_the_equation(lux, luminance_only, reflects, dims):
    params = new_simul_params(lux, None, "mean", luminance_only, reflects, dims)
    light = DisplayDegradationModel("s10").simulate_display(IMAGE, params)
    expected = plain_light(IMAGE @ LUMA if luminance_only else IMAGE, lux, dims=dims, reflects=reflects)
    np.testing.assert_allclose(light, expected, rtol=1e-5, strict=True)


@pytest.mark.parametrize(
    ("name", "peak", "min_peak", "reflectivity"),
    [
        (None, 460, 1.811, 0.005),
        ("", 460, 1.811, 0.005),
        ("samsung_tm800", 253.1, 1.693, 0.005),
        ("crt_display", 80, 2, 0.005),
        ("d500", 500, 1, 0.01),
        ("d900", 900, 2, 0.005),
        ("ideal", 1e7, 2, 0.005),
        ("monitor:peak=250", 250, 2, 0.005),
    ],
)
def test_profiles(name, peak, min_peak, reflectivity):
    for lux in (0, 5000):
        expected = plain_light(IMAGE @ LUMA, lux, peak=peak, min_peak=min_peak, reflectivity=reflectivity)
        light = DisplayDegradationModel(name).simulate_display(IMAGE, new_simul_params(lux))
        np.testing.assert_allclose(light, expected, rtol=1e-5)


def test_a_profile_in_an_l_iqa_checkout_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    profile = tmp_path / "DisplayModels" / "profiles" / "s10.json"
    profile.parent.mkdir(parents=True)
    profile.write_text(json.dumps({"L_max": 120, "L_min": 3, "L_contrast_ratio": 1000}))
    expected = plain_light(IMAGE @ LUMA, 300, peak=120, reflectivity=0.005)
    for name in ("s10", profile):
        np.testing.assert_allclose(DisplayDegradationModel(name).simulate_display(IMAGE), expected, rtol=1e-5)


@pytest.mark.parametrize(("mode", "level"), [("mean", np.mean), ("max", np.max)])
def test_an_illumination_map_shapes_the_reflection(mode, level):
    pattern = IMAGE[..., 0] / 2
    light = DisplayDegradationModel("s10").simulate_display(BLACK, new_simul_params(5000, pattern, mode))
    np.testing.assert_allclose(light, 1.4 + 0.06 * 5000 / math.pi * pattern / level(pattern), rtol=1e-5)


def test_the_picture_keeps_dimming_and_reflection():
    display = DisplayDegradationModel("s10")
    for lux, dims in [(0, False), (100, True), (20000, True)]:
        params = new_simul_params(lux, use_luminance_only=False, apply_screen_dimming=dims)
        picture = display.simulate_displays_rgb(IMAGE, params)
        shown = plain_light(picture, 0, dims=False)
        np.testing.assert_allclose(shown, plain_light(IMAGE, lux, dims=dims).clip(1.4, 1400), rtol=1e-5)
    assert display.simulate_displays_rgb(IMAGE, new_simul_params()).shape == IMAGE.shape


def test_scores_equal_a_plain_evaluation(pairs):
    reference, test = (image / 255 for image in pairs["chelsea_posterize"])
    tool = IqaTool([compat.iqa_mse, compat.iqa_psnr, compat.iqa_ssim], "s10")
    scores = tool.compute_iqa_custom(reference, test, new_simul_params(), new_simul_params(2000))
    planes = plain_pu21(plain_light(reference @ LUMA, 300)), plain_pu21(plain_light(test @ LUMA, 2000))
    mse = np.mean((planes[0] - planes[1]) ** 2)
    ssim = structural_similarity(*planes, data_range=256, gaussian_weights=True, use_sample_covariance=False)
    assert scores == pytest.approx({"MSE": mse, "PSNR": 10 * math.log10(256**2 / mse), "SSIM": ssim}, rel=1e-4)


def test_init_runs_once_and_compute_gets_its_own_arrays():
    inits, calls = [], []

    def compute(img1, img2, **kwargs):
        calls.append((img1.copy(), img2.copy(), kwargs))
        img1 *= 0
        return "anything"

    first = new_iqa_variant("first", compute, lambda **kwargs: inits.append(kwargs), {"gain": 2})
    tool = IqaTool((first, new_iqa_variant("second", compute), new_iqa_variant("HDR-VDP", compute)), "s10")
    for _ in range(2):
        assert tool.compute_iqa_custom(IMAGE, BLACK) == dict.fromkeys(["first", "second", "HDR-VDP"], "anything")
    assert inits == [{"gain": 2}]
    light = plain_light(IMAGE @ LUMA, 300), plain_light(BLACK @ LUMA, 300)
    np.testing.assert_allclose(calls[1][:2], plain_pu21(np.array(light)), rtol=1e-4, strict=True)
    np.testing.assert_allclose(calls[2][:2], light, rtol=1e-5)
    assert calls[1][2] == {"data_range": 256}


def test_a_compute_function_can_build_on_a_given_one():
    wrapped = new_iqa_variant("mine", lambda *images, **kwargs: compat.iqa_ssim.compute_function(*images, **kwargs))
    scores = IqaTool([wrapped, compat.iqa_ssim]).compute_iqa_custom(IMAGE, IMAGE**2)
    assert scores["mine"] == scores["SSIM"] < 1


@pytest.mark.parametrize("luminance_only", [True, False])
def test_every_variant_equals_the_pipeline(pairs, luminance_only):
    pytest.importorskip("liqa_lpips")
    reference, test = (image[:192, :192] for image in pairs["astronaut_noise"])
    params = new_simul_params(1000, use_luminance_only=luminance_only)
    scores = IqaTool(None, "s10").compute_iqa_custom(reference, test, params, params)
    names = {"PSNR": "psnr", "SSIM": "ssim", "MSSSIM": "ms-ssim", "FSIM": "fsim", "VSI": "vsi", "MDSI": "mdsi"}
    names |= {"HDR-VDP": "hdrvdp", "LPIPS": "lpips"}
    viewing = {"display": "galaxy-s10:luma_first=true", "lux": 1000, "auto_brightness": True}
    results = liqa.score(test, reference=reference, metrics=[*names.values()], luminance_only=luminance_only, **viewing)
    assert 0 < scores.pop("TMQI") < 1  # In the pipeline, its reference passes through no display.
    assert scores.pop("MSE") > 0
    assert scores == pytest.approx({name: result.score for name, result in zip(names, results, strict=True)})


def test_any_metric_is_a_variant():
    scores = IqaTool(["psnr", compat.iqa_psnr, "ssim:downsample=true"]).compute_iqa_custom(IMAGE, IMAGE**2)
    assert list(scores) == ["psnr", "PSNR", "ssim:downsample=true"]
    assert scores["psnr"] == scores["PSNR"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((IMAGE, IMAGE[1:]), "sizes differ"),
        ((IMAGE[:5], IMAGE[:5]), "at least 11×11"),
        ((IMAGE, IMAGE * 255), "Divide 0..255 by 255"),
        ((IMAGE, IMAGE, 300), "new_simul_params"),
        ((IMAGE, IMAGE, new_simul_params(-1)), "lux cannot be -1"),
        ((IMAGE, IMAGE, new_simul_params([1, 2])), "one number"),
        ((IMAGE, IMAGE, new_simul_params(1, BLACK)), "all black"),
        ((IMAGE, IMAGE, new_simul_params(1, IMAGE, "median")), "'mean' or 'max'"),
        ((IMAGE, IMAGE, new_simul_params(use_luminance_only=False)), "alike in both"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(LiqaError, match=message):
        IqaTool(compat.iqa_ssim).compute_iqa_custom(*arguments)


def test_bad_tools_are_explained():
    with pytest.raises(LiqaError, match="Two variants are named 'MSE'"):
        IqaTool([compat.iqa_mse, new_iqa_variant("MSE", abs)])
    with pytest.raises(LiqaError, match="no display 'nokia'"):
        IqaTool(compat.iqa_mse, "nokia")
    with pytest.raises(LiqaError, match="is a sweep"):
        IqaTool("ssim:downsample=[true,false]")
