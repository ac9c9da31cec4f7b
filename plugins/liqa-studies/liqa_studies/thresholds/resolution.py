"""How many of an image's own pixels make a degree, which turns shifts into visual angles."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from liqa_core import Metric, Pair, Score, Signal, score_pairs
from liqa_studies.series import Series
from liqa_studies.thresholds.geometry import Translate
from liqa_studies.thresholds.sweeps import PAPER_PIXELS_PER_DEGREE


@dataclass(frozen=True)
class _Size(Metric):
    """Measures the picture as a metric gets it."""

    name = "size"
    needs_reference = False
    native_ppd = None

    def assess(self, test: Signal) -> Score:
        return Score(0, details={"shape": test.values.shape})


def pixels_per_degree(
    series: Sequence[Series], images: Sequence[Any], crop: tuple[int, int] | None, options: Mapping[str, Any]
) -> list[float]:
    """For each series. A fit spreads each pixel over the screen's, on average over the images."""
    conditions = [one.condition or {} for one in series]
    scales: dict[tuple[Any, Any], list[float]] = defaultdict(list)
    if any(condition.get("fit") for condition in conditions):
        measuring: Any = {**options, "metrics": _Size(), "transforms": Translate(x=0, crop=crop), "progress": None}
        for pair in (Pair(test=image) for image in images):
            stored = score_pairs([pair], **measuring | {"fit": None, "angle": None})[0].details["shape"]
            for result in score_pairs([pair], **measuring | {"angle": None}):
                # Of a picture that covers the screen, one side is cropped and the other is whole.
                scale = float(np.divide(result.details["shape"], stored).max())
                scales[_screen(result.condition or {})].append(scale)
    return [
        float(
            (condition.get("pixels_per_degree") or PAPER_PIXELS_PER_DEGREE) / np.mean(scales[_screen(condition)] or 1)
        )
        for condition in conditions
    ]


def _screen(condition: Mapping[str, Any]) -> tuple[Any, Any]:
    return condition.get("display"), condition.get("fit")
