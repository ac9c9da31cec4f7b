"""The DISTS metric."""

from dataclasses import dataclass

from liqa_core import Score, Signal, parameter
from liqa_lpips.architectures import DISTS_VGG16, Architecture
from liqa_lpips.metric import DEVICE_HELP, NetworkMetric, Reference


@dataclass(frozen=True)
class Dists(NetworkMetric):
    """Deep image structure and texture similarity: how the means and covariances of VGG's features differ.

    It forgives one sample of a texture in place of another. Images are scored at their own size, though the authors'
    demonstration and piq first shrink them to 256 pixels. Lower is better: identical images give 0, flat or not. The
    details hold the shares of texture and structure. Its statistics span the whole image, so it has no map. The weights
    are downloaded on first use.
    """

    name = "dists"
    paper = "Ding, Ma, Wang and Simoncelli 2020, Image Quality Assessment: Unifying Structure and Texture Similarity"
    score_range = (0.0, 2.0)
    weights = (DISTS_VGG16.trunk, DISTS_VGG16.heads)

    device: str = parameter("auto", DEVICE_HELP)

    def compare(self, reference: Reference, test: Signal) -> Score:
        with self._network() as network:
            from liqa_lpips.statistics import dissimilarities

            of_planes = dissimilarities(reference.features_in(network), network.features(test), network.architecture)
            alpha, beta = (network.heads[name].cpu().numpy().astype(float) for name in ("alpha", "beta"))
        texture, structure = ((alpha, beta) * of_planes).sum(axis=1) / (alpha.sum() + beta.sum())
        return Score(float(texture + structure), details={"texture": float(texture), "structure": float(structure)})

    @property
    def _architecture(self) -> Architecture:
        return DISTS_VGG16
