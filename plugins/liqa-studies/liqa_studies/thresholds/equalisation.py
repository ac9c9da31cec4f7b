"""From a metric's scores to a scale that all metrics share: D = a · distance^b, where D predicts DMOS in 0..1."""

import dataclasses
import functools
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from liqa_core import LiqaError, notice, option_text
from liqa_studies.database import Database
from liqa_studies.series import Numbers, Rounds, Series

_USUAL_RATING_RANGES = ((0, 1), (1, 5), (0, 10), (0, 100))
_TID_RANGE = (0, 10)
_MIN_ROWS = 3


@dataclass(frozen=True, kw_only=True)
class Equalisation:
    """D = a · distance^b. `paper_scale` says whether thresholds compare with the paper's, and is None if unknown."""

    a: float
    b: float
    source: str = "as given"
    paper_scale: bool | None = None

    def __post_init__(self) -> None:
        if not (0 < self.a < math.inf and 0 < self.b < math.inf):
            raise LiqaError(f"An equalisation needs a and b above 0, not {self.a:g} and {self.b:g}.")

    def __call__(self, distance: Numbers) -> Numbers:
        return self.a * distance**self.b

    def __str__(self) -> str:
        scale = {True: ", the paper's scale", False: ", not the paper's scale", None: ""}[self.paper_scale]
        return f"D = {self.a:.7g} × distance^{self.b:.6g} ({self.source}{scale})"


RMSE = Equalisation(a=1.239832, b=0.264568, source="the authors' fit to the code values of TID2013", paper_scale=True)


def distances(scores: Numbers, unchanged: Numbers | float) -> Numbers:
    """How far scores are from those of the unchanged images. Where that is infinite, scores are taken as decibels."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isposinf(unchanged), 10 ** (-scores / 20), abs(scores - unchanged))


def shipped(series: Series) -> Equalisation:
    if series.metric not in ("rmse", "liqa-core/rmse"):
        raise LiqaError(
            f"{series.metric} has no built-in equalisation; only rmse has. Fit one to a rated database with "
            f"{option_text('ratings')} (the paper uses TID2013), or give A and B with {option_text('equalisation')}."
        )
    return _seen_as(series, RMSE)


def fit_to_ratings(
    ratings: Database, rating_range: tuple[float, float] | None, unchanged: Sequence[Series], rounds: Rounds
) -> list[Equalisation]:
    """One for each series of `unchanged`, which has the scores of the studied images against themselves."""
    low, high = rating_range or _rating_range(ratings.values)
    if not low <= ratings.values.min() < ratings.values.max() <= high:
        raise LiqaError(
            f"The ratings of {ratings.path} run from {ratings.values.min():g} to {ratings.values.max():g}. "
            f"They must vary, and lie within the range {low:g} to {high:g}."
        )
    dmos = (high - ratings.values if ratings.higher_is_better else ratings.values - low) / (high - low)
    source = f"fitted to {ratings.path.name}, rated from {low:g} to {high:g}"
    paper_scale = ratings.is_tid2013 and (low, high) == _TID_RANGE
    measured = functools.cache(lambda: _rated_distances(ratings, rounds, len(unchanged)))
    fits = []
    for index, series in enumerate(unchanged):
        stored = ratings.stored_scores(series.metric)
        found = measured()[index] if stored is None else distances(stored, float(np.median(series.scores)))
        a, b = _fit_power_law(found, dmos, f"{series.label} on {ratings.path}")
        fit = Equalisation(a=a, b=b, source=source, paper_scale=paper_scale)
        fits.append(fit if stored is None else _seen_as(series, fit))
    return fits


def _seen_as(series: Series, fit: Equalisation) -> Equalisation:
    """A fit made elsewhere, applied to a series that may have passed through a display."""
    if series.condition is None:
        return fit
    notice(
        f"The equalisation of {series.metric} was not fitted in this viewing condition. "
        f"{option_text('ratings')} can do that."
    )
    return dataclasses.replace(fit, paper_scale=False)


def _rating_range(values: Numbers) -> tuple[float, float]:
    own = float(values.min()), float(values.max())
    return next((usual for usual in _USUAL_RATING_RANGES if usual[0] <= own[0] and own[1] <= usual[1]), own)


def _rated_distances(ratings: Database, rounds: Rounds, series_count: int) -> list[Numbers]:
    ratings.check_images()
    if not all(pair.reference for pair in ratings.pairs):
        raise LiqaError(f"An equalisation needs the reference of each image. Fill in that column of {ratings.path}.")
    keys = [(os.fspath(pair.reference), pair.display, pair.lux) for pair in ratings.pairs]
    unchanged = {key: dataclasses.replace(p, test=p.reference) for key, p in zip(keys, ratings.pairs, strict=True)}
    position = {key: len(keys) + index for index, key in enumerate(unchanged)}
    scored = rounds.score([*ratings.pairs, *unchanged.values()])
    if len(scored) != series_count:
        raise LiqaError(f"{ratings.path} sets its own viewing conditions, so it cannot serve a sweep. Give just one.")
    for series in scored:
        if series.errors:
            notice(f"{series.metric} failed on rows of {ratings.path}. The first: {series.errors[0]}")
    return [distances(s.scores[: len(keys)], s.scores[[position[key] for key in keys]]) for s in scored]


def _fit_power_law(distance: Numbers, dmos: Numbers, subject: str) -> tuple[float, float]:
    from scipy.optimize import least_squares

    usable = np.isfinite(distance)
    if not usable.all():
        notice(f"{np.sum(~usable)} of {len(usable)} rows have no distance, and are left out of the fit of {subject}.")
    if len(np.unique(distance[usable])) < _MIN_ROWS:
        raise LiqaError(f"Cannot equalise {subject}: that needs at least {_MIN_ROWS} rows with different scores.")
    with np.errstate(all="ignore"):
        fit = least_squares(
            lambda law: law[0] * distance[usable] ** law[1] - dmos[usable], (1, 0.5), method="lm", max_nfev=10_000
        )
    a, b = fit.x
    if not (fit.success and np.isfinite(fit.cost)):
        raise LiqaError(
            f"Cannot equalise {subject}: the fit did not converge. Give its A and B with {option_text('equalisation')}."
        )
    if min(a, b) <= 0 or np.corrcoef(distance[usable] ** b, dmos[usable])[0, 1] <= 0:
        raise LiqaError(
            f"Cannot equalise {subject}: ratings do not worsen as its distance grows. "
            "Check that higher is better in a column named mos, and worse in one named dmos."
        )
    return float(a), float(b)
