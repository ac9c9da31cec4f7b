"""The BRISQUE score: a support vector regression on the scaled features."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from liqa_brisque.fits import Doubles
from liqa_brisque.libsvm import parse_regression
from liqa_brisque.matlab_statistics import GREY_WEIGHTS, brisque_features
from liqa_brisque.model_files import read
from liqa_brisque.ranges import AUTHORS_RANGES, MATLAB_RANGES, parse_ranges, ranges_beside
from liqa_brisque.scene_statistics import MIN_SIZE, plane_features
from liqa_core import Floats, LiqaError, Metric, Signal, parameter
from liqa_core.files import Weights

AUTHORS_MODEL = Weights(
    "allmodel",
    "https://raw.githubusercontent.com/krshrimali/No-Reference-Image-Quality-Assessment-using-BRISQUE-Model"
    "/be5c65517f029884c02d3a80d90d4e74673ac44a/Python/allmodel",
    "19526fb799c4c7992ccc109fcfecddb25976ba024b194cd3ee275d27e8909c8d",
)
MATLAB_MODEL = Weights(
    "allmodel-matlab",
    "https://raw.githubusercontent.com/utlive/BRISQUE/2e2a5ac04cd4b73ac0f5867de5b974581fa2d4d2/MATLAB/allmodel",
    "8b04d6045f1b27261610c8ab1730fdcc14ec80bfab0f1ab5f703bbc2927314de",
)


class _Release(NamedTuple):
    features: Callable[[Floats], Doubles]
    model: Weights
    ranges: Path


_RELEASES = {
    "cpp": _Release(plane_features, AUTHORS_MODEL, AUTHORS_RANGES),
    "matlab": _Release(brisque_features, MATLAB_MODEL, MATLAB_RANGES),
}


@dataclass(frozen=True)
class Brisque(Metric):
    """How unnatural an image's local statistics are, with no reference.

    The default is the authors' C++ release, with its model; `variant=matlab` is their MATLAB release, which most papers
    quote. The two differ by several points. Lower is better: most photographs score within 0..100, but the score can
    leave that range. A flat image has no statistics, and is an error.

    `liqa brisque-train` fits a model to your own ratings; the score is then on their scale, in their direction.
    """

    name = "brisque"
    paper = "Mittal, Moorthy and Bovik 2012, No-Reference Image Quality Assessment in the Spatial Domain"
    needs_reference = False
    min_size = MIN_SIZE
    weights = (AUTHORS_MODEL, MATLAB_MODEL)

    model: Path | None = parameter(None, "A LIBSVM regression model, in place of the authors'.")
    ranges: Path | None = parameter(None, "Its feature ranges, as JSON or from svm-scale. Default: MODEL.ranges.json.")
    better: Literal["lower", "higher"] | None = parameter(
        None, "Which scores of your model are better. Default: what its ranges say, or else lower."
    )
    variant: Literal["cpp", "matlab"] = parameter("cpp", "Which of the authors' releases: its features and its model.")

    def __post_init__(self) -> None:
        if self.variant not in _RELEASES:
            raise LiqaError(f"brisque has no variant '{self.variant}'. Choose from: {', '.join(_RELEASES)}.")
        # A bad file should stop a run before it starts, not fail its every row.
        if self.model:
            read(parse_regression, Path(self.model))
        elif self.better == "higher":
            raise LiqaError("With the authors' model, lower is better. Give better=higher only with your own model.")
        read(parse_ranges, self._ranges_file)

    @property
    def higher_is_better(self) -> bool:
        return self.better == "higher" if self.better else read(parse_ranges, self._ranges_file).higher_is_better

    @property
    def luma_weights(self) -> tuple[float, float, float]:
        return GREY_WEIGHTS if self.variant == "matlab" else super().luma_weights

    def input_files(self) -> list[Path]:
        if self.model:
            return [Path(self.model), self._ranges_file]
        return [Path(path) for path in (self.ranges, self._release.model.own_copy()) if path]

    def assess(self, test: Signal) -> float:
        regression = read(parse_regression, Path(self.model or self._release.model.fetch()))
        ranges = read(parse_ranges, self._ranges_file)
        return ranges.rating(regression.predict(ranges.scale(self._release.features(test.values))))

    @property
    def _release(self) -> _Release:
        return _RELEASES[self.variant]

    @property
    def _ranges_file(self) -> Path:
        if self.ranges:
            return Path(self.ranges)
        if self.model and (beside := ranges_beside(Path(self.model))).exists():
            return beside
        if self.model and read(_sha256, Path(self.model)) != self._release.model.sha256:
            raise LiqaError(
                f"The model {self.model} needs the feature ranges that it was trained with. "
                f"Give ranges=FILE, or put them beside it as {beside.name}."
            )
        return self._release.ranges


def _sha256(content: bytes, _: Path) -> str:
    return hashlib.sha256(content).hexdigest()
