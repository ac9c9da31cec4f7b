"""Targets such as `cvvdp>9.5`."""

import math
import operator
import re
from dataclasses import dataclass

from liqa_core import LiqaError, load_metric

_COMPARISONS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_TARGET = re.compile(r"\s*(?P<metric>[^<>]+?)\s*(?P<comparison>[<>]=?)\s*(?P<bound>[^<>]+?)\s*")


@dataclass(frozen=True)
class Target:
    metric: str
    comparison: str
    bound: float

    @classmethod
    def parse(cls, text: object) -> "Target":
        match = _TARGET.fullmatch(str(text))
        try:
            bound = float(match["bound"]) if match else math.nan
        except ValueError:
            bound = math.nan
        if not (match and math.isfinite(bound)):
            raise LiqaError(
                f"Cannot read the target '{text}'. Write it as 'cvvdp>9.5' or 'flip<0.05', and in a shell in quotes."
            )
        target = cls(match["metric"], match["comparison"], bound)
        if (higher := bool(load_metric(target.metric).higher_is_better)) != target.comparison.startswith(">"):
            raise LiqaError(
                f"A {'higher' if higher else 'lower'} {target.metric} is better, so '{text}' asks for a bad picture. "
                f"A target is what the file must meet: '{target.metric}{'>' if higher else '<'}{bound:g}'."
            )
        return target

    def is_met_by(self, score: float) -> bool:
        return bool(_COMPARISONS[self.comparison](score, self.bound))

    def margin(self, score: float) -> float:
        """Least for the worst score."""
        return score - self.bound if self.comparison.startswith(">") else self.bound - score

    def __str__(self) -> str:
        return f"{self.metric}{self.comparison}{self.bound:.10g}"
