"""The tuned float32 metrics against plain float64 statements, on images that are hard on float32."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, stats
from skimage import data

from liqa_classic.fsim import Fsimc
from liqa_classic.gmsd import Gmsd
from liqa_classic.information import _log1p
from liqa_classic.mdsi import Mdsi
from liqa_classic.ms_ssim import MsSsim
from liqa_classic.pb_vif import Pbvif
from liqa_classic.tmqi import Tmqi
from liqa_classic.vifp import Vifp
from liqa_classic.vsi import Vsi
from liqa_core import Signal
from liqa_core.filters import resize

POWERS = np.array([0.0448, 0.2856, 0.3001, 0.2363, 0.1333])
SCHARR, PREWITT = np.array([3, 10, 3]) / 16, np.ones(3) / 3
M, N = (0.30, 0.04, -0.35), (0.34, -0.60, 0.17)


def sim(a, b, c):
    return (2 * a * b + c) / (a**2 + b**2 + c)


def gaussian(size, sigma):
    bell = np.exp(-((np.arange(size) - size // 2) ** 2) / (2 * sigma**2))
    return bell / bell.sum()


def blur(plane, window):
    for axis in (0, 1):
        plane = sliding_window_view(plane, len(window), axis) @ window
    return plane


def moments(r, t, window):
    """By their definition: even in float64, E[x²] - E[x]² is too noisy for TMQI."""
    weights = np.outer(window, window)
    means = blur(r, window), blur(t, window)
    dr, dt = (
        sliding_window_view(x, weights.shape) - mean[..., None, None] for x, mean in zip((r, t), means, strict=True)
    )
    return *means, *(np.einsum("yxij,yxij,ij->yx", a, b, weights) for a, b in [(dr, dr), (dt, dt), (dr, dt)])


def halve(plane):
    even = np.pad(plane, [(0, side % 2) for side in plane.shape], "edge")
    return (even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2]) / 4


def gradient(plane, smoothing):
    operator = np.outer(smoothing, [1, 0, -1])
    return np.hypot(*(ndimage.correlate(plane, each, mode="constant") for each in (operator, operator.T)))


def ms_ssim(r, t):
    terms = []
    for scale in range(5):
        mean_r, mean_t, var_r, var_t, cov = moments(r, t, gaussian(11, 1.5))
        cs = (2 * cov + 7.65**2) / (var_r + var_t + 7.65**2)
        terms.append(np.mean(cs * sim(mean_r, mean_t, 2.55**2) if scale == 4 else cs))
        r, t = halve(r), halve(t)
    return np.prod(np.maximum(terms, 0) ** POWERS)


def gmsd(r, t):
    halves = (halve(np.pad(x, [(0, side % 2) for side in x.shape])) for x in (r, t))
    return sim(*(gradient(half, PREWITT) for half in halves), 170).std()


def information(r, t, window, noise, negative_gain):
    *_, var_r, var_t, cov = moments(r, t, window)
    g = np.where((var_r < 1e-10) | (var_t < 1e-10), 0, cov / np.maximum(var_r, 1e-10))
    g = g if negative_gain else np.maximum(g, 0)
    return np.array([np.log(1 + g**2 * var_r / (var_t - g * cov + noise)).sum(), np.log(1 + var_r / noise).sum()])


def vifp(r, t):
    totals = 0
    for size in (17, 9, 5, 3):
        window = gaussian(size, size / 5)
        if size < 17:
            r, t = blur(r, window)[::2, ::2], blur(t, window)[::2, ::2]
        totals += information(r, t, window, 2, negative_gain=False)
    return totals[0] / totals[1]


def pbvif(r, t, scales=4, noise=2, mode="edge"):
    totals = 0
    for scale in range(scales):
        radius = 2**scale
        window = gaussian(2 * radius + 1, (2 * radius + 1) / 5)
        planes = [x if scale == scales - 1 else blur(np.pad(x, radius, mode), window)[::2, ::2] for x in (r, t)]
        totals += information(*(np.pad(x, radius, mode) for x in planes), window, noise, negative_gain=True)
    return totals[0] / totals[1]


def tmqi(r, t):
    padded = np.pad(t, [(0, -side % 11) for side in t.shape])
    contrast = sliding_window_view(padded, (11, 11))[::11, ::11].std(axis=(2, 3), ddof=1).mean()
    normal, beta = stats.norm(115.94, 27.99).pdf, stats.beta(4.4, 10.1).pdf
    naturalness = normal(t.mean()) / normal(115.94) * beta(contrast / 64.29) / beta(3.4 / 12.5)
    r, terms = (r - r.min()) / np.ptp(r) * (2**32 - 1), []
    for f in (16, 8, 4, 2, 1):
        *_, var_r, var_t, cov = moments(r, t, gaussian(11, 1.5))
        u = 128 / (1.4 * 260 * (0.0192 + 0.114 * f) * np.exp(-((0.114 * f) ** 1.1)))
        visible = (stats.norm.cdf(np.sqrt(var), u, u / 3) for var in (var_r, var_t))
        terms.append(np.mean(sim(*visible, 0.01) * (cov + 10) / (np.sqrt(var_r * var_t) + 10)))
        r, t = halve(r), halve(t)
    return 0.8012 * np.prod(np.maximum(terms, 0) ** POWERS) ** 0.3046 + 0.1988 * naturalness**0.7088


def phase_congruency(luma):
    fy, fx = np.meshgrid(*(np.fft.ifftshift(np.arange(n) - n // 2) / (n - n % 2) for n in luma.shape), indexing="ij")
    radius, angle = np.hypot(fx, fy), np.arctan2(-fy, fx)
    with np.errstate(divide="ignore"):
        logs = np.log(np.multiply.outer([6, 12, 24, 48], radius))
    radial = np.exp(-(logs**2) / (2 * np.log(0.55) ** 2)) / (1 + (radius / 0.45) ** 30)
    energy = amplitude = 0
    for direction in np.radians([0, 45, 90, 135]):
        filters = radial * np.exp(-(np.angle(np.exp(1j * (angle - direction))) ** 2) / (2 * (np.pi / 4.8) ** 2))
        z = np.fft.ifft2(np.fft.fft2(luma) * filters)
        turned = z * np.conj(z.sum(0) / (abs(z.sum(0)) + 1e-4))
        noise_power = np.median(abs(z[0]) ** 2) / np.log(2) / np.sum(filters[0] ** 2)
        tau = np.sqrt(noise_power * np.sum(np.fft.ifft2(filters.sum(0)).real ** 2) * luma.size)
        threshold = tau * (np.sqrt(np.pi / 2) + 2 * np.sqrt(2 - np.pi / 2)) / 1.7
        energy += np.maximum((turned.real - abs(turned.imag)).sum(0) - threshold, 0)
        amplitude += abs(z).sum(0)
    return energy / amplitude


def fsimc(r, t):
    y, i, q = (
        [x @ w for x in (r, t)] for w in [(0.299, 0.587, 0.114), (0.596, -0.274, -0.322), (0.211, -0.523, 0.312)]
    )
    congruency = [phase_congruency(x) for x in y]
    local = sim(*congruency, 0.85) * sim(*(gradient(x, SCHARR) for x in y), 160)
    return np.average(local * ((sim(*i, 200) * sim(*q, 200) + 0j) ** 0.03).real, weights=np.maximum(*congruency))


def stretch(plane):
    return (plane - plane.min()) / np.ptp(plane)


def triangle_resize(image, shape):
    """In float64, with weights that the core's own tests hold."""
    down, across = (
        resize(np.eye(old), (new, old), kernel="triangle") for old, new in zip(image.shape, shape, strict=False)
    )
    down, across = (weights / weights.sum(1, keepdims=True, dtype=float) for weights in (down, across))
    return np.einsum("yi,ij...,xj->yx...", down, image, across, optimize=True)


def saliency(rgb):
    code = triangle_resize(rgb, (256, 256)) / 255
    linear = np.where(code <= 0.04045, code / 12.92, (abs(code + 0.055) / 1.055) ** 2.4)
    matrix = [[0.4124564, 0.3575761, 0.1804375], [0.2126729, 0.7151522, 0.072175], [0.0193339, 0.119192, 0.9503041]]
    xyz = np.moveaxis(linear @ np.transpose(matrix) / (0.9642, 1, 0.8251), 2, 0)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), (903.3 * xyz + 16) / 116)
    lab = np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])
    radius = np.hypot(*np.meshgrid(np.fft.fftfreq(256), np.fft.fftfreq(256)))
    with np.errstate(divide="ignore"):
        band = np.exp(-(np.log(radius / 0.021) ** 2) / (2 * 1.34**2)) * (radius <= 0.5)
    frequency = np.linalg.norm(np.fft.ifft2(np.fft.fft2(lab) * band).real, axis=0)
    location = np.exp(-np.sum((np.indices((256, 256)) - 127) ** 2, axis=0) / 145**2)
    colour = 1 - np.exp(-(stretch(lab[1]) ** 2 + stretch(lab[2]) ** 2) / 0.001**2)
    return stretch(triangle_resize(frequency * location * colour, rgb.shape[:2]))


def vsi(r, t):
    v = saliency(r), saliency(t)
    local = sim(*v, 1.27) * sim(*(gradient(x @ (0.06, 0.63, 0.27), SCHARR) for x in (r, t)), 386) ** 0.4
    chroma = sim(r @ M, t @ M, 130) * sim(r @ N, t @ N, 130)
    return np.average(local * ((chroma + 0j) ** 0.02).real, weights=np.maximum(*v))


def mdsi(r, t):
    gr, gt, fused = (gradient(x @ (0.2989, 0.587, 0.114), PREWITT) for x in (r, t, (r + t) / 2))
    gs = sim(gr, gt, 140) + sim(gt, fused, 55) - sim(gr, fused, 55)
    hr, ht, mr, mt = r @ M, t @ M, r @ N, t @ N
    cs = (2 * (hr * ht + mr * mt) + 550) / (hr**2 + ht**2 + mr**2 + mt**2 + 550)
    z = (0.6 * gs + 0.4 * cs + 0j) ** 0.25
    return np.mean(abs(z - z.mean())) ** 0.25


def hard_pairs():
    """RGB pairs with odd sides, small enough that no metric shrinks them."""
    photo = data.astronaut()[20:199, 130:323].astype(float)
    noise = np.random.default_rng(1).integers(-4, 5, photo.shape)
    saturated = (3 * photo).clip(0, 255)
    letterboxed = np.full_like(photo, 16)
    letterboxed[60:120] = photo[60:120]
    page = np.full_like(photo, 250)
    page[20:24, 30:90] = page[40:60, 50:52] = (10, 20, 90)
    ramp = np.broadcast_to(np.linspace(235, 255, photo.shape[1])[:, None], photo.shape)
    return {
        "saturated": (saturated, (saturated + noise).clip(0, 255)),
        "letterboxed": (letterboxed, letterboxed + noise),
        "blurred page": (page, ndimage.uniform_filter(page, (3, 3, 1)).round()),
        "banded ramp": (ramp, ramp.round()),
        "inverted": (photo, 255 - photo),
        "below zero": (2 * photo - 60, 2 * photo - 70 + noise),
        "up to 10,000": (saturated * 39, saturated * 39 + noise),
    }


PAIRS = hard_pairs()
PLAIN = {
    "ms-ssim": (MsSsim(), ms_ssim),
    "gmsd": (Gmsd(), gmsd),
    "vifp": (Vifp(), vifp),
    "pbvif": (Pbvif(), pbvif),
    "pbvif mirrored": (Pbvif(3, 0.5, "symmetric"), lambda r, t: pbvif(r, t, 3, 0.5, "symmetric")),
    "pbvif on black": (Pbvif(5, 4.0, "constant"), lambda r, t: pbvif(r, t, 5, 4.0, "constant")),
    "pbvif at one scale": (Pbvif(1), lambda r, t: pbvif(r, t, 1)),
    "tmqi": (Tmqi(), tmqi),
    "fsimc": (Fsimc(), fsimc),
    "vsi": (Vsi(), vsi),
    "mdsi": (Mdsi(), mdsi),
}


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("name", PLAIN)
def test_agrees_with_the_plain_statement(name, pair):
    metric, plain = PLAIN[name]
    reference, test = (Signal(image if metric.wants_colour else image.mean(axis=2)) for image in PAIRS[pair])
    expected = plain(reference.values.astype(float), test.values.astype(float))
    assert metric.compare(metric.prepare(reference), test).value == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("precision", "tolerance"), [(np.float32, 5e-7), (np.float64, 1e-15)])
def test_log1p_keeps_the_information_of_faint_detail(precision, tolerance):
    values = np.append(0, np.geomspace(1e-20, 1e12, 10_000)).astype(precision)
    np.testing.assert_allclose(_log1p(values.copy()), np.log1p(values.astype(np.float64)), rtol=tolerance)
