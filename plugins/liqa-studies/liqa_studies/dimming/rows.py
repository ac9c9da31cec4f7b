"""One row of a brightness curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """The `peak`, in cd/m², for one ambient level. If the target is not `reached`, the peak with the best `score`."""

    metric: str
    target: float
    lux: float
    peak: float
    score: float
    reached: bool
    condition: Mapping[str, Any]
    notes: tuple[str, ...]
