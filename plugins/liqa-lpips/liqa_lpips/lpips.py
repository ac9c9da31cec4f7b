"""The LPIPS metric. This is the only module that is imported before a score is asked for, so it imports no torch."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from liqa_core import LiqaError, Map, Metric, Score, Signal, parameter
from liqa_lpips.architectures import ALEXNET, VGG16, Architecture

if TYPE_CHECKING:
    from liqa_lpips.network import Network, Strip

# Up to 1 GiB of a reference's features are kept: 24 megapixels with AlexNet, 2.2 with VGG.
_MAX_KEPT_FEATURES = 2**28


@dataclass(frozen=True, eq=False)
class Reference:
    """An image with its features. Where they are too many to keep, each comparison computes them again."""

    signal: Signal
    features: "list[Strip] | None"


@dataclass(frozen=True)
class Lpips(Metric[Reference]):
    """Distance between two images' features in a network, weighted to match human judgements.

    This is version 0.1, on the images at their own size. Lower is better: identical images give 0, flat or not, and
    unrelated ones seldom exceed 1. The details hold each layer's share. The weights are downloaded on first use.
    """

    name = "lpips"
    paper = "Zhang et al. 2018, The Unreasonable Effectiveness of Deep Features as a Perceptual Metric"
    higher_is_better = False
    score_range = (0.0, math.inf)
    wants_colour = True
    weights = (ALEXNET.trunk, ALEXNET.heads, VGG16.trunk, VGG16.heads)

    net: Literal["alex", "vgg"] = parameter("alex", "The network. The authors advise alex for scoring; it is faster.")
    device: str = parameter("auto", "cpu, cuda, cuda:N or mps. auto takes a GPU if there is one.")

    def __post_init__(self) -> None:
        if self.net not in ("alex", "vgg"):
            raise LiqaError(f"lpips has no net '{self.net}'. Choose from: alex, vgg.")
        if not re.fullmatch(r"auto|cpu|mps|cuda(:\d+)?", self.device):
            raise LiqaError(f"lpips has no device '{self.device}'. Choose from: auto, cpu, cuda, cuda:N, mps.")

    @property
    def min_size(self) -> int:
        return self._architecture.min_size

    def input_files(self) -> list[Path]:
        in_use = self._architecture.trunk, self._architecture.heads
        return [path for weights in in_use if (path := weights.own_copy())]

    def prepare(self, reference: Signal) -> Reference:
        rows, columns, _ = reference.values.shape
        if rows * columns * self._architecture.features_per_pixel > _MAX_KEPT_FEATURES:
            return Reference(reference, None)
        with self._network() as network:
            return Reference(reference, list(network.features(reference)))

    def compare(self, reference: Reference, test: Signal) -> Score:
        with self._network() as network:
            of_reference = reference.features or network.features(reference.signal)
            distances = network.distances(of_reference, network.features(test))
        shape = test.values.shape[:2]

        def draw() -> Map:
            from liqa_lpips.distance import spatial_map

            return Map(spatial_map(distances, shape), "LPIPS distance")

        layers = [float(layer.mean(dtype=np.float64)) for layer in distances]
        return Score(sum(layers), draw, {"layers": layers})

    @property
    def _architecture(self) -> Architecture:
        return ALEXNET if self.net == "alex" else VGG16

    @contextmanager
    def _network(self) -> "Iterator[Network]":
        trunk, heads = _fetch_both(self._architecture)  # First, so that missing weights are reported without delay.

        from liqa_lpips.devices import choose_device, evaluating_on
        from liqa_lpips.loading import load_network

        device = choose_device(self.device)
        with evaluating_on(device):
            yield load_network(self._architecture, trunk, heads, device)


def _fetch_both(architecture: Architecture) -> list[Path]:
    """One error names both files, so that someone offline need carry them over only once."""
    paths, problems = [], []
    for weights in (architecture.trunk, architecture.heads):
        try:
            paths.append(weights.fetch())
        except LiqaError as error:
            problems.append(str(error))
    if problems:
        raise LiqaError(" ".join(problems))
    return paths
