"""A 3×3 convolution and its ReLU on the CPU, with half the multiplications.

This is Winograd's F(4, 3) along the rows (Lavin and Gray 2016, Fast Algorithms for Convolutional Neural Networks): four
neighbouring outputs take six products in place of twelve. The transformed tiles are six groups of channels, and what
remains is a grouped convolution down the columns.
"""

import math

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from liqa_core import Floats
from liqa_core.filters import empty_floats, in_strips, kernel

_OUTPUTS, _PRODUCTS = 4, 6
_G = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24


def transformed_filters(weight: Tensor) -> Tensor:
    """G·g, from (outputs, inputs, 3, 3) to (6 · outputs, inputs, 3, 1)."""
    transformed = torch.einsum("pk,oiyk->poiy", torch.from_numpy(_G), weight.double()).float()
    return transformed.flatten(end_dim=1)[..., None].contiguous(memory_format=torch.channels_last)


def convolve(rows: Tensor, filters: Tensor, bias: Tensor) -> Tensor:
    """`conv2d(rows, weight, bias, padding=(0, 1)).relu()`, for `filters` transformed from that weight."""
    _, channels, height, width = rows.shape
    tiles = empty_floats((height, math.ceil(width / _OUTPUTS), _PRODUCTS * channels))
    in_strips(_transform_tiles, height * tiles.shape[1], _as_array(rows), tiles)
    products = _as_array(functional.conv2d(_as_tensor(tiles), filters, groups=_PRODUCTS))
    out = empty_floats((height - 2, width, len(bias)))
    in_strips(_combine_products, len(out) * tiles.shape[1], products, bias.numpy(), out)
    return _as_tensor(out)


def _as_array(rows: Tensor) -> Floats:
    return rows[0].permute(1, 2, 0).contiguous().numpy()


def _as_tensor(rows: Floats) -> Tensor:
    return torch.from_numpy(rows)[None].permute(0, 3, 1, 2)


@kernel(fastmath={"contract"})
def _transform_tiles(first: int, end: int, rows: Floats, tiles: Floats) -> None:
    """Bᵀ·d, for the six positions d around each four, with zeros outside."""
    _, width, channels = rows.shape
    d = np.empty((_PRODUCTS, channels), np.float32)
    two, four = np.float32(2), np.float32(4)
    for index in range(first, end):
        y, tile = divmod(index, tiles.shape[1])
        for k in range(_PRODUCTS):
            x = _OUTPUTS * tile + k - 1
            for c in range(channels):
                d[k, c] = rows[y, x, c] if 0 <= x < width else np.float32(0)
        out = tiles[y, tile].reshape(_PRODUCTS, channels)
        for c in range(channels):
            out[0, c] = four * (d[0, c] - d[2, c]) + (d[4, c] - d[2, c])
            out[5, c] = four * (d[1, c] - d[3, c]) + (d[5, c] - d[3, c])
        for c in range(channels):
            even, odd = d[4, c] - four * d[2, c], d[3, c] - four * d[1, c]
            out[1, c], out[2, c] = even + odd, even - odd
        for c in range(channels):
            even, odd = d[4, c] - d[2, c], two * (d[3, c] - d[1, c])
            out[3, c], out[4, c] = even + odd, even - odd


@kernel(fastmath={"contract"})
def _combine_products(first: int, end: int, products: Floats, bias: Floats, out: Floats) -> None:
    """Aᵀ·m plus the bias, and then the ReLU."""
    _, width, channels = out.shape
    for index in range(first, end):
        y, tile = divmod(index, products.shape[1])
        m = products[y, tile].reshape(_PRODUCTS, channels)
        for k in range(min(_OUTPUTS, width - _OUTPUTS * tile)):
            sign, power = np.float32(1 - 2 * (k % 2)), np.float32(1 << k)
            end_product, end_share = (m[0], np.float32(1)) if k == 0 else (m[5], np.float32(k == 3))
            target = out[y, _OUTPUTS * tile + k]
            for c in range(channels):
                value = (m[1, c] + sign * m[2, c]) + power * (m[3, c] + sign * m[4, c]) + end_share * end_product[c]
                target[c] = max(value + bias[c], np.float32(0))
