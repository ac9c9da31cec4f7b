"""Tensors, DataFrames, and what a notebook shows."""

import io
import pickle
import re

import numpy as np
import pytest
from PIL import Image

import liqa_core as liqa
from liqa_core import LiqaError

REFERENCES = np.random.default_rng(0).random((3, 20, 24, 3), np.float32)
TESTS = REFERENCES ** np.array([1.1, 1.5, 2], np.float32).reshape(3, 1, 1, 1)


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


@pytest.fixture
def shown():
    """What IPython would show of a value, by MIME type."""
    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    return lambda value: formatter.format(value)[0]


def scores(test, reference):
    results = liqa.score(test, reference=reference, metrics="mse")
    assert [result.error for result in results] == [None] * len(results)
    return [result.score for result in results]


def test_lists_and_batches_pair_up_in_turn(torch):
    expected = [scores(test, reference)[0] for test, reference in zip(TESTS, REFERENCES, strict=True)]
    tests, references = (torch.from_numpy(batch).permute(0, 3, 1, 2) for batch in (TESTS, REFERENCES))
    assert scores(list(TESTS), list(REFERENCES)) == scores(TESTS, REFERENCES) == expected
    assert scores(tests.clone().requires_grad_() * 1, references) == scores(list(tests), REFERENCES) == expected
    assert scores(tests, references[:1]) == scores(tests, references[0]) == scores(TESTS, REFERENCES[0])
    assert scores(tests[:, :1], references[:, :1]) == scores(list(TESTS[..., 0]), list(REFERENCES[..., 0]))
    with pytest.raises(LiqaError, match="here are 2 for 3"):
        liqa.score(tests, reference=references[:2])


@pytest.mark.parametrize("shape", [(20, 24, 3), (3, 24, 3), (3, 24, 1), (4, 4, 3), (3, 24)])
def test_a_tensor_that_can_be_read_with_its_channels_last_is(torch, shape):
    test, reference = np.random.default_rng(1).random((2, *shape), np.float32)
    assert scores(torch.from_numpy(test), reference) == scores(test, reference)


@pytest.mark.parametrize("kind", ["bfloat16", "float16", "float64"])
def test_a_tensor_of_any_precision(torch, kind):
    tensor = torch.from_numpy(TESTS[0]).permute(2, 0, 1).to(getattr(torch, kind))
    assert scores(tensor, tensor.float().permute(1, 2, 0).numpy()) == [0]


def test_a_tensor_within_a_graph_reaches_a_worker(torch):
    tensor = torch.from_numpy(TESTS[0]).permute(2, 0, 1).requires_grad_() * 1
    [result] = liqa.score_pairs([liqa.Pair(test=tensor, reference=REFERENCES[0])], metrics="mse", jobs=2)
    assert [result.score] == scores(TESTS[0], REFERENCES[0])


def test_a_frame_holds_what_the_csv_does(save, tmp_path):
    pandas = pytest.importorskip("pandas")
    save("a.png")
    (tmp_path / "pairs.csv").write_text("reference,test,id,q,score\na.png,a.png,007,20,x\na.png,gone.png,008,,y")
    (tmp_path / "run.yaml").write_text(
        "inputs: {table: pairs.csv}\ntransforms: [jpeg]\nviewing: {lux: [0, 50], acuity: true, angle: 20}"
    )
    results = liqa.run(tmp_path / "run.yaml", jobs=1)
    frame = liqa.to_frame(results)
    pandas.testing.assert_frame_equal(frame, liqa.to_frame(liqa.Run(tmp_path / "results")))
    written = pandas.read_csv(tmp_path / "results/results.csv", dtype={"id": str})
    assert list(frame.columns) == list(written.columns)
    for column in frame.columns:
        assert frame[column].dropna().tolist() == pytest.approx(written[column].dropna().tolist()), column
    assert (frame.score.isna().sum(), frame.q.dtype, frame.id[0]) == (4, float, "007")


def test_a_frame_of_no_results_has_its_columns():
    pytest.importorskip("pandas")
    assert {"test", "score", "bpp"} < set(liqa.to_frame([]).columns)
    with pytest.raises(LiqaError, match=r"Run\(folder\)"):
        liqa.to_frame("results")


def test_results_show_as_a_table_whose_text_stays_text(shown, save):
    results = liqa.score(save("<b>&.png"), transforms=["blur"], lux=list(range(40)))
    page = shown(results)["text/html"]
    assert "&lt;b&gt;&amp;.png" in page
    assert "<b>" not in page
    assert re.findall("<th>(.*?)</th>", page) == [
        *("reference", "test", "transform", "display", "lux", "encoder", "metric", "score")
    ]
    assert (page.count("<tr>"), f"{results[1].score:.6g}" in page, "first 60 of 80" in page) == (61, True, True)
    assert pickle.loads(pickle.dumps(results)) == list(results)


def test_simulations_and_maps_show_as_pictures(shown):
    simulations = liqa.simulate(REFERENCES[0], lux=[0, 5000])
    assert shown(simulations)["text/html"].count("<img") == 2
    drawn = Image.open(io.BytesIO(simulations[1]._repr_png_()))
    assert (np.asarray(drawn) == simulations[1].preview().pixels).all()
    results = liqa.score(TESTS[0], reference=REFERENCES[0], metrics="ssim", maps=True)
    assert ("image/png" in shown(results[0].map), shown(results)["text/html"].count("<img")) == (True, 1)
