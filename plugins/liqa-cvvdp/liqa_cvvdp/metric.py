"""ColorVideoVDP for still images."""

import math
from dataclasses import dataclass

from liqa_core import LiqaError, Map, Metric, Score, Signal
from liqa_cvvdp import pooling
from liqa_cvvdp.bands import band_differences, difference_map
from liqa_cvvdp.channels import opponent_channels
from liqa_cvvdp.constants import BEST_JOD, CHANNELS, IMAGE_WEIGHT
from liqa_cvvdp.pyramid import Pyramid, decompose

# Both are far beyond any real display, and the sensitivity there is a long way outside its table.
_FEWEST_PIXELS_PER_DEGREE, _MOST_PIXELS_PER_DEGREE = 0.1, 100_000
# The authors' "supra-threshold" view ends here.
_WORST_IN_MAP = 0.3


@dataclass(frozen=True)
class ColorVideoVdp(Metric[Pyramid]):
    """ColorVideoVDP: the loss of quality in luminance and colour, from a model of the eye under absolute light.

    It scores in just-objectionable differences (JOD): 10 is no visible loss, and a drop of 1 is one that 75% of
    viewers would choose against. The map is the loss at each pixel, where 0.1 is 1 JOD.

    Scores depend on the display, the ambient light and the viewing distance. Identical images score 10. The model
    sees contrast and not the overall level, so two flat greys can score 10 as well.
    """

    name = "cvvdp"
    paper = (
        "Mantiuk, Hanji, Ashraf, Asano and Chapiro 2024, ColorVideoVDP: A visual difference predictor for image, "
        "video and display distortions"
    )
    wants_light = True
    wants_colour = True
    native_ppd = None
    score_range = (-math.inf, BEST_JOD)
    min_size = 2

    def prepare(self, reference: Signal) -> Pyramid:
        return _see(reference)

    def compare(self, reference: Pyramid, test: Signal) -> Score:
        seen = _see(test)
        by_band = band_differences(reference, seen)
        difference = IMAGE_WEIGHT * pooling.pool_channels(pooling.pool_bands(by_band))
        return Score(
            BEST_JOD - float(pooling.jod_loss(difference)),
            lambda: Map(difference_map(reference, seen, IMAGE_WEIGHT), "Loss (0.1 is 1 JOD)", worst=_WORST_IN_MAP),
            {
                "pixels_per_degree": test.pixels_per_degree,
                "band_frequencies": list(reference.frequencies),
                "band_differences": dict(zip(CHANNELS, by_band.tolist(), strict=False)),
            },
        )


def _see(light: Signal) -> Pyramid:
    if not _FEWEST_PIXELS_PER_DEGREE <= light.pixels_per_degree <= _MOST_PIXELS_PER_DEGREE:
        raise LiqaError(
            f"ColorVideoVDP takes {_FEWEST_PIXELS_PER_DEGREE} to {_MOST_PIXELS_PER_DEGREE:,} pixels per degree, not "
            f"{light.pixels_per_degree:.3g}. Check the display's geometry, and that the distance is in metres."
        )
    return decompose(opponent_channels(light.values), light.pixels_per_degree)
