"""From light to perceptual units."""

import numpy as np
from torch import Tensor, nn

import liqa_core
from liqa_core import LiqaError
from liqa_core.viewing import load_encoder
from liqa_torch.batches import widened
from liqa_torch.curve import Curve

# In cd/m², for an encoder that states no limits: far beyond anything that can be seen.
_FAINTEST, _BRIGHTEST = 1e-14, 1e12


class Encoder(nn.Module):
    """Encodes light in cd/m², of any shape. Light outside the encoder's range is clipped to it.

    `encoder` is any installed encoder, as `"pu21:variant=peaks"` or as a component. `peak` is the encoded value of
    nominal white: divide by it for a loss that expects 0..1.

    >>> import torch
    >>> Encoder("pu21")(torch.tensor([0.1, 100, 10_000])).round()
    tensor([  6., 256., 595.])
    """

    def __init__(self, encoder: str | liqa_core.Encoder = "pu21") -> None:
        super().__init__()
        component = load_encoder(encoder)
        self._given = encoder
        self.peak = float(component.peak)

        def encode(light: liqa_core.Floats) -> liqa_core.Floats:
            encoded = np.asarray(component.encode(light.astype(np.float32)[np.newaxis]))
            if not np.isfinite(encoded).all():
                raise LiqaError(f"The encoder {encoder} has no torch form: it is not finite for all light from 0.")
            return encoded

        low = getattr(component, "min_light", 0.0)
        self.curve = Curve(encode, low, min(component.max_light, _BRIGHTEST), toe=low or _FAINTEST)

    def forward(self, light: Tensor) -> Tensor:
        if not isinstance(light, Tensor):
            raise LiqaError(f"Light must be a tensor, not {type(light).__name__}.")
        encoded: Tensor = self.curve(widened(light))
        return encoded

    def __repr__(self) -> str:
        return f"Encoder({self._given!r})"
