"""Multi-scale structural similarity."""

from typing import Any

import torch
from torch import Tensor, nn

from liqa_classic import SCALE_WEIGHTS
from liqa_core import Metric
from liqa_core.viewing import PlainRoute
from liqa_torch.filters import shrunk
from liqa_torch.forms.ssim import mean_ssim


class MsSsim(nn.Module):
    def __init__(self, _: Metric[Any], route: PlainRoute) -> None:
        super().__init__()
        self._peak = route.peak

    def forward(self, test: Tensor, reference: Tensor) -> Tensor:
        score = test.new_ones(len(test))
        for scale, weight in enumerate(SCALE_WEIGHTS):
            if scale:
                test, reference = shrunk(test, 2), shrunk(reference, 2)
            term = mean_ssim(test, reference, self._peak, luminance=scale == len(SCALE_WEIGHTS) - 1)
            # A term below 0 counts as 0, where its power would have an infinite slope.
            score = score * torch.where(term > 0, term.masked_fill(term <= 0, 1) ** weight, 0)
        return score
