"""Fixed numbers inside a module."""

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from liqa_core import LiqaError


class Constant(nn.Module):
    """A tensor that follows its module to any device, and keeps its digits when that is cast to half precision.

    It is no parameter, and stays out of state dicts.
    """

    bits: Tensor

    def __init__(self, values: ArrayLike | Tensor) -> None:
        super().__init__()
        with torch.inference_mode(False):  # A module that is made during validation can still be trained with.
            self._exact = values.clone() if isinstance(values, Tensor) else torch.from_numpy(np.array(values, float))
            # Casting a module leaves integers alone. They are of 32 bits, as Apple's GPUs have no float64.
            bits = self._exact.float().view(torch.int32).to(torch.get_default_device())
        self.register_buffer("bits", bits, persistent=False)

    def like(self, other: Tensor) -> Tensor:
        """The values, in the precision of `other`."""
        if other.device != self.bits.device:
            raise LiqaError(
                f"The pictures are on {other.device} and the module is on {self.bits.device}. "
                f"Move it with .to('{other.device}')."
            )
        return self._exact.to(other) if other.dtype == torch.float64 else self.bits.view(torch.float32)
