"""Fit BRISQUE's regression to ratings, and measure it on scenes that it has not seen.

Everything that is learnt, from the ranges to C and γ, is learnt inside `train`. Cross-validation calls it with the
training side alone, so nothing leaks from the other.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from sklearn.model_selection import GroupKFold
from sklearn.svm import SVR

from liqa_brisque.libsvm import Regression
from liqa_brisque.ranges import Ranges
from liqa_brisque.training_set import TrainingSet
from liqa_core import LiqaError
from liqa_core.filters import in_parallel

# C and ε are in standard deviations of the ratings, so that one grid serves every rating scale.
_COSTS = (1.0, 4.0, 16.0, 64.0, 256.0)
_GAMMAS = (2.0**-8, 2.0**-6, 2.0**-4, 2.0**-2, 1.0)
_EPSILON = 0.1
_SEARCH_FOLDS = 3
# A fit's time grows faster than the square of its rows, and the search makes 75 fits.
_MAX_SEARCH_ROWS = 1500

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Model:
    regression: Regression
    ranges: Ranges

    def predict(self, features: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.array([self.regression.predict(row) for row in self.ranges.scale(features)])


def train(ratings: TrainingSet) -> Model:
    """An RBF regression, with the C and γ that best predict scenes left out."""
    sample = _at_most(_MAX_SEARCH_ROWS, ratings)
    if len(set(sample.scenes)) < 2:  # Two folds over three scenes leave one, with nothing to search on.
        return _fit(ratings, _COSTS[len(_COSTS) // 2], _GAMMAS[len(_GAMMAS) // 2])
    splits = [(_rows(sample, seen), _rows(sample, unseen)) for seen, unseen in _splits(sample, _SEARCH_FOLDS)]

    def squared_error(setting: tuple[float, float]) -> float:
        misses = [_fit(seen, *setting).predict(unseen.features) - unseen.values for seen, unseen in splits]
        return float(np.square(np.concatenate(misses)).sum())

    grid = list(itertools.product(_COSTS, _GAMMAS))
    return _fit(ratings, *grid[np.argmin(in_parallel(squared_error, grid))])


def cross_validate(ratings: TrainingSet, folds: int) -> dict[str, float]:
    """Agreement between the ratings and each image's prediction by a model that never saw its scene."""
    predicted = np.empty_like(ratings.values)
    splits = list(_splits(ratings, folds))
    for seen, unseen in splits:
        predicted[unseen] = train(_rows(ratings, seen)).predict(ratings.features[unseen])
    if predicted.min() == predicted.max():
        raise LiqaError("The model predicts the same rating for every image. Train on more, and more varied, images.")
    return {
        "folds": len(splits),
        "srocc": float(stats.spearmanr(predicted, ratings.values).statistic),
        "plcc": float(stats.pearsonr(predicted, ratings.values).statistic),
        "rmse": float(np.sqrt(np.mean(np.square(predicted - ratings.values)))),
    }


def _fit(ratings: TrainingSet, cost: float, gamma: float) -> Model:
    ranges = Ranges(ratings.features.min(axis=0), ratings.features.max(axis=0))
    mean, spread = ratings.values.mean(), ratings.values.std() or 1.0
    svr = SVR(C=cost, gamma=gamma, epsilon=_EPSILON)
    svr.fit(ranges.scale(ratings.features), (ratings.values - mean) / spread)
    # With the standardisation folded in, LIBSVM's own tools predict ratings from the model too.
    rho = -float(mean + spread * svr.intercept_[0])
    return Model(Regression("rbf", spread * svr.dual_coef_[0], svr.support_vectors_, rho, gamma), ranges)


def _splits(ratings: TrainingSet, folds: int) -> Iterator[tuple[Indices, Indices]]:
    yield from GroupKFold(min(folds, len(set(ratings.scenes)))).split(ratings.features, groups=ratings.scenes)


def _at_most(count: int, ratings: TrainingSet) -> TrainingSet:
    """Rows spread evenly over the scenes, in order, so that the first scene and the last are both there."""
    by_scene = np.argsort(ratings.scenes, kind="stable")
    return _rows(ratings, by_scene[np.linspace(0, len(by_scene) - 1, min(count, len(by_scene))).round().astype(int)])


def _rows(ratings: TrainingSet, rows: Indices) -> TrainingSet:
    return replace(ratings, features=ratings.features[rows], values=ratings.values[rows], scenes=ratings.scenes[rows])
