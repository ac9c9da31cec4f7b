"""Metrics that are defined on colours: SSIMULACRA 2, FLIP, CIEDE2000 and ΔE ITP.

Each has the module or package of its name. They share `blocks`, which splits the work, and `channels`, which holds the
first steps out of RGB.
"""

from typing import Any

from liqa_colour.ciede2000 import Ciede2000
from liqa_colour.flip.metric import Flip
from liqa_colour.itp import DeltaEItp
from liqa_colour.ssimulacra2.metric import Ssimulacra2
from liqa_core import Metric, hookimpl

__all__ = ["Ciede2000", "DeltaEItp", "Flip", "Ssimulacra2"]


@hookimpl
def liqa_metrics() -> list[type[Metric[Any]]]:
    return [Ssimulacra2, Flip, Ciede2000, DeltaEItp]
