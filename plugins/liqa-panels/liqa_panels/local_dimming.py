"""An LCD over a backlight of zones. With E the drive, B the backlight and c the native contrast, a channel emits

peak · B · ((1 - 1/c) · min(E / B, 1) + 1/c)  =  (peak - black) · min(E, B) + black · B
"""

from dataclasses import KW_ONLY, InitVar, dataclass

import numpy as np

from liqa_core import Ambient, Floats, LiqaError, parameter
from liqa_panels.backlight import backlight_for
from liqa_panels.named import NamedDisplay


@dataclass(frozen=True)
class LocalDimming(NamedDisplay):
    """An LCD that dims its backlight zone by zone: a star on black gets a halo, and is dimmer than it should be.

    `contrast` and `black` are the panel's native ones, with every LED on.
    """

    _: KW_ONLY
    name: InitVar[str] = "local-dimming"
    zones: tuple[int, int] = parameter((32, 18), "Columns and rows of LEDs, over the picture.")
    spread: float = parameter(0.75, "How far an LED's light spreads: the σ of a Gaussian, in zones.", ge=0, le=1e6)

    def __post_init__(self, name: str) -> None:
        super().__post_init__(name)
        if len(self.zones) != 2 or min(self.zones) < 1:
            raise LiqaError("zones must be two whole numbers from 1, columns and rows, such as [32, 18].")

    def emit(self, drive: Floats, ambient: Ambient) -> Floats:
        black, peak = self.levels(ambient)
        backlight = backlight_for(drive, self.zones, self.spread)
        emitted = np.minimum(drive, backlight)
        emitted *= np.float32(peak - black)
        backlight *= np.float32(black)
        emitted += backlight
        return emitted

    def summary(self, ambient: Ambient) -> str:
        columns, rows = self.zones
        return f"{super().summary(ambient)}, local dimming in {columns}×{rows} zones with a spread of {self.spread:g}"
