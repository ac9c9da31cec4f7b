"""NIQE, and BRISQUE's MATLAB variant."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, ndimage, special

import liqa_core as liqa
from liqa_brisque import Brisque, Niqe, kernels
from liqa_brisque.matlab_statistics import brisque_features, niqe_features
from liqa_brisque.ranges import MATLAB_RANGES
from liqa_core import LiqaError, Signal, testing

# From the authors' programs on GNU Octave. For the last two, which have flat patches, rounding noise was set to 0.
EXPECTED = {
    "astronaut_noise": (5.859131, 25.393226),
    "camera_noise": (5.08198, 27.809177),
    "chelsea_posterize": (3.235493, 4.26354),
    "coffee_blur": (6.667276, 57.971778),
}
MATLAB = Brisque(variant="matlab")
SHAPES = np.arange(200, 10_001) / 1000
G1, G2, G3 = (special.gamma(n / SHAPES) for n in (1, 2, 3))


def plain_half(plane):
    distance = abs(np.arange(8) - 3.5) / 2
    cubic = np.where(distance < 1, np.polyval([1.5, -2.5, 0, 1], distance), np.polyval([-0.5, 2.5, -4, 2], distance))
    return ndimage.correlate(plane, np.outer(cubic, cubic) / 4, mode="reflect", origin=-1)[::2, ::2]


def plain_mscn(x, mode):
    mean, square = (ndimage.gaussian_filter(v, 7 / 6, radius=3, mode=mode) for v in (x, x * x))
    return np.where(abs(x - mean) < 1e-9, 0, x - mean) / (np.sqrt(abs(square - mean**2)) + 1)


def plain_fit(x):
    """α, the mean, the two RMS values, and the factor from those to the scale parameters."""
    left, right = (np.sqrt(np.mean(side**2)) if side.size else np.nan for side in (x[x < 0], x[x > 0]))
    gamma, best = left / right, 0
    if not np.isnan(gamma):
        ratio = np.mean(abs(x)) ** 2 / np.mean(x**2) * (gamma**3 + 1) * (gamma + 1) / (gamma**2 + 1) ** 2
        best = np.argmin(abs(G2**2 / G1 / G3 - ratio))
    k = np.sqrt(G1[best] / G3[best])
    return SHAPES[best], k * (right - left) * G2[best] / G1[best], left, right, k


def product_fits(x):
    return [plain_fit(x * np.roll(x, shift, (0, 1))) for shift in [(0, 1), (1, 0), (1, 1), (1, -1)]]


def plain_brisque(plane):
    found = []
    for x in (plain_mscn(scale, "constant") for scale in (plane, plain_half(plane))):
        found += [SHAPES[np.argmin(abs(G1 * G3 / G2**2 - np.mean(x**2) / np.mean(abs(x)) ** 2))], np.mean(x**2)]
        for shape, mean, left, right, _ in product_fits(x):
            found += [shape, mean, left**2, right**2]
    return np.array(found)


def plain_niqe(plane):
    def of_block(x):
        shape, _, left, right, k = plain_fit(x)
        return [
            shape,
            k * (left + right) / 2,
            *np.ravel([(a, m, k * lo, k * hi) for a, m, lo, hi, k in product_fits(x)]),
        ]

    plane, found = plane[: len(plane) // 96 * 96, : len(plane.T) // 96 * 96], []
    for scale, side in ((plane, 96), (plain_half(plane), 48)):
        rows = np.vsplit(plain_mscn(scale, "nearest"), len(scale) // side)
        found.append([of_block(block) for row in rows for block in np.hsplit(row, len(scale.T) // side)])
    return np.hstack(found)


def assert_same_features(found, expected):
    is_shape = np.tile([1, 0] + [1, 0, 0, 0] * 4, 2) == 1
    np.testing.assert_allclose(found[..., is_shape], expected[..., is_shape], atol=0.0011)  # One step of the search.
    np.testing.assert_allclose(found[..., ~is_shape], expected[..., ~is_shape], atol=1e-4)


@pytest.fixture
def image(pairs):
    return pairs["camera_noise"][1][:200, 100:400]


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A folder of models that a test may spoil."""
    for name in ("niqe.mat", "allmodel", "allmodel-matlab"):
        shutil.copy(Path(os.environ["LIQA_MODELS"], name), tmp_path)
    monkeypatch.setenv("LIQA_MODELS", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("pair", EXPECTED)
def test_expected_scores(pairs, pair):
    results = liqa.score(pairs[pair][1], metrics=["niqe", "brisque:variant=matlab"])
    assert [result.score for result in results] == pytest.approx(EXPECTED[pair], abs=0.01)


@pytest.mark.parametrize("metric", [Niqe(), MATLAB], ids=["niqe", "brisque"])
def test_conformance(pairs, metric):
    # NIQE's model is of photographs: a little noise brings the synthetic picture nearer to it.
    testing.check(metric, image=pairs["astronaut_noise"][0][:300, :400])


@settings(max_examples=12)
@given(st.integers(14, 150), st.integers(14, 150), st.integers(0, 999))
def test_brisques_features_agree_with_the_plain_statement(rows, columns, seed):
    plane = np.random.default_rng(seed).integers(0, 600, (rows, columns)).astype(float)
    plane[: rows // 2, : columns // 2] = 591  # A flat area and an even slope, whose MSCN must be exactly 0.
    plane[rows // 2 :, : columns // 3] = np.arange(columns // 3) * 3
    assert_same_features(brisque_features(Signal(plane - 0.5).values), plain_brisque(plane))


def test_niqes_features_agree_with_the_plain_statement(image):
    plane = image.astype(float)
    plane[:110, :110] = 30
    plane[85:, 180:] = plane[150, 180:]  # Stripes: no pixel differs in sign from the one below it.
    expected = plain_niqe(plane)
    assert np.isnan(expected).sum(axis=1)[[0, 1, 5]].tolist() == [26, 0, 4]
    assert_same_features(niqe_features(Signal(plane).values), expected)

    model = io.loadmat(Path(os.environ["LIQA_MODELS"], "niqe.mat"))
    difference = np.nanmean(expected, axis=0) - model["mu_prisparam"][0]
    pooled = (np.cov(expected[1:5].T) + model["cov_prisparam"]) / 2
    assert Niqe().assess(Signal(plane)) == pytest.approx(np.sqrt(difference @ np.linalg.solve(pooled, difference)))


def test_strips_leave_no_trace(image, monkeypatch):
    expected = [metric.assess(Signal(image)) for metric in (Niqe(), MATLAB)]
    monkeypatch.setattr(
        kernels, "in_strips", lambda run, rows, *rest: [run(i, min(i + 7, rows), *rest) for i in range(0, rows, 7)]
    )
    assert [metric.assess(Signal(image)) for metric in (Niqe(), MATLAB)] == expected


def test_undefined_cases(image):
    half_flat = image[:96, :192].copy()
    half_flat[:, 80:] = 9
    for metric, plane, message in [
        (Niqe(), image[:191, :191], "two whole blocks"),
        (Niqe(), np.full((200, 200), 77), "all but 0"),
        (Niqe(), half_flat, "all but 1"),
        (MATLAB, np.zeros((40, 40)), "flat"),
        (MATLAB, np.full((40, 40), 77), "flat"),
    ]:
        with pytest.raises(LiqaError, match=message):
            metric.assess(Signal(plane))
    with pytest.raises(LiqaError, match="Choose from: cpp, matlab"):
        Brisque(variant="octave")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mu_prisparam": np.ones((1, 18))}, "no 1×36 matrix mu_prisparam"),
        ({"mu_prisparam": np.full((1, 36), np.nan)}, "not all finite"),
        ({"mu_prisparam": np.full((1, 36), 1j)}, "real numbers"),
        ({"cov_prisparam": "text"}, "no 36×36 matrix"),
        ({"cov_prisparam": -np.eye(36)}, "not a covariance"),
        ({"cov_prisparam": np.tri(36)}, "not a covariance"),
    ],
)
def test_a_wrong_niqe_model_is_an_error(own, image, change, message):
    io.savemat(own / "niqe.mat", {"mu_prisparam": np.ones((1, 36)), "cov_prisparam": np.eye(36), **change})
    with pytest.raises(LiqaError, match=message):
        Niqe().assess(Signal(image))


@pytest.mark.parametrize("size", [0, 100, 3000])
def test_a_niqe_model_cut_short_is_an_error(own, image, size):
    os.truncate(own / "niqe.mat", size)
    with pytest.raises(LiqaError, match="does not hold NIQE's model"):
        Niqe().assess(Signal(image))


def test_the_input_files_are_those_in_use(own):
    ranges = shutil.copy(MATLAB_RANGES, str(own / "ranges.json"))
    assert Niqe().input_files() == [own / "niqe.mat"]
    assert MATLAB.input_files() == [own / "allmodel-matlab"]
    assert Brisque(ranges=ranges).input_files() == [Path(ranges), own / "allmodel"]


def test_an_edit_that_keeps_the_size_and_times_is_noticed(own, image):
    model, before = own / "allmodel-matlab", MATLAB.assess(Signal(image))
    status = model.stat()
    model.write_bytes(model.read_bytes().replace(b"rho -153.591", b"rho -154.591"))
    os.utime(model, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert MATLAB.assess(Signal(image)) == pytest.approx(before + 1)


def test_an_own_model_gets_the_variants_features(own, image):
    (own / "model").write_text("svm_type nu_svr\nkernel_type linear\ntotal_sv 1\nrho 0\nSV\n1 2:1\n")
    (own / "model.ranges.json").write_text(json.dumps({"low": [-1] * 36, "high": [1] * 36}))
    expected = plain_brisque(image.astype(float))[1]
    assert Brisque(own / "model", variant="matlab").assess(Signal(image)) == pytest.approx(expected)
    with pytest.raises(LiqaError, match="needs the feature ranges"):
        Brisque(own / "allmodel", variant="matlab")
