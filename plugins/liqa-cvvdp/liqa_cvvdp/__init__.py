"""ColorVideoVDP for LIQA.

light -> channels -> temporal -> pyramid -> contrast, sensitivity -> masking -> pooling -> score, map

Each step has the module of that name, and a still image skips `temporal`. `bands` takes a frame from its pyramid to its
pooled bands, and `metric` puts the whole together. Every figure of the model is in `constants`.
"""

from typing import Any

from liqa_core import Metric, hookimpl
from liqa_cvvdp.metric import ColorVideoVdp

__all__ = ["ColorVideoVdp"]


@hookimpl
def liqa_metrics() -> list[type[Metric[Any]]]:
    return [ColorVideoVdp]
