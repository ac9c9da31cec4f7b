"""The LPIPS distance between two images' features."""

from collections.abc import Iterable

import numpy as np
from torch import Tensor

from liqa_core import Floats
from liqa_core.filters import kernel
from liqa_lpips.architectures import Tap
from liqa_lpips.network import Network, Strip

EPSILON = 1e-10


def distances_by_layer(reference: Iterable[Strip], test: Iterable[Strip], network: Network) -> list[Floats]:
    """For each tapped layer, the distance at each position."""
    heads = dict(zip(network.architecture.taps, network.heads.values(), strict=True))
    parts: dict[Tap, list[Floats]] = {layer: [] for layer in heads}
    for (layer, of_reference), (_, of_test) in zip(reference, test, strict=True):
        parts[layer].append(weighted_distance(of_reference, of_test, heads[layer]))
    return [np.concatenate(strips) for strips in parts.values()]


def weighted_distance(reference: Tensor, test: Tensor, head: Tensor) -> Floats:
    """The distance at each position of two (1, channels, rows, columns) tensors."""
    if reference.device.type != "cpu":
        return plain_distance(reference, test, head).cpu().numpy()
    distance = np.empty(reference.shape[2:], np.float32)
    _fused_distance(by_position(reference), by_position(test), head.numpy(), distance.reshape(-1))
    return distance


def plain_distance(reference: Tensor, test: Tensor, head: Tensor) -> Tensor:
    """The paper's equation 1: scale each position's vector to unit length, then weight the squared differences."""

    def unit(features: Tensor) -> Tensor:
        return features / (features.square().sum(dim=1, keepdim=True).sqrt() + EPSILON)

    return ((unit(reference) - unit(test)).square() * head[:, None, None]).sum(dim=1)[0]


def by_position(features: Tensor) -> Floats:
    """A (1, channels, rows, columns) tensor as an array of (positions, channels)."""
    return features[0].permute(1, 2, 0).flatten(end_dim=1).contiguous().numpy()


# With no fused multiply-add, which rounds one side of the difference only, equal features give exactly 0.
@kernel(fastmath={"reassoc"})
def _fused_distance(reference: Floats, test: Floats, head: Floats, distance: Floats) -> None:
    """`plain_distance` of (positions, channels), reading each vector from memory once."""
    for position in range(len(distance)):
        r, t = reference[position], test[position]
        r_squares = t_squares = total = np.float32(0)
        for channel in range(len(head)):
            r_squares += r[channel] * r[channel]
            t_squares += t[channel] * t[channel]
        r_gain = np.float32(1 / (np.sqrt(r_squares) + EPSILON))
        t_gain = np.float32(1 / (np.sqrt(t_squares) + EPSILON))
        for channel in range(len(head)):
            difference = r[channel] * r_gain - t[channel] * t_gain
            total += head[channel] * difference * difference
        distance[position] = total
