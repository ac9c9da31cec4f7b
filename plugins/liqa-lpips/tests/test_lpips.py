import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from torch.nn import functional

import liqa_core as liqa
from liqa_core import LiqaError, Signal, testing
from liqa_lpips import Lpips, network
from liqa_lpips import metric as metric_module
from liqa_lpips.architectures import MaxPool
from liqa_lpips.distance import plain_distance, weighted_distance

# From the authors' package, lpips 0.1.4.
EXPECTED = {
    "astronaut_noise": {"alex": 0.105656, "vgg": 0.189388},
    "camera_noise": {"alex": 0.083168, "vgg": 0.181314},
    "chelsea_posterize": {"alex": 0.075943, "vgg": 0.193811},
    "coffee_blur": {"alex": 0.29123, "vgg": 0.2631},
}
TRUNK, HEADS = "alexnet-owt-7be5be79.pth", "alex.pth"


def compare(metric, reference, test):
    return metric.compare(metric.prepare(Signal(reference)), Signal(test))


@pytest.fixture
def pair(pairs):
    return [image[100:170, 200:290] for image in pairs["astronaut_noise"]]


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A folder of AlexNet's weights that a test may spoil."""
    for name in (TRUNK, HEADS):
        shutil.copy(Path(os.environ["LIQA_MODELS"], name), tmp_path)
    monkeypatch.setenv("LIQA_MODELS", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("net", ["alex", "vgg"])
@pytest.mark.parametrize("name", EXPECTED)
def test_the_authors_scores(pairs, name, net):
    reference, test = pairs[name]
    (row,) = liqa.score(test, reference=reference, metrics=[f"lpips:net={net}"])
    assert row.score == pytest.approx(EXPECTED[name][net], abs=1e-5)
    assert sum(row.details["layers"]) == pytest.approx(row.score)


@pytest.mark.parametrize("net", ["alex", "vgg"])
def test_conformance(pair, net):
    testing.check(Lpips(net), image=pair[0][:40, :48] if net == "vgg" else None)  # VGG is slow.


@pytest.mark.parametrize("net", ["alex", "vgg"])
def test_identical_images_give_exactly_zero(pair, net):
    for image in (pair[0], np.zeros((31, 31, 3))):
        assert compare(Lpips(net), image, image).value == 0


@pytest.mark.parametrize("net", ["alex", "vgg"])
@settings(max_examples=8)
@given(extra_rows=st.integers(0, 60), extra_columns=st.integers(0, 20), step=st.integers(1, 40))
def test_strips_give_the_features_of_one_pass(net, extra_rows, extra_columns, step):
    metric = Lpips(net, "cpu")
    image = np.random.default_rng(0).random((metric.min_size + extra_rows, metric.min_size + extra_columns, 3), "f4")
    with pytest.MonkeyPatch.context() as patch, metric._network() as model:
        patch.setattr(network, "_STRIP_FEATURES", 0)
        patch.setattr(network, "_MIN_STRIP_ROWS", step)
        strips = list(model.features(Signal(image, peak=1)))
        x = (
            torch.from_numpy((2 * image - 1 - [-0.030, -0.088, -0.188]) / [0.458, 0.448, 0.450])
            .float()
            .permute(2, 0, 1)[None]
        )
        for layer in model.architecture.layers:
            if isinstance(layer, MaxPool):
                x = functional.max_pool2d(x, layer.size, layer.stride)
                continue
            x = functional.conv2d(x, *model.filters[layer], layer.stride, layer.padding).relu()
            if layer.tapped:
                joined = torch.cat([rows for source, rows in strips if source == layer], dim=2)
                torch.testing.assert_close(joined, x, atol=1e-3, rtol=1e-4)


@given(st.integers(1, 70), st.integers(1, 5), st.integers(1, 5))
def test_the_fused_distance_is_the_plain_one(channels, rows, columns):
    random = np.random.default_rng(channels)
    reference, test = torch.from_numpy(random.standard_normal((2, 1, channels, rows, columns), "f4")).relu()
    test[..., 0, 0] = 0
    head = torch.from_numpy(random.random(channels, "f4"))
    expected = plain_distance(reference, test, head)
    np.testing.assert_allclose(weighted_distance(reference, test, head), expected, atol=1e-6)


def test_a_reference_too_large_to_keep_scores_the_same(pair, monkeypatch):
    kept = compare(Lpips(), *pair).value
    monkeypatch.setattr(metric_module, "_MAX_KEPT_FEATURES", 1000)
    assert Lpips().prepare(Signal(pair[0])).features is None
    assert compare(Lpips(), *pair).value == kept


def test_the_map_shows_where_the_damage_is(pairs):
    reference, noisy = (image[:256, :384] for image in pairs["astronaut_noise"])
    test = reference.copy()
    test[30:90, 280:340] = noisy[30:90, 280:340]
    score = compare(Lpips(), reference, test)
    values = score.map().values
    row, column = np.unravel_index(values.argmax(), (256, 384))
    assert (values.shape, 30 <= row < 90, 280 <= column < 340) == ((256, 384), True, True)
    assert values[:, :100].max() == 0
    assert values.mean() == pytest.approx(score.value, rel=0.02)


def test_the_callers_torch_settings_neither_matter_nor_change(pair, monkeypatch):
    expected = compare(Lpips(), *pair).value
    threads, generator = torch.get_num_threads(), torch.get_rng_state()
    monkeypatch.setattr(metric_module, "thread_count", lambda: 1)
    torch.set_default_dtype(torch.float64)
    try:
        with torch.autocast("cpu"), torch.device("meta"):
            assert compare(Lpips(), *pair).value == pytest.approx(expected, abs=1e-7)
            assert torch.is_autocast_enabled("cpu")
    finally:
        torch.set_default_dtype(torch.float32)
    assert (torch.get_num_threads(), torch.is_grad_enabled()) == (threads, True)
    assert torch.equal(torch.get_rng_state(), generator)


@pytest.mark.skipif(not (torch.cuda.is_available() or torch.backends.mps.is_available()), reason="there is no GPU")
def test_the_gpu_agrees_with_the_cpu(pair):
    assert compare(Lpips(), *pair).value == pytest.approx(compare(Lpips(device="cpu"), *pair).value, abs=1e-5)


def test_a_wrong_device_is_an_error(pair):
    with pytest.raises(LiqaError, match="Choose from"):
        Lpips(device="gpu")
    with pytest.raises(LiqaError, match="no device 'cuda:99'"):
        compare(Lpips(device="cuda:99"), *pair)


def test_the_format_of_torchvisions_own_files(own, pair):
    expected = compare(Lpips(), *pair).value
    state = {**torch.load(own / TRUNK), "classifier.1.weight": torch.nn.Parameter(torch.ones(4, 4))}
    torch.save(state, own / TRUNK, _use_new_zipfile_serialization=False)
    assert compare(Lpips(), *pair).value == expected


def test_changed_weights_are_loaded_again(own, pair):
    before = compare(Lpips(), *pair).value
    torch.save({key: 2 * tensor for key, tensor in torch.load(own / HEADS, "cpu").items()}, own / HEADS)
    assert compare(Lpips(), *pair).value == pytest.approx(2 * before)
    assert Lpips().input_files() == [own / TRUNK, own / HEADS]
    assert Lpips("vgg").input_files() == []


@pytest.mark.parametrize(
    ("file", "spoil", "message"),
    [
        (TRUNK, lambda state: {f"net.{key}": tensor for key, tensor in state.items()}, "no tensor features.0.weight"),
        (TRUNK, lambda state: {**state, "features.3.bias": torch.ones(7)}, r"shape \(7,\), not \(192,\)"),
        (TRUNK, lambda state: {**state, "features.3.bias": torch.full([192], torch.nan)}, "not all finite"),
        (TRUNK, lambda state: {**state, "features.12.bias": torch.ones(1)}, "unexpected key features.12.bias"),
        (HEADS, lambda state: {**state, "lin1.model.1.weight": torch.ones(1, 128, 1, 1)}, "lin1.model.1.weight has"),
        (HEADS, lambda state: list(state.values()), "not a state dict"),
        (HEADS, lambda state: torch.nn.Conv2d(1, 1, 1), "other than tensors"),
    ],
)
def test_wrong_weights_are_an_error(own, pair, file, spoil, message):
    torch.save(spoil(torch.load(own / file, "cpu")), own / file)
    with pytest.raises(LiqaError, match=f"{file} does not hold .*{message}"):
        compare(Lpips(), *pair)


@pytest.mark.parametrize("size", [0, 3000])
def test_a_file_cut_short_is_an_error(own, pair, size):
    os.truncate(own / TRUNK, size)
    with pytest.raises(LiqaError, match="damaged"):
        compare(Lpips(), *pair)


def test_offline_both_files_are_named_and_other_metrics_run(tmp_path):
    code = (
        "import sys, numpy, liqa_core; image = numpy.eye(40);"
        "lpips, mse = liqa_core.score(image, reference=image, metrics=['lpips', 'mse']);"
        "print(lpips.error); assert mse.score == 0 and 'torch' not in sys.modules"
    )
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        env = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
        env |= dict.fromkeys(["LIQA_MODELS", "HOME", "XDG_CACHE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"], str(tmp_path))
        env["https_proxy"] = f"http://127.0.0.1:{closed.getsockname()[1]}"
        error = subprocess.run([sys.executable, "-c", code], env=env, check=True, capture_output=True, text=True).stdout
    assert all(part in error for part in (f"/models/{TRUNK}", f"/v0.1/{HEADS}", str(tmp_path), "proxy"))
