"""LPIPS and DISTS, whose formulas and weights are liqa-lpips's."""

from torch import Tensor, nn

from liqa_core.viewing import PlainRoute
from liqa_lpips import Dists, Lpips
from liqa_lpips.differentiable import batch_scores, tensors_of
from liqa_torch.constant import Constant


class Network(nn.Module):
    def __init__(self, metric: Lpips | Dists, route: PlainRoute) -> None:
        super().__init__()
        self._metric, self._peak = metric, route.peak
        for name, tensor in tensors_of(metric).items():
            self.add_module(name, Constant(tensor))

    def forward(self, test: Tensor, reference: Tensor) -> Tensor:
        tensors = {name: child.like(test) for name, child in self.named_children() if isinstance(child, Constant)}
        return batch_scores(self._metric, tensors, test / self._peak, reference / self._peak)
