"""Figures from SSIMULACRA 2.1's C++, flip-evaluator 1.7 and colour-science 0.4.7."""

import numpy as np
import pytest
from skimage import data

import liqa_core as liqa

PAIRS = "astronaut_noise", "camera_noise", "chelsea_posterize", "coffee_blur"
FIGURES = [  # A metric, a condition, the tolerance, and the score of each pair.
    ("flip", None, 1e-5, 0.066625, 0.021871, 0.066862, 0.090422),
    ("flip:ppd=30", None, 1e-5, 0.124392, 0.046888, 0.108608, 0.141342),
    ("ciede2000", None, 1e-3, 4.866215, 0.635557, 3.555586, 2.572712),
    ("delta-e-itp", {"lux": 0}, 1e-3, 12.261891, 3.669937, 8.880538, 11.200703),
    ("delta-e-itp", {"lux": 5000}, 1e-3, 7.687769, 1.945892, 6.941054, 8.140938),
    ("delta-e-itp", {"lux": 20000, "ref_lux": 300}, 1e-3, 80.485757, 63.859311, 49.471358, 87.515505),
]
CASES = [
    (metric, condition, pair, figure, tolerance)
    for metric, condition, tolerance, *figures in FIGURES
    for pair, figure in zip(PAIRS, figures, strict=True)
] + [
    # The authors' own score depends on the processor's rounding, and more so the better the picture.
    ("ssimulacra2", None, "astronaut_noise", 64.267198, 0.06),
    ("ssimulacra2", None, "camera_noise", 80.162388, 0.35),
    ("ssimulacra2", None, "chelsea_posterize", 64.26354, 0.05),
    ("ssimulacra2", None, "coffee_blur", 16.591153, 0.05),
]


def scored(reference, test, metric, **options):
    [result] = liqa.score(test, reference=reference, metrics=[metric], maps=True, **options)
    assert not result.error
    return result


@pytest.mark.parametrize(("metric", "condition", "pair", "figure", "tolerance"), CASES)
def test_scores(pairs, reference_display, metric, condition, pair, figure, tolerance):
    viewing = {"display": reference_display, **condition} if condition else {}
    assert scored(*pairs[pair], metric, **viewing).score == pytest.approx(figure, abs=tolerance)


@pytest.mark.parametrize(
    ("rows", "columns", "figure"),
    [
        (8, 8, 92.4274),
        (14, 99, 88.0891),
        (15, 15, 77.7635),
        (29, 300, -23.9212),
        (300, 57, 49.0021),
        (112, 112, 46.0038),
        (113, 113, 67.1151),
    ],
)
def test_ssimulacra2_with_each_number_of_scales(pairs, rows, columns, figure):
    crops = (picture[100 : 100 + rows, :columns] for picture in pairs["astronaut_noise"])
    assert scored(*crops, "ssimulacra2").score == pytest.approx(figure, abs=0.05)


@pytest.mark.parametrize(
    ("pair", "samples"),
    [
        ("coffee_blur", {(0, 0): 0.023299, (133, 200): 0.127482, (200, 300): 0.142962, (399, 599): 0.116002}),
        ("chelsea_posterize", {(0, 0): 0.075346, (100, 150): 0.059926, (150, 225): 0.077105, (299, 450): 0.109214}),
    ],
)
def test_flip_maps(pairs, pair, samples):
    values = scored(*pairs[pair], "flip").map.values
    assert {place: values[place] for place in samples} == pytest.approx(samples, abs=2e-4)


@pytest.mark.parametrize(
    ("rows", "columns", "ppd", "figure"),
    [
        (1, 1, 67, 0.3615451),
        (1, 40, 67, 0.3485693),
        (37, 2, 67, 0.3994779),
        (9, 11, 300, 0.2170325),
        (130, 257, 2, 0.2044936),
        (130, 257, 7.5, 0.2037762),
        (257, 130, 150, 0.1007566),
    ],
)
def test_flip_at_other_sizes_and_distances(pairs, rows, columns, ppd, figure):
    picture, _ = pairs["astronaut_noise"]
    result = scored(picture[:rows, :columns], picture[2 : rows + 2, 1 : columns + 1], f"flip:ppd={ppd}")
    assert result.score == pytest.approx(figure, abs=1e-5)


@pytest.mark.parametrize(
    ("curve", "black_rows", "figure", "first", "last", "count"),
    [
        ("aces", 0, 0.284421, -9.075885, -6.538829, 3),
        ("hable", 0, 0.2687416, -8.514057, -5.977001, 3),
        ("reinhard", 0, 0.2574121, -7.656681, -5.119626, 3),
        ("aces", 90, 0.0961221, -8.666243, 24.083298, 33),
    ],
)
def test_hdr_flip(curve, black_rows, figure, first, last, count):
    light = np.float32(4000 * (data.chelsea()[60:200, 100:260] / 255) ** 4 + 0.01)
    light[:black_rows] = 0
    pair = light, np.roll(light, 1, axis=1) * np.float32([1.2, 1, 0.9])
    result = scored(*(liqa.Picture(values, is_light=True) for values in pair), f"flip:tone_curve={curve}")
    assert result.score == pytest.approx(figure, abs=1e-5)
    assert result.details["exposures"] == pytest.approx(np.linspace(first, last, count).tolist(), abs=1e-4)
