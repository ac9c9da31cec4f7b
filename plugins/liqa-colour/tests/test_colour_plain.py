"""The tuned kernels against plain statements of what they compute."""

from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage
from skimage import color, data

from liqa_colour import DeltaEItp, Ssimulacra2, ciede2000, itp
from liqa_colour.channels import lab_curve_in_place
from liqa_colour.flip.filters import correlate
from liqa_colour.ssimulacra2 import metric as ssimulacra2
from liqa_colour.ssimulacra2.maps import error_norms
from liqa_core import Signal

NINE_TAPS = np.pad([0.009414367810, 0.036011114658, 0.109335372777, 0.212928592010, 0.264621105488], (0, 4), "reflect")


def compare(metric, reference, test):
    return metric.compare(metric.prepare(Signal(reference)), Signal(test))


def delta_e_2000(first, second):
    """Of two lists of L, a and b."""
    first, second = (np.ascontiguousarray(lab.T[:, np.newaxis], np.float32) for lab in (first, second))
    out = np.empty(first.shape[1:], np.float32)
    ciede2000.differences(first, 0, second, out)
    return out[0]


def test_ciede2000_on_the_published_pairs():
    first, second, published = np.hsplit(
        np.loadtxt(Path(__file__).with_name("ciede2000_pairs.csv"), delimiter=","), [3, 6]
    )
    assert len(published) == 34
    np.testing.assert_allclose(delta_e_2000(first, second), published[:, 0], atol=1e-4, rtol=0)
    np.testing.assert_allclose(delta_e_2000(second, first), published[:, 0], atol=1e-4, rtol=0)


@pytest.mark.parametrize("spread", [0.01, 2, 100])
def test_ciede2000_agrees_with_scikit_image_at_every_hue(spread):
    random = np.random.default_rng(0)
    first = random.uniform([0, -128, -128], [100, 128, 128], (20_000, 3)).astype(np.float32)
    first[:500, 1:] = 0
    second = (first + random.normal(0, spread, first.shape)).astype(np.float32)
    expected = color.deltaE_ciede2000(first.astype(float), second.astype(float))
    np.testing.assert_allclose(delta_e_2000(first, second), expected, atol=2e-5, rtol=2e-5)


def test_the_curve_of_cielab():
    t = np.concatenate([np.geomspace(1e-9, 1e30, 5000), -np.geomspace(1e-9, 0.01, 100), [0]]).astype(np.float32)
    expected = np.where(t > (6 / 29) ** 3, np.cbrt(t.astype(float)), t * 841 / 108 + 4 / 29)
    lab_curve_in_place(t.reshape(1, 1, -1))
    np.testing.assert_allclose(t, expected, rtol=3e-7)


def test_delta_e_itp_from_darkness_to_beyond_10000_and_outside_bt709():
    def plain_itp(light):
        lms = itp._pq(np.maximum(light @ itp._BT709_TO_LMS.T, 0))
        return lms @ np.array([[2048, 2048, 0], [3305, -6806.5, 3501.5], [17933, -17390, -543]]).T / 4096

    random = np.random.default_rng(0)
    pair = np.float32(random.uniform(-0.1, 1, (2, 60, 50, 3)) * np.geomspace(1e-5, 1e6, 50)[:, np.newaxis])
    expected = 720 * np.linalg.norm(plain_itp(pair[0]) - plain_itp(pair[1]), axis=2)
    np.testing.assert_allclose(compare(DeltaEItp(), *pair).map.values, expected, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize(("width", "down", "along"), [(1, 3, 21), (40, 7, 1), (33, 15, 9)])
def test_the_separable_filter(width, down, along):
    random = np.random.default_rng(0)
    plane, down, along = (random.random(shape, np.float32) for shape in ((25, width), down, along))
    out = np.empty((5, width), np.float32)
    correlate(plane, down, along, out)
    np.testing.assert_allclose(out, ndimage.correlate(plane, np.outer(down, along), mode="nearest")[10:15], rtol=1e-5)


def nine_taps(plane):
    return ndimage.correlate(plane, np.outer(NINE_TAPS, NINE_TAPS), mode="constant")


def recursion(plane):
    """Along the rows and then down the columns. A fused multiply-add is exact in float64, and is rounded once."""
    gains = np.float32([[0.055295235726], [-0.058836687027], [0.012955819111]]).astype(float)
    feedbacks = np.float32(2 * np.cos([[np.pi / 10], [3 * np.pi / 10], [np.pi / 2]])).astype(float)
    for _ in range(2):
        x = np.pad(np.float32(plane).T, [(10, 4), (0, 0)])
        y = [np.zeros((3, x.shape[1]), np.float32)] * 2
        for ends in x[:-10] + x[10:]:
            y.append(np.float32(gains * ends + np.float32(feedbacks * y[-1] - y[-2])))
        plane = np.array([first + (second + third) for first, second, third in y[6:]])
    return plane.astype(float)


def plain_norms(r, t, blur=nine_taps):
    mean_r, mean_t = blur(r), blur(t)
    variances, covariance = blur(r * r) + blur(t * t) - mean_r**2 - mean_t**2, blur(r * t) - mean_r * mean_t
    structure = 1 - (1 - (mean_r - mean_t) ** 2) * (2 * covariance + 0.0009) / (variances + 0.0009)
    detail = (1 + abs(t - mean_t)) / (1 + abs(r - mean_r)) - 1
    maps = np.maximum([structure, detail, -detail], 0)
    return np.array([maps.mean(axis=(1, 2)), (maps**4).mean(axis=(1, 2)) ** 0.25])


def plain_xyb(rgb):
    bias = 0.003793073255275
    matrix = np.array([[0.30, 0.622, 0.078], [0.23, 0.692, 0.078], [0.243422689245, 0.204767444245, 0.551809866510]])
    long, medium, short = np.moveaxis(np.cbrt(np.maximum(rgb @ matrix.T + bias, 0)) - np.cbrt(bias), 2, 0)
    return 7 * (long - medium) + 0.42, (long + medium) / 2 + 0.01, short - (long + medium) / 2 + 0.55


def plain_halved(rgb):
    even = np.pad(rgb, [(0, len(rgb) % 2), (0, rgb.shape[1] % 2), (0, 0)], "edge")
    return even.reshape(len(even) // 2, 2, -1, 2, 3).mean(axis=(1, 3))


@pytest.mark.parametrize("shape", [(4, 4), (60, 61), (61, 60), (64, 64), (65, 125), (200, 5)])
def test_the_recursion_has_nine_taps_across_the_edges_of_tiles(shape):
    pair = np.random.default_rng(0).random((2, *shape), np.float32)
    expected = plain_norms(*pair.astype(float))
    np.testing.assert_allclose(error_norms(*pair, with_structure=True), expected, rtol=1e-4)
    np.testing.assert_allclose(error_norms(*pair, with_structure=False), expected * [0, 1, 1], rtol=1e-4)


def test_the_recursion_keeps_its_rounding_across_the_edges_of_tiles():
    ramp = np.add.outer(np.linspace(0, 0.4, 150), np.linspace(0.2, 0.6, 400))
    pair = np.float32([ramp, ramp + np.random.default_rng(0).normal(0, 1e-3, ramp.shape)])
    expected = plain_norms(*pair.astype(float), recursion)
    assert expected[1, 0] > 1.5 * plain_norms(*pair.astype(float))[1, 0]
    np.testing.assert_allclose(error_norms(*pair, with_structure=True), expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("rows", "columns", "scales"), [(8, 8, 2), (14, 99, 2), (31, 15, 3), (57, 70, 5), (113, 115, 6)]
)
def test_ssimulacra2_with_fewer_scales_and_odd_sides(rows, columns, scales):
    random = np.random.default_rng(0)
    # Noise alone would leave the coarse scales flat and alike, where only the recursion's rounding counts.
    reference = data.astronaut()[::4, ::4][:rows, :columns] / 255 - 0.05
    pair = r, t = reference, np.roll(reference, 2, axis=1) + random.normal(0, 0.1, reference.shape)
    norms = []
    for _ in range(scales):
        norms.append([plain_norms(*planes) for planes in zip(plain_xyb(r), plain_xyb(t), strict=True)])
        r, t = plain_halved(r), plain_halved(t)
    listed = np.swapaxes(norms, 0, 1).ravel()
    expected = ssimulacra2._score(listed @ ssimulacra2._weights(6).ravel()[: listed.size])
    assert compare(Ssimulacra2(), *pair) == pytest.approx(expected, abs=0.02)
