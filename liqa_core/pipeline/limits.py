"""Limits such as `ssim<0.95`, which let a run fail a build."""

import operator
import re
from dataclasses import dataclass
from typing import Any

from liqa_core.errors import LiqaError, located, suggest
from liqa_core.pipeline.results import Result
from liqa_core.pipeline.settings import Settings

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_LIMIT = re.compile(r"\s*(.+?)\s*(<=|>=|<|>)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*")


@dataclass(frozen=True)
class Limit:
    text: str
    labels: frozenset[str]
    comparison: str
    bound: float

    def is_broken_by(self, result: Result) -> bool:
        if result.score is None or result.metric not in self.labels:
            return False
        return bool(_COMPARISONS[self.comparison](result.score, self.bound))


def parse_limits(texts: Any, settings: Settings) -> list[Limit]:
    """A limit names a metric by its label, or by its bare name to cover all its settings."""
    labels = [metric.label for metric in settings.metrics]
    limits = []
    for index, text in enumerate(texts if isinstance(texts, list | tuple) else [texts]):
        with located(index):
            if not (isinstance(text, str) and (match := _LIMIT.fullmatch(text))):
                raise LiqaError(f"Cannot read the limit '{text}'. Write it as 'ssim<0.95', with <, <=, > or >=.")
            name, comparison, bound = match.groups()
            covered = [name] if name in labels else [label for label in labels if label.partition(":")[0] == name]
            if not covered:
                raise LiqaError(f"The limit '{text}' is on {name}, which is not being scored. {suggest(name, labels)}")
        limits.append(Limit(text, frozenset(covered), comparison, float(bound)))
    return limits
