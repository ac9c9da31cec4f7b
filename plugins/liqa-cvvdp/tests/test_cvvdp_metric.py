"""The metric as its users meet it."""

import numpy as np
import pytest

import liqa_core as liqa
from liqa_core import LiqaError, Signal
from liqa_core.testing import check
from liqa_cvvdp import ColorVideoVdp, bands


def compare(reference, test, ppd=40):
    metric = ColorVideoVdp()
    return metric.compare(metric.prepare(Signal(reference, 100, ppd)), Signal(test, 100, ppd))


def random_light(seed, shape=(40, 50)):
    return np.random.default_rng(seed).uniform(1, 100, (*shape, 3))


def test_conformance():
    check(ColorVideoVdp())


@pytest.mark.parametrize("light", [random_light(0), random_light(0, (2, 2)), np.zeros((9, 9, 3))])
def test_identical_pictures_score_exactly_10(light):
    score = compare(light, light)
    assert score.value == 10
    assert not score.map().values.any()


def test_flat_greys_differ_only_in_level_which_is_not_seen():
    assert compare(np.full((64, 64, 3), 1), np.full((64, 64, 3), 100)).value == pytest.approx(10, abs=1e-3)


def test_a_flat_change_of_colour_is_seen():
    assert compare(np.full((64, 64, 3), 50), np.full((64, 64, 3), [60, 47, 50])).value < 9.9


def test_light_outside_bt709_is_not_clipped():
    green = np.full((64, 64, 3), [-20, 100, -5])
    assert compare(green, green.clip(0)).value < 9.9


def test_the_map_shows_where_the_flaw_is():
    reference = np.full((200, 300, 3), 50.0)
    test = reference.copy()
    test[150:154, 40:44] = 70
    values = compare(reference, test).map().values
    assert np.unravel_index(values.argmax(), values.shape) == pytest.approx((151.5, 41.5), abs=3)


def test_the_split_into_blocks_changes_nothing(monkeypatch):
    """Threads move the blocks' edges, so this keeps the score the same for any number of them."""

    def outcome(rows):
        monkeypatch.setattr(bands, "_BLOCK_ROWS", rows)
        score = compare(random_light(0, (300, 70)), random_light(1, (300, 70)))
        return score.value, score.details, score.map().values.tobytes()

    assert outcome(5) == outcome(300)


@pytest.mark.parametrize("ppd", [0.1, 40, 100_000])
@pytest.mark.parametrize("scale", [1e-30, 1e10, -1e10])
def test_extreme_light_and_distance_stay_finite(scale, ppd):
    score = compare(scale * random_light(0), scale * random_light(1), ppd)
    assert -np.inf < score.value <= 10
    assert np.isfinite(score.map().values).all()


@pytest.mark.parametrize("value", [2e12, -2e12, np.inf, np.nan])
def test_impossible_light_is_refused(value):
    test = random_light(1)
    test[-1, -1, -1] = value
    with pytest.raises(LiqaError, match=r"takes at most 1e\+12.*hdr.scale"):
        compare(random_light(0), test)


@pytest.mark.parametrize("ppd", [0.01, 1e6])
def test_an_impossible_distance_is_refused(ppd):
    with pytest.raises(LiqaError, match="pixels per degree"):
        compare(random_light(0), random_light(1), ppd)


def test_a_single_row_is_too_small():
    row = np.zeros((1, 50), np.uint8)
    [result] = liqa.score(row, reference=row, metrics=["cvvdp"])
    assert "too small" in result.error
