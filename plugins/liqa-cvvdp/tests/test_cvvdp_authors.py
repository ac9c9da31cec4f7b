"""Figures from the authors' package, version 0.5.7. It rounds its maps to three digits."""

import numpy as np
import pytest
from skimage import data

import liqa_core as liqa
from liqa_cvvdp import bands, pooling
from liqa_cvvdp.channels import opponent_channels
from liqa_cvvdp.pyramid import decompose

PAIRS = "astronaut_noise", "camera_noise", "chelsea_posterize", "coffee_blur"
FIGURES = [  # A condition, and the score of each pair.
    ({"lux": 0}, 9.259291, 9.521707, 9.044412, 7.766928),
    ({"lux": 10, "ref_lux": 300, "auto_brightness": True}, 9.356866, 9.715201, 9.20494, 7.908568),
    ({"lux": 5000}, 9.316508, 9.708715, 9.162617, 7.805515),
    ({"display": "monitor:eotf=srgb,ppd=75.4024", "lux": 250}, 9.797284, 9.926116, 9.554284, 8.62981),
    ({"display": "monitor:peak=2,contrast=10000,ppd=8", "lux": 0}, 9.666282, None, 9.793412, 8.467332),
    ({"display": "monitor:peak=20000,ppd=150", "lux": 0}, 9.915847, None, 9.723296, 9.495623),
]
CASES = [
    (pair, condition, figure)
    for condition, *figures in FIGURES
    for pair, figure in zip(PAIRS, figures, strict=True)
    if figure is not None
]


@pytest.mark.parametrize(("pair", "condition", "figure"), CASES)
def test_scores(pairs, reference_display, pair, condition, figure):
    reference, test = pairs[pair]
    [result] = liqa.score(test, reference=reference, metrics=["cvvdp"], **{"display": reference_display, **condition})
    assert result.score == pytest.approx(figure, abs=2e-5)


@pytest.mark.parametrize(
    ("rows", "columns", "ppd", "figure"),
    [
        (2, 2, 40, 9.462711),
        (3, 200, 40, 9.691472),
        (5, 4, 40, 9.783545),
        (4, 7, 40, 9.748638),
        (6, 300, 40, 9.831944),
        (7, 7, 40, 9.819916),
        (300, 7, 40, 9.845041),
        (13, 14, 40, 9.851048),
        (129, 255, 40, 9.084077),
        (130, 257, 40, 9.091440),
        (257, 130, 40, 9.189538),
        (130, 257, 0.3, 8.922618),
        (130, 257, 3, 7.544060),
        (130, 257, 300, 9.992301),
    ],
)
def test_odd_thin_and_tiny_pictures_from_near_and_far(pairs, rows, columns, ppd, figure):
    reference, test = (image[:rows, :columns] for image in pairs["astronaut_noise"])
    [result] = liqa.score(test, reference=reference, metrics=["cvvdp"], display=f"monitor:eotf=srgb,ppd={ppd}", lux=250)
    assert result.score == pytest.approx(figure, abs=2e-5)


@pytest.fixture(scope="module")
def blurred_coffee(pairs, reference_display):
    reference, test = pairs["coffee_blur"]
    return liqa.score(test, reference=reference, metrics=["cvvdp"], display=reference_display, lux=5000, maps=True)[0]


def test_each_band(blurred_coffee):
    expected = {
        "achromatic": [55.6626, 114.183, 32.5451, 6.18896, 0.245024, 0.00631621, 0.000521806, 0.212354],
        "red_green": [5.05663, 16.2228, 3.90811, 3.01252, 0.481599, 0.0760423, 0.0489843, 0.766106],
        "yellow_violet": [1.83516, 7.62575, 2.53276, 2.28931, 0.748924, 0.0827104, 0.026528, 0.478514],
    }
    assert blurred_coffee.details["band_frequencies"] == pytest.approx(
        [20.0, 6.456, 3.228, 1.614, 0.807, 0.4035, 0.20175, 0.1]
    )
    assert blurred_coffee.details["band_differences"] == {
        channel: pytest.approx(figures, rel=2e-4) for channel, figures in expected.items()
    }


def check_map(values, mean, greatest, samples):
    assert (values.mean(), values.max()) == pytest.approx((mean, greatest), rel=1e-3)
    assert {place: values[place] for place in samples} == pytest.approx(samples, rel=1e-3, abs=1e-5)


def test_the_map(blurred_coffee):
    assert blurred_coffee.map.values.shape == (400, 600)
    check_map(
        blurred_coffee.map.values,
        0.117922,
        1.17969,
        {(0, 0): 0.00098, (133, 200): 0.06989, (200, 300): 0.01295, (399, 599): 0.09351},
    )


def test_a_frame_of_a_video_has_four_channels():
    """Frame 12 of a noisy pan at 30 frames a second, after the authors' temporal filters."""
    taps = np.array(
        [
            [0.0467711, 0.0641888, 0.107367, 0.17481, 0.213727, 0.17481, 0.107367, 0.0641888, 0.0467711],
            [0.0152573, 0.0242575, 0.0340003, 0.16903, 0.514909, 0.16903, 0.0340003, 0.0242575, 0.0152572],
            [0.0299107, 0.0396358, 0.0573712, 0.171251, 0.403663, 0.171251, 0.0573712, 0.0396358, 0.0299107],
            [-0.101657, -0.110338, -0.150022, 0.0313856, 0.661264, 0.0313856, -0.150022, -0.110338, -0.101657],
        ]
    )
    photograph = data.astronaut()
    clip = np.stack([photograph[30 + t : 222 + t, 60 + 3 * t : 316 + 3 * t] for t in range(13)])
    noisy = (clip + np.random.RandomState(7).randint(-16, 17, clip.shape)).clip(0, 255)

    def filtered(frames):
        light = (499.5 * (frames[:3:-1] / 255) ** 2.2 + 0.5 + 0.01 * 5000 / np.pi).astype(np.float32)
        planes = np.array([opponent_channels(frame) for frame in light])[:, [0, 1, 2, 0]]
        return decompose(np.einsum("ct,tcyx->cyx", taps, planes).astype(np.float32, order="C"), 40)

    reference, test = filtered(clip), filtered(noisy)
    expected = [
        [2.41903, 14.7215, 3.64913, 0.342116, 0.00479668, 0.000101348, 0.0043245],
        [0.740935, 1.00765, 0.503505, 0.173837, 0.0243432, 0.0147641, 0.0281742],
        [0.349661, 0.530603, 0.23119, 0.0764449, 0.0124163, 0.0061807, 0.0389983],
        [9.56544, 39.4248, 19.7894, 6.33944, 0.562102, 0.19254, 0.119364],
    ]
    by_band = bands.band_differences(reference, test)
    assert by_band == pytest.approx(np.array(expected), rel=1e-3)
    assert pooling.pool_channels(pooling.pool_bands(by_band)) == pytest.approx(32.6114, rel=2e-5)
    samples = {(0, 0): 0.16443, (64, 85): 0.03093, (96, 128): 0.05646, (191, 255): 0.07727}
    check_map(bands.difference_map(reference, test, 1), 0.063658, 0.48071, samples)
