"""The light that the standard display emits."""

import numpy as np
from torch import Tensor, nn

from liqa_core.viewing import Photometry
from liqa_torch.constant import Constant
from liqa_torch.curve import Curve
from liqa_torch.filters import mixed, weighted_sum

# The EOTF's pieces stop narrowing at about this code value, far below one step of 16 bits.
_TOE = 2.0**-24
# Keeps a negative power of black finite.
_FAINTEST = 1e-12
# Rounding can take white just past the top, where it would lose its gradient.
_HEADROOM = 1 + 5e-7


class Panel(nn.Module):
    """From code values to cd/m² in the panel's primaries, by the equations that `Photometry` states."""

    def __init__(self, photometry: Photometry) -> None:
        super().__init__()
        self.eotf = Curve(photometry.eotf, 0, 1, _TOE)
        self.balance = Constant(photometry.balance[:, np.newaxis, np.newaxis])
        self._figures = photometry._replace(eotf=np.asarray)  # The curve's own function cannot be pickled.
        self._gain = float(photometry.to_drive[0, 0])
        self._mixes = not np.array_equal(photometry.to_drive, self._gain * np.eye(3))
        self._tints = bool((photometry.balance != 1).any())

    def forward(self, codes: Tensor) -> Tensor:
        figures, linear = self._figures, self.eotf(codes)
        if figures.system_gamma != 1:
            luminance = weighted_sum(linear, figures.scene_weights)
            linear = linear * luminance.clamp(min=_FAINTEST) ** (figures.system_gamma - 1)
        drive = mixed(linear, figures.to_drive.tolist()) if self._mixes else self._gain * linear
        drive = (drive + figures.drive_offset).clamp(0, figures.top * _HEADROOM)
        if figures.gamma_ratio != 1:
            drive = drive * (drive / figures.sdr_share).clamp(_FAINTEST, 1) ** (figures.gamma_ratio - 1)
        light: Tensor = figures.black + (figures.peak - figures.black) * drive
        return light * self.balance.like(light) if self._tints else light
