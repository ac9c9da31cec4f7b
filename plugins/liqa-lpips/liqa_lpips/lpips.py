"""The LPIPS metric."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from liqa_core import Floats, LiqaError, Map, Score, Signal, parameter
from liqa_core.filters import resize
from liqa_lpips.architectures import ALEXNET, VGG16, Architecture
from liqa_lpips.metric import DEVICE_HELP, NetworkMetric, Reference


@dataclass(frozen=True)
class Lpips(NetworkMetric):
    """Distance between two images' features in a network, weighted to match human judgements.

    This is version 0.1, on the images at their own size. Lower is better: identical images give 0, flat or not, and
    unrelated ones seldom exceed 1. The details hold each layer's share. The weights are downloaded on first use.
    """

    name = "lpips"
    paper = "Zhang et al. 2018, The Unreasonable Effectiveness of Deep Features as a Perceptual Metric"
    score_range = (0.0, math.inf)
    weights = (ALEXNET.trunk, ALEXNET.heads, VGG16.trunk, VGG16.heads)

    net: Literal["alex", "vgg"] = parameter("alex", "The network. The authors advise alex for scoring; it is faster.")
    device: str = parameter("auto", DEVICE_HELP)

    def __post_init__(self) -> None:
        if self.net not in ("alex", "vgg"):
            raise LiqaError(f"lpips has no net '{self.net}'. Choose from: alex, vgg.")
        super().__post_init__()

    def compare(self, reference: Reference, test: Signal) -> Score:
        with self._network() as network:
            from liqa_lpips.distance import distances_by_layer

            distances = distances_by_layer(reference.features_in(network), network.features(test), network)
        rows, columns, _ = test.values.shape
        layers = [float(layer.mean(dtype=np.float64)) for layer in distances]
        return Score(sum(layers), lambda: _spatial_map(distances, (rows, columns)), {"layers": layers})

    @property
    def _architecture(self) -> Architecture:
        return ALEXNET if self.net == "alex" else VGG16


def _spatial_map(distances: list[Floats], shape: tuple[int, int]) -> Map:
    """The sum of the layers' distances, each stretched to `shape`, as the authors' `spatial=True`."""
    total = np.zeros(shape, np.float32)
    for layer in distances:
        total += resize(layer, shape, kernel="triangle")
    return Map(total, "LPIPS distance")
