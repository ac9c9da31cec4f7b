"""What LPIPS and DISTS share. Like their own modules, it is imported by every command, so it imports no torch."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from liqa_core import LiqaError, Metric, Signal
from liqa_core.filters import thread_count
from liqa_lpips.architectures import Architecture
from liqa_lpips.forks import is_forked

if TYPE_CHECKING:
    from liqa_lpips.network import Network, Strip

DEVICE_HELP = "cpu, cuda, cuda:N or mps. auto takes a GPU if there is one."

# Up to 1 GiB of a reference's features are kept: 24 megapixels with AlexNet, 2.2 with VGG.
_MAX_KEPT_FEATURES = 2**28


@dataclass(frozen=True, eq=False)
class Reference:
    """An image with its features. Where they are too many to keep, each comparison computes them again."""

    signal: Signal
    features: "list[Strip] | None" = None
    network: "Network | None" = None

    def features_in(self, network: "Network") -> "Iterator[Strip]":
        """Kept features are of no use once a file of weights has changed."""
        return iter(self.features) if self.features and network is self.network else network.features(self.signal)


class NetworkMetric(Metric[Reference]):
    """Compares two images' features in a network. A subclass has a parameter `device`."""

    device: str
    higher_is_better = False
    wants_colour = True

    def __post_init__(self) -> None:
        if not re.fullmatch(r"auto|cpu|mps|cuda(:\d+)?", self.device):
            raise LiqaError(f"{self.name} has no device '{self.device}'. Choose from: auto, cpu, cuda, cuda:N, mps.")

    @property
    @abstractmethod
    def _architecture(self) -> Architecture: ...

    @property
    def min_size(self) -> int:
        return self._architecture.min_size

    def input_files(self) -> list[Path]:
        in_use = self._architecture.trunk, self._architecture.heads
        return [path for weights in in_use if (path := weights.own_copy())]

    def prepare(self, reference: Signal) -> Reference:
        rows, columns, _ = reference.values.shape
        if rows * columns * self._architecture.features_per_pixel > _MAX_KEPT_FEATURES:
            return Reference(reference)
        with self._network() as network:
            return Reference(reference, list(network.features(reference)), network)

    @contextmanager
    def _network(self) -> "Iterator[Network]":
        trunk, heads = fetch_both(self._architecture)  # First, so that missing weights are reported without delay.

        from liqa_lpips.devices import choose_device, evaluating_on
        from liqa_lpips.loading import load_network

        device = choose_device(self.device)
        with evaluating_on(device, threads=1 if is_forked() else thread_count()):
            yield load_network(self._architecture, trunk, heads, device)


def fetch_both(architecture: Architecture) -> list[Path]:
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
