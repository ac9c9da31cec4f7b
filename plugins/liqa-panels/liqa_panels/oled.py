"""An OLED panel. With A the picture's mean relative luminance, all its light is scaled by

min(1, full_screen_peak / (peak · A))
"""

from dataclasses import KW_ONLY, InitVar, dataclass, replace

import numpy as np

from liqa_core import Ambient, Floats, parameter
from liqa_panels.named import NamedDisplay


@dataclass(frozen=True)
class Oled(NamedDisplay):
    """An OLED panel: its black is 0, and it dims bright pictures to limit its power."""

    contrast: float = parameter(1e6, "White over black in the dark. It counts only where black is null.", gt=1)
    black: float | None = parameter(0.0, "Luminance of black, in cd/m². Replaces contrast.", ge=0)
    _: KW_ONLY
    name: InitVar[str] = "oled"
    full_screen_peak: float | None = parameter(
        None, "The most that a white screen reaches, in cd/m². By default there is no limit.", gt=0
    )

    def emit(self, drive: Floats, ambient: Ambient) -> Floats:
        emitted = super().emit(drive, ambient)
        if self.full_screen_peak is not None:
            # The power that the panel draws does not depend on where the viewer sits.
            _, peak = self.levels(replace(ambient, angle=0.0))
            if (asked_for := peak * self._mean_luminance(drive)) > self.full_screen_peak:
                emitted *= np.float32(self.full_screen_peak / asked_for)
        return emitted

    def summary(self, ambient: Ambient) -> str:
        limit = f" limited to {self.full_screen_peak:g} cd/m² over the full screen" if self.full_screen_peak else ""
        return f"{super().summary(ambient)}, OLED{limit}"

    def _mean_luminance(self, drive: Floats) -> float:
        means = drive.mean(axis=0, dtype=np.float64).mean(axis=0)
        return float(means if drive.ndim == 2 else means @ self.luminance_weights)
