import bjontegaard
import numpy as np
import pytest

from liqa_codecs import bd_rate
from liqa_core import LiqaError

RATES, SCORES = [1, 2, 4, 8], [30, 33, 36, 39]


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_the_bjontegaard_package(seed):
    random = np.random.default_rng(seed)
    curves = []
    for count in random.integers(2, 9, 2):
        steps = np.cumsum(random.uniform(0.2, 2, count))
        scores = random.uniform(28, 32) + random.uniform(8, 14) * (steps - steps[0]) / np.ptp(steps)
        curves += [np.exp(np.cumsum(random.uniform(0.1, 0.9, count))), scores]
    expected = bjontegaard.bd_rate(*curves, method="pchip", require_matching_points=False, min_overlap=0)
    assert bd_rate(*curves) == pytest.approx(expected, abs=1e-8)
    where_lower_is_better = curves[0], -curves[1], curves[2], -curves[3]  # The package refuses those.
    assert bd_rate(*where_lower_is_better) == pytest.approx(expected, abs=1e-8)


def test_half_the_bits_everywhere_is_minus_fifty():
    assert bd_rate(RATES, SCORES, np.divide(RATES, 2), SCORES) == pytest.approx(-50)


def test_only_the_shared_scores_count():
    assert bd_rate(RATES, SCORES, [2, 4, 8, 16, 32], [33, 36, 39, 42, 45]) == pytest.approx(0)


def test_order_and_repeated_points_do_not_matter():
    assert bd_rate(RATES, SCORES, [8, 1, 4, 2, 4], [39, 30, 36, 33, 36]) == 0


@pytest.mark.parametrize(
    ("rates", "scores", "message"),
    [
        (RATES, [38, 41, 44, 47], "barely overlap"),
        (RATES, [40, 41, 44, 47], "do not overlap"),
        (RATES, [30, 36, 33, 39], "not monotonic: from a rate of 2 to 4"),
        (RATES, [30, 33, 33, 39], "not monotonic"),
        ([1, 2, 2, 8], SCORES, "not monotonic"),
        (RATES, SCORES[::-1], "those of the other fall"),
        (RATES, [30, 33, 36, np.inf], "finite"),
        (RATES, [30, np.nan, 36, 39], "finite"),
        ([0, 2, 4, 8], SCORES, "above 0"),
        (RATES, SCORES[:3], "one score for each rate"),
        (RATES, [30, None, 36, 39], "lists of numbers"),
        ([1], [30], "fewer than two"),
    ],
)
def test_a_bad_curve_gets_a_message(rates, scores, message):
    with pytest.raises(LiqaError, match=message):
        bd_rate(RATES, SCORES, rates, scores)
