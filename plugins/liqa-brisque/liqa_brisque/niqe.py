"""The natural image quality evaluator."""

import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from liqa_brisque.fits import Doubles
from liqa_brisque.matlab_statistics import GREY_WEIGHTS, NIQE_BLOCK, niqe_features
from liqa_brisque.model_files import read
from liqa_brisque.scene_statistics import FEATURE_COUNT
from liqa_core import LiqaError, Metric, Signal
from liqa_core.files import Weights

PRISTINE_MODEL = Weights(
    "niqe.mat",
    "https://raw.githubusercontent.com/utlive/niqe/d80aead297ff48b0254c39806f3a277b3ecbfc8d/modelparameters.mat",
    "fa2aa4d12dd9595c3fb6bf8b4e1a15c79d5d1469238d0901c88dead195be578d",
)
_VARIABLES = {"mu_prisparam": (1, FEATURE_COUNT), "cov_prisparam": (FEATURE_COUNT, FEATURE_COUNT)}
_MATLAB_PINV_TOLERANCE = FEATURE_COUNT * np.finfo(float).eps


class _Gaussian(NamedTuple):
    mean: Doubles
    covariance: Doubles


@dataclass(frozen=True)
class Niqe(Metric):
    """How far an image's local statistics lie from those of pristine photographs, with no reference and no ratings.

    This is the authors' release, with its model; MATLAB's built-in niqe has another. Lower is better. The image must
    hold two 96×96 blocks that are not flat, or it is an error. The model is downloaded on first use.
    """

    name = "niqe"
    paper = 'Mittal, Soundararajan and Bovik 2013, Making a "Completely Blind" Image Quality Analyzer'
    higher_is_better = False
    score_range = (0.0, math.inf)
    needs_reference = False
    min_size = NIQE_BLOCK
    luma_weights = GREY_WEIGHTS
    weights = (PRISTINE_MODEL,)

    def assess(self, test: Signal) -> float:
        pristine = read(_parse_model, PRISTINE_MODEL.fetch())
        found = _fit_gaussian(niqe_features(test.values))
        difference = found.mean - pristine.mean
        precision = np.linalg.pinv((found.covariance + pristine.covariance) / 2, _MATLAB_PINV_TOLERANCE)
        return math.sqrt(max(float(difference @ precision @ difference), 0))


def _fit_gaussian(features: Doubles) -> _Gaussian:
    size = f"{NIQE_BLOCK}×{NIQE_BLOCK}"
    if len(features) < 2:
        raise LiqaError(
            f"The image is too small for NIQE, which needs two whole blocks of {size} pixels. "
            f"Give one with a side of at least {2 * NIQE_BLOCK}, or use brisque."
        )
    complete = features[~np.isnan(features).any(axis=1)]
    if len(complete) < 2:
        raise LiqaError(
            f"NIQE is undefined on this image: it needs two {size} blocks with detail, and all but {len(complete)} "
            "are flat or perfectly regular. Give it a photograph."
        )
    return _Gaussian(np.nanmean(features, axis=0), np.cov(complete, rowvar=False))


def _parse_model(content: bytes, path: Path) -> _Gaussian:
    from scipy.io import loadmat

    def wrong(problem: str) -> LiqaError:
        return LiqaError(f"{path} does not hold NIQE's model: {problem}. Replace it with {PRISTINE_MODEL.address}.")

    try:
        variables = loadmat(io.BytesIO(content), variable_names=list(_VARIABLES))
    except Exception as error:  # A damaged file can raise nearly anything.
        raise wrong("it is damaged, or not a MAT file of version 7 or older") from error
    for name, shape in _VARIABLES.items():
        if not isinstance(values := variables.get(name), np.ndarray) or values.shape != shape:
            raise wrong(f"it has no {shape[0]}×{shape[1]} matrix {name}")
        if values.dtype.kind not in "fiu" or not np.isfinite(values).all():
            raise wrong(f"{name} is not all finite real numbers")
    [mean], covariance = (variables[name].astype(float) for name in _VARIABLES)
    rounding = 1e-6 * abs(covariance).max()
    if abs(covariance - covariance.T).max() > rounding or np.linalg.eigvalsh(covariance)[0] < -rounding:
        raise wrong("cov_prisparam is not a covariance matrix")
    return _Gaussian(mean, covariance)
