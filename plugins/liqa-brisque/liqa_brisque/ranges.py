"""The scaling that a model was trained with, from JSON or from the file that `svm-scale -s` writes."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from liqa_brisque.libsvm import feature_index, finite
from liqa_brisque.scene_statistics import FEATURE_COUNT
from liqa_core import LiqaError

# Those of the authors' C++ and MATLAB releases (LIVE, The University of Texas at Austin).
AUTHORS_RANGES = Path(__file__).with_name("ranges.json")
MATLAB_RANGES = Path(__file__).with_name("ranges-matlab.json")
_VERSION = 1


@dataclass(frozen=True, eq=False)
class Ranges:
    """Each feature's `low`..`high` maps onto `target`. A prediction times `gain`, plus `offset`, is a rating."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]
    higher_is_better: bool = False
    target: tuple[float, float] = (-1.0, 1.0)
    gain: float = 1.0
    offset: float = 0.0

    def scale(self, features: NDArray[np.float64]) -> NDArray[np.float64]:
        """As svm-scale does: nothing is clipped, and a feature that never varied is 0."""
        lower, upper = self.target
        varies = self.high > self.low
        fraction = (features - self.low) / np.where(varies, self.high - self.low, 1)
        return np.where(varies, lower + (upper - lower) * fraction, 0)

    def rating(self, prediction: float) -> float:
        return self.gain * prediction + self.offset


def ranges_beside(model: Path) -> Path:
    """Where training puts a model's ranges."""
    return model.with_name(f"{model.name}.ranges.json")


def as_json(ranges: Ranges) -> str:
    bounds = {"low": ranges.low.tolist(), "high": ranges.high.tolist()}
    return json.dumps({"version": _VERSION, "higher_is_better": ranges.higher_is_better, **bounds}, indent=2) + "\n"


def parse_ranges(content: bytes, path: Path) -> Ranges:
    text = content.decode("utf-8-sig", errors="replace")
    try:
        ranges = _from_json(text) if text.lstrip().startswith("{") else _from_svm_scale(text)
        if (ranges.low > ranges.high).any() or (ranges.low == ranges.high).all():
            raise ValueError("the low ends must lie below the high ends")
    except ValueError as error:
        raise LiqaError(
            f"{path} does not hold BRISQUE's feature ranges: {error}. "
            f'Give the file from svm-scale -s, or JSON with {FEATURE_COUNT} numbers in each of "low" and "high".'
        ) from error
    return ranges


def _from_json(text: str) -> Ranges:
    content = json.loads(text)
    if content.get("version", _VERSION) != _VERSION:
        raise ValueError(f"it is of version {content['version']}, and this liqa-brisque reads version {_VERSION}")
    if unknown := content.keys() - {"version", "higher_is_better", "low", "high"}:
        raise ValueError(f'"{min(unknown)}" is not a known key')
    if not isinstance(higher_is_better := content.get("higher_is_better", False), bool):
        raise ValueError('"higher_is_better" must be true or false')

    def bounds(key: str) -> NDArray[np.float64]:
        if not isinstance(content.get(key), list) or len(content[key]) != FEATURE_COUNT:
            raise ValueError(f'"{key}" is not a list of {FEATURE_COUNT} numbers')
        return np.array([finite(number) for number in content[key]])

    return Ranges(bounds("low"), bounds("high"), higher_is_better)


def _from_svm_scale(text: str) -> Ranges:
    lines = [line.split() for line in text.splitlines() if line.strip()]

    def interval(line: int) -> tuple[float, float]:
        ends = [finite(word) for word in lines[line]] if line < len(lines) else []
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise ValueError(f"line {line + 1} must hold two rising numbers")
        return ends[0], ends[1]

    start, gain, offset = 0, 1.0, 0.0
    if lines[:1] == [["y"]]:  # The ratings were scaled too.
        (lower, upper), (least, most) = interval(1), interval(2)
        gain = (most - least) / (upper - lower)
        start, offset = 3, least - gain * lower
    if lines[start : start + 1] != [["x"]]:
        raise ValueError(f"line {start + 1} is not 'x'")
    low, high = np.zeros((2, FEATURE_COUNT))
    for index, *ends in lines[start + 2 :]:
        if len(ends) != 2:
            raise ValueError(f"feature {index} must have two numbers")
        low[feature_index(index)], high[feature_index(index)] = map(finite, ends)
    return Ranges(low, high, target=interval(start + 1), gain=gain, offset=offset)
