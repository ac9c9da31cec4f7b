"""LPIPS and DISTS for LIQA."""

from typing import Any

from liqa_core import Metric, hookimpl
from liqa_lpips.dists import Dists
from liqa_lpips.lpips import Lpips

__all__ = ["Dists", "Lpips"]


@hookimpl
def liqa_metrics() -> list[type[Metric[Any]]]:
    return [Lpips, Dists]
