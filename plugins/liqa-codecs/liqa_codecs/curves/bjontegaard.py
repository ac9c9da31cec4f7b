"""The Bjøntegaard delta rate: how many more bits one codec needs than another, for the same quality."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liqa_core import LiqaError

# The share of the shorter curve's range of scores that the other must cover.
LEAST_OVERLAP = 0.25


class _Curve(NamedTuple):
    scores: NDArray[np.float64]
    """In rising order."""
    log_rates: NDArray[np.float64]
    rises: bool

    def mean_log_rate(self, low: float, high: float) -> float:
        from scipy.interpolate import PchipInterpolator

        return float(PchipInterpolator(self.scores, self.log_rates).integrate(low, high)) / (high - low)


def bd_rate(
    anchor_rates: Iterable[float], anchor_scores: Iterable[float], rates: Iterable[float], scores: Iterable[float]
) -> float:
    """The mean difference in rate at equal quality, in per cent of the anchor's. Below 0 is a saving.

    Log rate is interpolated over the score by monotone cubic pieces (PCHIP), and averaged over the scores that both
    curves cover. Rates are in any one unit, points in any order, and scores may rise or fall with quality.

    Raises `LiqaError` for a curve that is not monotonic, and for curves that share less than a quarter of the shorter
    one's range of scores.

    >>> round(bd_rate([100, 200, 400], [30, 33, 36], [80, 160, 320], [30, 33, 36]), 6)
    -20.0
    """
    anchor, test = _curve(anchor_rates, anchor_scores, "anchor's curve"), _curve(rates, scores, "curve")
    if anchor.rises != test.rises:
        raise LiqaError("The scores of one curve rise with the rate, and those of the other fall. Use one metric.")
    low, high = max(anchor.scores[0], test.scores[0]), min(anchor.scores[-1], test.scores[-1])
    if high - low < LEAST_OVERLAP * min(np.ptp(anchor.scores), np.ptp(test.scores)):
        raise LiqaError(
            f"The curves {'barely' if high > low else 'do not'} overlap: the scores run from {_span(test)}, and the "
            f"anchor's from {_span(anchor)}. Add qualities that bring them together."
        )
    return 100 * math.expm1(test.mean_log_rate(low, high) - anchor.mean_log_rate(low, high))


def _curve(given_rates: Iterable[float], given_scores: Iterable[float], name: str) -> _Curve:
    try:
        # Two settings that give the same file are one point.
        points = sorted(set(zip(map(float, given_rates), map(float, given_scores), strict=True)))
    except (TypeError, ValueError):
        raise LiqaError(f"The {name} needs two lists of numbers, with one score for each rate.") from None
    if len(points) < 2:
        raise LiqaError(f"The {name} has fewer than two different points. Add qualities.")
    rates, scores = np.transpose(points)
    if not (np.isfinite(points).all() and rates[0] > 0):
        raise LiqaError(f"The {name} needs finite scores, and finite rates above 0. Leave the other points out.")
    rises = bool(scores[-1] > scores[0])
    is_in_order = (np.diff(scores) * (1 if rises else -1) > 0) & (np.diff(rates) > 0)
    if not is_in_order.all():
        at = int(is_in_order.argmin())
        raise LiqaError(
            f"The {name} is not monotonic: from a rate of {rates[at]:.4g} to {rates[at + 1]:.4g}, the score goes from "
            f"{scores[at]:.6g} to {scores[at + 1]:.6g}. Choose qualities that lie further apart."
        )
    order = np.argsort(scores)
    return _Curve(scores[order], np.log(rates[order]), rises)


def _span(curve: _Curve) -> str:
    return f"{curve.scores[0]:.6g} to {curve.scores[-1]:.6g}"
