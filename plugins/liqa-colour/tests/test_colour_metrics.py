"""The metrics as their users meet them."""

import numpy as np
import pytest

import liqa_core as liqa
from liqa_colour import Ciede2000, DeltaEItp, Flip, Ssimulacra2, blocks
from liqa_core import LiqaError, Signal
from liqa_core.testing import check

every_metric = pytest.mark.parametrize(
    "metric", [Ssimulacra2(), Flip(), Ciede2000(), DeltaEItp()], ids=lambda m: m.name
)
with_a_map = pytest.mark.parametrize("metric", [Flip(), Ciede2000(), DeltaEItp()], ids=lambda m: m.name)
every_origin = pytest.mark.parametrize("origin", ["codes", "light"])


def compare(metric, reference, test, origin="codes", ppd=40):
    reference, test = (Signal(values, 1, ppd, origin=origin) for values in (reference, test))
    score = metric.compare(metric.prepare(reference), test)
    return score if isinstance(score, liqa.Score) else liqa.Score(score)


def random_rgb(seed, shape=(70, 50)):
    return np.random.default_rng(seed).random((*shape, 3))


@every_metric
def test_conformance(metric):
    check(metric)


@every_metric
@every_origin
@pytest.mark.parametrize("rgb", [random_rgb(0), random_rgb(0, (8, 8)), np.full((9, 200, 3), 0.3)])
def test_identical_pictures_get_exactly_the_best_score(metric, origin, rgb):
    assert compare(metric, rgb, rgb, origin).value == (100 if metric.higher_is_better else 0)


@with_a_map
@every_origin
def test_the_map_is_0_away_from_the_flaw_and_its_mean_is_the_score(metric, origin):
    reference, test = random_rgb(0), random_rgb(0)
    test[50:54, 10:14] = 1, 0, 1
    score = compare(metric, reference, test, origin)
    assert score.map.values[50:54, 10:14].all()
    assert not score.map.values[:40].any()
    assert not score.map.values[:, 24:].any()
    assert score.map.values.mean() == pytest.approx(score.value)


@every_metric
@every_origin
def test_the_split_into_blocks_changes_nothing(metric, origin, monkeypatch):
    pair = random_rgb(0, (150, 64)), random_rgb(1, (150, 64))
    whole = compare(metric, *pair, origin)
    monkeypatch.setattr(blocks, "_BLOCK_PIXELS", 1)
    assert compare(metric, *pair, origin).value == pytest.approx(whole.value, rel=1e-6)


@every_metric
def test_the_layout_of_an_array_changes_nothing(metric):
    pair = random_rgb(0), random_rgb(1)
    assert compare(metric, *map(np.asfortranarray, pair)).value == compare(metric, *pair).value


@every_metric
@every_origin
@pytest.mark.parametrize("scale", [1e-36, 1e-10, 1e6])
def test_extreme_light_stays_finite(metric, origin, scale):
    assert np.isfinite(compare(metric, scale * (random_rgb(0) - 0.1), scale * random_rgb(1), origin).value)


@pytest.mark.parametrize("metric", [Ssimulacra2(), Ciede2000()], ids=lambda m: m.name)
def test_light_that_overflows_is_refused(metric):
    with pytest.raises(LiqaError, match=r"too bright.*hdr.scale"):
        compare(metric, random_rgb(0), 3e38 * random_rgb(1))


def test_ciede2000_sees_colours_outside_bt709_and_flip_clips_them():
    green = np.full((9, 9, 3), [-0.2, 1, -0.05])
    assert compare(Ciede2000(), green, green.clip(0)).value > 1
    assert compare(Flip(), green, green.clip(0)).value == 0


def test_flip_is_symmetric():
    assert compare(Flip(), random_rgb(0), random_rgb(1)).value == compare(Flip(), random_rgb(1), random_rgb(0)).value


@pytest.mark.parametrize(
    ("metric", "viewing", "ppd"),
    [("flip", {}, 67.0206), ("flip", {"display": "monitor:ppd=25"}, 25), ("flip:ppd=9", {"display": "phone"}, 9)],
)
def test_flip_takes_the_pixels_per_degree_of_the_display_unless_given_its_own(metric, viewing, ppd):
    [result] = liqa.score(random_rgb(1), reference=random_rgb(0), metrics=[metric], **viewing)
    assert result.details == {"pixels_per_degree": pytest.approx(ppd)}


@pytest.mark.parametrize("ppd", [1.9, 1e6])
def test_flip_refuses_an_impossible_distance(ppd):
    with pytest.raises(LiqaError, match="pixels per degree"):
        compare(Flip(), random_rgb(0), random_rgb(1), "display", ppd)


def test_hdr_flip_refuses_a_black_reference():
    with pytest.raises(LiqaError, match="all black"):
        compare(Flip(), np.zeros((70, 50, 3)), random_rgb(1), "light")


def test_hdr_flip_sees_what_clipping_hides():
    pair = 5 + random_rgb(0), 5 + 5 * random_rgb(1)
    assert compare(Flip(), *pair, "display").value == 0
    assert compare(Flip(), *pair, "light").value > 0.1
