"""The inputs that the model cannot judge."""

import numpy as np

from liqa_core import Floats, LiqaError, Signal, notice, option_text

# Both are far beyond anything real, and well short of overflowing float32.
_GREATEST_LIGHT = 1e12
_FEWEST_PIXELS_PER_DEGREE, _MOST_PIXELS_PER_DEGREE = 0.1, 100_000

_SATURATING_LIGHT = 1e5
_NOTICEABLE_SHARE = 0.001


def check_physical(light: Signal) -> None:
    if not (peak := light.values.max()) <= _GREATEST_LIGHT:
        raise LiqaError(
            f"An image reaches {peak:.3g} cd/m², and HDR-VDP takes at most {_GREATEST_LIGHT:.0e}. "
            f"Check the scale of the light ({option_text('hdr_scale')}), and look for stray pixels."
        )
    if not _FEWEST_PIXELS_PER_DEGREE <= light.pixels_per_degree <= _MOST_PIXELS_PER_DEGREE:
        raise LiqaError(
            f"HDR-VDP takes {_FEWEST_PIXELS_PER_DEGREE} to {_MOST_PIXELS_PER_DEGREE:,} pixels per degree, not "
            f"{light.pixels_per_degree:.3g}. Check the display's geometry, and that the distance is in metres."
        )


def note_saturation(adaptation: Floats) -> None:
    """Judged at the retina, because the glare of one pixel can blind the model to the whole image."""
    if (share := np.count_nonzero(adaptation > _SATURATING_LIGHT) / adaptation.size) > _NOTICEABLE_SHARE:
        notice(
            f"With glare, {share:.1%} of the image is above {_SATURATING_LIGHT:,.0f} cd/m², where HDR-VDP's receptors "
            f"saturate and differences go unseen. Check the scale of the light ({option_text('hdr_scale')})."
        )
