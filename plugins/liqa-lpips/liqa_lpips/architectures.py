"""The networks as data: their layers, numbered as in torchvision's `features`, and their weights."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from liqa_core.files import Weights

_TRUNKS = "https://download.pytorch.org/models"
_HEADS = (
    "https://raw.githubusercontent.com/richzhang/PerceptualSimilarity"
    "/082bb24f84c091ea94de2867d34c4544f68e0963/lpips/weights/v0.1"
)


@dataclass(frozen=True)
class Convolution:
    """A convolution and its ReLU. A metric compares the outputs of those that are `tapped`."""

    number: int
    channels: int
    size: int = 3
    stride: int = 1
    padding: int = 1
    tapped: bool = False


@dataclass(frozen=True)
class MaxPool:
    size: int
    stride: int = 2
    padding: int = 0


@dataclass(frozen=True)
class L2Pool:
    """The root of the mean square under a Hann window, which aliases less than a maximum."""

    size: int = 3
    stride: int = 2
    padding: int = 1


@dataclass(frozen=True)
class Pixels:
    """The image in 0..1, which DISTS compares like a layer's output."""

    channels: int = 3


Layer: TypeAlias = Convolution | MaxPool | L2Pool
Tap: TypeAlias = Convolution | Pixels


@dataclass(frozen=True)
class Architecture:
    title: str
    layers: tuple[Layer, ...]
    min_size: int
    """The shortest side that leaves the last layer one position."""
    trunk: Weights
    heads: Weights
    metric: Literal["LPIPS", "DISTS"] = "LPIPS"

    @property
    def convolutions(self) -> list[Convolution]:
        return [layer for layer in self.layers if isinstance(layer, Convolution)]

    @property
    def taps(self) -> list[Tap]:
        tapped: list[Tap] = [layer for layer in self.convolutions if layer.tapped]
        return [Pixels(), *tapped] if self.metric == "DISTS" else tapped

    @property
    def head_shapes(self) -> dict[str, tuple[int, ...]]:
        """The tensors in the file `heads`."""
        if self.metric == "DISTS":
            return dict.fromkeys(("alpha", "beta"), (1, sum(layer.channels for layer in self.taps), 1, 1))
        return {f"lin{i}.model.1.weight": (1, layer.channels, 1, 1) for i, layer in enumerate(self.taps)}

    @property
    def features_per_pixel(self) -> float:
        """About how many numbers the taps give for each pixel of the image."""
        total, step = 3.0 if Pixels() in self.taps else 0.0, 1
        for layer in self.layers:
            step *= layer.stride
            if isinstance(layer, Convolution) and layer.tapped:
                total += layer.channels / step**2
        return total


ALEXNET = Architecture(
    "AlexNet",
    (
        Convolution(0, 64, size=11, stride=4, padding=2, tapped=True),
        MaxPool(3),
        Convolution(3, 192, size=5, padding=2, tapped=True),
        MaxPool(3),
        Convolution(6, 384, tapped=True),
        Convolution(8, 256, tapped=True),
        Convolution(10, 256, tapped=True),
    ),
    min_size=31,
    trunk=Weights("alexnet-owt-7be5be79.pth", f"{_TRUNKS}/alexnet-owt-7be5be79.pth", "7be5be79"),
    heads=Weights("alex.pth", f"{_HEADS}/alex.pth", "df73285e35b22355a2df87cdb6b70b343713b667eddbda73e1977e0c860835c0"),
)

VGG16 = Architecture(
    "VGG-16",
    (
        *(Convolution(0, 64), Convolution(2, 64, tapped=True)),
        *(MaxPool(2), Convolution(5, 128), Convolution(7, 128, tapped=True)),
        *(MaxPool(2), Convolution(10, 256), Convolution(12, 256), Convolution(14, 256, tapped=True)),
        *(MaxPool(2), Convolution(17, 512), Convolution(19, 512), Convolution(21, 512, tapped=True)),
        *(MaxPool(2), Convolution(24, 512), Convolution(26, 512), Convolution(28, 512, tapped=True)),
    ),
    min_size=16,
    trunk=Weights("vgg16-397923af.pth", f"{_TRUNKS}/vgg16-397923af.pth", "397923af"),
    heads=Weights("vgg.pth", f"{_HEADS}/vgg.pth", "a78928a0af1e5f0fcb1f3b9e8f8c3a2a5a3de244d830ad5c1feddc79b8432868"),
)

DISTS_VGG16 = replace(
    VGG16,
    layers=tuple(L2Pool() if isinstance(layer, MaxPool) else layer for layer in VGG16.layers),
    min_size=1,
    heads=Weights(
        "dists.pt",
        "https://raw.githubusercontent.com/dingkeyan93/DISTS"
        "/1267d8cb626c98706db3697422701c56a85ebf2e/DISTS_pytorch/weights.pt",
        "f5e65c96230b7f6ca995691647d482237e4cab8a50c5c4a5784f219ef0748218",
    ),
    metric="DISTS",
)
