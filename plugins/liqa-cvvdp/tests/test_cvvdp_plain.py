"""The tuned kernels, against a plain statement of the model in float64."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import ndimage

from liqa_cvvdp import bands
from liqa_cvvdp import constants as c
from liqa_cvvdp.contrast import band_contrast
from liqa_cvvdp.powers import offset_power_in_place
from liqa_cvvdp.pyramid import decompose
from liqa_cvvdp.sensitivity import local_sensitivity, sensitivity


def power(x, exponent):
    return (x + c.POWER_OFFSET) ** exponent - c.POWER_OFFSET**exponent


def reduce(planes):
    down = ndimage.correlate1d(planes, c.PYRAMID_TAPS, axis=1, mode="reflect")[:, ::2]
    padded = np.pad(np.pad(down, [(0, 0), (0, 0), (2, 0)], "symmetric"), [(0, 0), (0, 0), (0, 2)])
    coarse = ndimage.correlate1d(padded, c.PYRAMID_TAPS, axis=2)[..., 2:-2:2]
    coarse[..., -1] += down[..., -2:] @ ([0.05, 0.25] if planes.shape[1] % 2 else [0, 0.05])
    return coarse


def expand(planes, shape):
    spaced = np.kron(np.pad(planes, [(0, 0), (1, 1), (1, 1)], "edge"), [[4, 0], [0, 0]])
    smooth = ndimage.correlate(spaced, np.outer(c.PYRAMID_TAPS, c.PYRAMID_TAPS)[np.newaxis])
    return smooth[:, 2 : 2 + shape[1], 2 : 2 + shape[2]]


def contrast_and_background(level):
    expanded = expand(reduce(level), level.shape)
    background = np.maximum(expanded[0], c.MIN_BACKGROUND)
    return np.minimum((level - expanded) / background, c.MAX_CONTRAST), background


def visible_difference(reference, test, band, frequency):
    n = len(test)
    (r, background), (t, _) = contrast_and_background(reference), contrast_and_background(test)
    gain = np.reshape(c.CHANNEL_GAINS, (4, 1, 1)) * sensitivity(frequency, background) * (c.BAND_GAIN if band else 1)
    r, t = r * gain[:n], t * gain[:n]
    shared = np.minimum(abs(t), abs(r))
    if min(background.shape) > c.BLUR_RADIUS:
        shared = ndimage.gaussian_filter(shared, c.BLUR_SIGMA, mode="mirror", radius=c.BLUR_RADIUS, axes=(1, 2))
    maskers = power(c.MASKER_GAIN * shared, np.reshape(c.MASKER_EXPONENTS[:n], (n, 1, 1)))
    masked = np.einsum("jc,jyx->cyx", np.exp2(c.LOG2_CROSS_MASKING)[:n, :n], maskers)
    u = power(abs(t - r), c.DIFFERENCE_EXPONENT) / (1 + masked)
    return c.MAX_DIFFERENCE * u / (c.MAX_DIFFERENCE + u)


def plain_band_differences(reference, test, frequencies):
    differences = []
    for band, frequency in enumerate(frequencies[:-1]):
        differences.append(visible_difference(reference, test, band, frequency))
        reference, test = reduce(reference), reduce(test)
    means = [np.maximum(base[0], c.MIN_BACKGROUND).mean() for base in (reference, test)]
    r, t = (np.minimum(base / mean, c.MAX_CONTRAST) for base, mean in zip((reference, test), means, strict=True))
    differences.append(abs(t - r) * sensitivity(c.BASE_BAND_FREQUENCY, [[means[0]]])[: len(test)])
    return np.column_stack([power(power(d, 2).mean(axis=(1, 2)), 1 / 2) for d in differences])


@given(
    channels=st.sampled_from([3, 4]),
    rows=st.integers(2, 150),
    columns=st.integers(2, 70),
    level=st.sampled_from([1e-4, 0.01, 50, 1e5]),
    ppd=st.sampled_from([1, 40, 200]),
)
@example(channels=3, rows=141, columns=40, level=50, ppd=40)
def test_any_size_and_level_of_light(channels, rows, columns, level, ppd):
    random = np.random.default_rng(rows * columns)
    reference = level * random.lognormal(0, 1, (channels, rows, columns))
    reference[1:] -= 2 * level
    test = reference * random.uniform(0.5, 1.5, reference.shape)
    pyramids = [decompose(planes.astype(np.float32), ppd) for planes in (reference, test)]
    expected = plain_band_differences(reference, test, pyramids[0].frequencies)
    assert bands.band_differences(*pyramids) == pytest.approx(expected, rel=2e-4, abs=1e-9)


def test_contrast_has_an_upper_limit_and_no_lower_one():
    planes = np.zeros((3, 32, 32), np.float32)
    planes[1, 8, 8], planes[2, 20, 20] = 50, -50
    contrast = np.empty_like(planes)
    band_contrast(decompose(planes, 40), 0, np.arange(32), contrast, np.empty_like(planes[0]))
    assert contrast.max() == 1000
    assert contrast.min() < -4000
    np.testing.assert_allclose(contrast, contrast_and_background(planes)[0], rtol=1e-5)


@pytest.mark.parametrize("exponent", [*c.MASKER_EXPONENTS, c.DIFFERENCE_EXPONENT])
def test_the_fast_power(exponent):
    values = np.append(0, np.geomspace(1e-5, 1e8, 10_000)).astype(np.float32)
    expected = power(values.astype(np.float64), exponent)
    offset_power_in_place(values[np.newaxis], exponent, c.POWER_OFFSET)
    np.testing.assert_allclose(values, expected, rtol=2e-5)


@pytest.mark.parametrize("frequency", [0.05, 3, 100])
def test_the_fast_sensitivity(frequency):
    background = np.geomspace(1e-3, 1e6, 10_000, dtype=np.float32)[np.newaxis]
    out = np.empty((4, *background.shape), np.float32)
    local_sensitivity(frequency, background.copy(), out)
    np.testing.assert_allclose(out, sensitivity(frequency, background), rtol=2e-5)
