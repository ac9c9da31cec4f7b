"""DISTS's comparison of two images' planes of features, by their means, variances and covariance.

With d = r - t, one minus each of the paper's terms needs only the moments of r, t and d:

    1 - texture   = mean(d)² / (mean(r)² + mean(t)² + c)
    1 - structure = var(d) / (var(r) + var(t) + c)

In this form equal planes give exactly 0, and small scores keep their digits.
"""

from collections.abc import Iterable

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from liqa_core import Floats
from liqa_core.filters import in_parallel, kernel
from liqa_lpips.architectures import Architecture
from liqa_lpips.distance import by_position
from liqa_lpips.network import Strip

STABILISER = 1e-6
_POSITIONS_AT_A_TIME = 4096


def dissimilarities(
    reference: Iterable[Strip], test: Iterable[Strip], architecture: Architecture
) -> NDArray[np.float64]:
    """Two rows, 1 - texture and 1 - structure, with a column for each tapped plane."""
    sums = {layer: np.zeros((2, 3, layer.channels)) for layer in architecture.taps}
    counts = dict.fromkeys(sums, 0)
    for (layer, of_reference), (_, of_test) in zip(reference, test, strict=True):
        sums[layer] += power_sums(of_reference, of_test)
        counts[layer] += of_test[0, 0].numel()
    means, squares = np.concatenate([sums[layer] / counts[layer] for layer in sums], axis=-1)
    variances = np.maximum(squares - means**2, 0)  # In float64, the subtraction loses nothing that matters.
    return np.array([of_d / (of_r + of_t + STABILISER) for of_r, of_t, of_d in (means**2, variances)])


def power_sums(reference: Tensor, test: Tensor) -> NDArray[np.float64]:
    """For each channel of two (1, channels, rows, columns) tensors: the sums of r, t and d, then of their squares."""
    if reference.device.type == "cuda":
        return plain_power_sums(reference, test).cpu().numpy()
    r, t = by_position(reference.cpu()), by_position(test.cpu())  # Apple's GPUs have no float64.
    parts = (slice(start, start + _POSITIONS_AT_A_TIME) for start in range(0, len(r), _POSITIONS_AT_A_TIME))
    return np.asarray(np.sum(in_parallel(lambda part: _fused_power_sums(r[part], t[part]), parts), axis=0))


def plain_power_sums(reference: Tensor, test: Tensor) -> Tensor:
    planes = torch.cat([reference, test, reference - test]).double()
    return torch.stack([planes.sum(dim=(2, 3)), planes.square().sum(dim=(2, 3))])


@kernel
def _fused_power_sums(reference: Floats, test: Floats) -> NDArray[np.float64]:
    """`plain_power_sums` of (positions, channels), reading each value from memory once."""
    sums = np.zeros((2, 3, reference.shape[1]))
    for position in range(len(reference)):
        for channel in range(reference.shape[1]):
            r, t = np.float64(reference[position, channel]), np.float64(test[position, channel])
            sums[0, 0, channel] += r
            sums[0, 1, channel] += t
            sums[0, 2, channel] += r - t
            sums[1, 0, channel] += r * r
            sums[1, 1, channel] += t * t
            sums[1, 2, channel] += (r - t) * (r - t)
    return sums
