"""DETR on a ResNet, after Carion et al., "End-to-End Object Detection with Transformers" (2020).

The tensors have the names of the authors' checkpoints on the Hugging Face hub. The transformers package needs timm and
torchvision to run those, and this needs torch alone.
"""

import itertools
from collections.abc import Iterator, Mapping

import torch
from torch import Tensor
from torch.nn import functional

from liqa_core import Floats

_IMAGENET_MEAN, _IMAGENET_DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
_RESNET = "model.backbone.conv_encoder.model"
_EPSILON = 1e-5  # Of batch normalisation.
_LONGEST_WAVE = 10_000  # Of the position encoding, in widths of the image.


class Detr:
    """The network, from its tensors and the number of its attention heads."""

    def __init__(self, tensors: Mapping[str, Tensor], heads: int) -> None:
        self._tensors = {name: tensor.float() for name, tensor in tensors.items()}
        self._heads = heads
        self._folded: dict[str, tuple[Tensor, Tensor]] = {}

    def __call__(self, colours: Floats) -> tuple[Floats, Floats]:
        """For each query, the probability of each class, and a box: its centre and size, as shares of the image."""
        with torch.inference_mode(), torch.autocast("cpu", enabled=False), torch.device("cpu"):
            mean, deviation = torch.tensor([_IMAGENET_MEAN, _IMAGENET_DEVIATION], dtype=torch.float32)
            image = ((torch.tensor(colours) / 255 - mean) / deviation)[None].permute(0, 3, 1, 2)
            features = functional.conv2d(self._resnet(image), *self._pair("model.input_projection"))[0]
            places = _position_encoding(*features.shape)
            objects = self._decode(self._encode(features.flatten(1).T, places), places)
            hidden = self._linear("bbox_predictor.layers.0", objects).relu()
            boxes = self._linear("bbox_predictor.layers.2", self._linear("bbox_predictor.layers.1", hidden).relu())
            return self._linear("class_labels_classifier", objects).softmax(dim=1).numpy(), boxes.sigmoid().numpy()

    def _resnet(self, image: Tensor) -> Tensor:
        x = self._convolve(f"{_RESNET}.conv1", f"{_RESNET}.bn1", image, stride=2).relu_()
        x = functional.max_pool2d(x, 3, stride=2, padding=1)
        for stage in range(1, 5):
            for number, block in enumerate(self._numbered(f"{_RESNET}.layer{stage}", "conv1")):
                stride = 2 if stage > 1 and number == 0 else 1
                y = self._convolve(f"{block}.conv1", f"{block}.bn1", x).relu_()
                y = self._convolve(f"{block}.conv2", f"{block}.bn2", y, stride).relu_()
                if number == 0:
                    x = self._convolve(f"{block}.downsample.0", f"{block}.downsample.1", x, stride)
                x = self._convolve(f"{block}.conv3", f"{block}.bn3", y).add_(x).relu_()
        return x

    def _encode(self, x: Tensor, places: Tensor) -> Tensor:
        for layer in self._numbered("model.encoder.layers", "fc1"):
            x = self._feed_forward(layer, self._attend(f"{layer}.self_attn", x, places, x, places))
        return x

    def _decode(self, memory: Tensor, places: Tensor) -> Tensor:
        queries = self._tensors["model.query_position_embeddings.weight"]
        x = torch.zeros_like(queries)
        for layer in self._numbered("model.decoder.layers", "fc1"):
            x = self._attend(f"{layer}.self_attn", x, queries, x, queries)
            x = self._feed_forward(layer, self._attend(f"{layer}.encoder_attn", x, queries, memory, places))
        return self._normalise("model.decoder.layernorm", x)

    def _attend(self, name: str, x: Tensor, positions: Tensor, source: Tensor, source_positions: Tensor) -> Tensor:
        query, key, value = (
            self._linear(f"{name}.{part}_proj", given).view(len(given), self._heads, -1).transpose(0, 1)[None]
            for part, given in (("q", x + positions), ("k", source + source_positions), ("v", source))
        )
        attended = functional.scaled_dot_product_attention(query, key, value)[0].transpose(0, 1).flatten(1)
        return self._normalise(f"{name}_layer_norm", x + self._linear(f"{name}.out_proj", attended))

    def _feed_forward(self, layer: str, x: Tensor) -> Tensor:
        change = self._linear(f"{layer}.fc2", self._linear(f"{layer}.fc1", x).relu_())
        return self._normalise(f"{layer}.final_layer_norm", x + change)

    def _convolve(self, name: str, norm: str, x: Tensor, stride: int = 1) -> Tensor:
        """A convolution, with the batch normalisation that follows it folded in."""
        if name not in self._folded:
            gain, offset = self._pair(norm)
            gain = gain * (self._tensors[f"{norm}.running_var"] + _EPSILON).rsqrt()
            kernel = self._tensors[f"{name}.weight"] * gain[:, None, None, None]
            bias = offset - gain * self._tensors[f"{norm}.running_mean"]
            self._folded[name] = kernel.contiguous(memory_format=torch.channels_last), bias
        kernel, bias = self._folded[name]
        return functional.conv2d(x, kernel, bias, stride=stride, padding=kernel.shape[-1] // 2)

    def _linear(self, name: str, x: Tensor) -> Tensor:
        return functional.linear(x, *self._pair(name))

    def _normalise(self, name: str, x: Tensor) -> Tensor:
        return functional.layer_norm(x, x.shape[-1:], *self._pair(name))

    def _pair(self, name: str) -> tuple[Tensor, Tensor]:
        return self._tensors[f"{name}.weight"], self._tensors[f"{name}.bias"]

    def _numbered(self, stack: str, part: str) -> Iterator[str]:
        """The names of the layers in a stack, each of which has this part."""
        names = (f"{stack}.{number}" for number in itertools.count())
        return itertools.takewhile(lambda name: f"{name}.{part}.weight" in self._tensors, names)


def _position_encoding(channels: int, rows: int, columns: int) -> Tensor:
    """For each place in turn, sines and cosines of its row, and then of its column."""
    waves = _LONGEST_WAVE ** (torch.arange(channels // 4, dtype=torch.float32) / (channels // 4))
    shares = torch.cartesian_prod(*(torch.arange(1, n + 1, dtype=torch.float32) / n for n in (rows, columns)))
    angles = 2 * torch.pi * shares[..., None] / waves
    return torch.stack([angles.sin(), angles.cos()], dim=-1).flatten(1)
