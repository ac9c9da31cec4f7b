"""HDR-VDP 3.0.6."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from liqa_core import Floats, Metric, Score, Signal, parameter
from liqa_hdrvdp import adaptation, limits, optics, pooling, receptors, sensitivity
from liqa_hdrvdp.bands import Bands, dominant_cycles_per_pixel
from liqa_hdrvdp.numerics.filtering import blur
from liqa_hdrvdp.numerics.planes import mean
from liqa_hdrvdp.percept import Percept, Reference
from liqa_hdrvdp.tasks import CALIBRATIONS, Calibration, Task

_RECEPTORS = receptors.Receptors(
    joint=(315.98, 6.7977, 1.6008, 0.25534), rods=(1.1732, 1.32, 1.095, 0.5547, 2.9899, 1.8)
)
_FOVEA_DEGREES = 0.25
"""The σ of the Gaussian window in which a viewer looks for a change."""


@dataclass(frozen=True)
class HdrVdp(Metric[Reference]):
    """HDR-VDP 3.0.6: quality, or the chance of noticing a difference, from a model of the eye under absolute light.

    The task `quality` scores in just-objectionable differences (JOD): 10 is no visible loss, and a drop of 1 is one
    that 75% of viewers would choose against. The other tasks give the probability of detection, so lower is better:
    `side-by-side` and `flicker` for pictures compared in those ways, and `detection` for simple test patterns.
    The map is the probability of detection at each pixel.

    Scores depend on the display, the ambient light and the viewing distance. Identical images score 10 JOD, or a
    probability of 0. So do any two flat images, as the model sees contrast and not the overall level.
    """

    name = "hdrvdp"
    paper = (
        "Mantiuk, Hammou and Hanji, 'HDR-VDP-3: A multi-metric for predicting image differences, quality and contrast "
        "distortions in high dynamic range and regular content', 2023"
    )
    wants_light = True
    native_ppd = None
    min_size = 2

    task: Task = parameter(
        "quality", "What the viewer is asked: to rate quality, or to find a difference in one of three ways."
    )
    age: float = parameter(24, "The viewer's age, in years.", ge=0, le=120)
    colour: bool = parameter(False, "Excite cones and rods from RGB light, not from luminance alone.")

    @property
    def higher_is_better(self) -> bool:
        return self.task == "quality"

    @property
    def score_range(self) -> tuple[float, float]:
        return (-math.inf, 10) if self.task == "quality" else (0, 1)

    @property
    def wants_colour(self) -> bool:
        return self.colour

    @property
    def _calibration(self) -> Calibration:
        return CALIBRATIONS[self.task]

    def prepare(self, reference: Signal) -> Reference:
        percept, ppd, pyramid = self._see(reference), reference.pixels_per_degree, self._calibration.pyramid
        # The base band takes whatever lies below about 1 cycle per degree.
        height = min(math.ceil(math.log2(ppd)) - 2, pyramid.greatest_height(reference.values.shape))
        return Reference(percept, _without_mean(pyramid.decompose(percept.response, height)), ppd)

    def compare(self, reference: Reference, test: Signal) -> Score:
        percept = self._see(test)
        visible = self._visible_differences(reference, percept)
        pool = self._pool_quality if self.task == "quality" else self._pool_detection
        return pool(visible, reference, percept)

    def _see(self, light: Signal) -> Percept:
        """Pass an image through the optics, local adaptation, the pupil and the receptors."""
        limits.check_physical(light)
        ppd = light.pixels_per_degree
        channels = receptors.native_channels(light.values)
        retinal = [optics.retinal_image(channel, ppd) for channel in channels]

        lmr_weights = receptors.lmr_weights_at(self.age, colour=len(channels) == 3)
        adapted = adaptation.local_adaptation(retinal, lmr_weights, ppd)
        limits.note_saturation(adapted)

        admitted = optics.senile_miosis(adaptation.field_luminance(adapted), adapted.size / ppd**2, self.age)
        return Percept(channels, adapted, _RECEPTORS.response(retinal, admitted * lmr_weights, self._calibration.gain))

    def _visible_differences(self, reference: Reference, test: Percept) -> Bands:
        """Split the difference into bands, and weigh each by sensitivity and masking."""
        difference = _without_mean(reference.difference(test, self._calibration.pyramid))
        level = adaptation.shared_level(reference.percept.adaptation, test.adaptation)
        csf = functools.partial(sensitivity.csf_v3, age=self.age)

        def sensitivity_in(band: int) -> Floats:
            frequency, plane = reference.frequencies[band], difference[band][0]
            if band < len(difference) - 1:
                return sensitivity.local_sensitivity(csf, frequency, level, plane)
            # The base band spans many octaves, so its strongest component stands for it.
            strongest = 4 * frequency * dominant_cycles_per_pixel(plane)
            return np.full_like(plane, csf(strongest, sensitivity.mean_level(level, plane)))

        return self._calibration.masking.visible_differences(reference.bands, difference, sensitivity_in)

    def _pool_quality(self, visible: Bands, reference: Reference, test: Percept) -> Score:
        ppd = reference.pixels_per_degree
        changed = pooling.changed_pixels(reference.percept.channels, test.channels)
        errors = pooling.band_errors(visible, changed, pooling.minkowski_mean)
        quality = pooling.quality_v3(errors)
        by_band = {"band_frequencies": reference.frequencies, "band_errors": [sum(planes) for planes in errors]}
        return Score(
            pooling.just_objectionable_differences(quality),
            lambda: pooling.probability_map(self._probability(visible, ppd)),
            {**reference.conditions(test), "q": quality, **by_band},
        )

    def _pool_detection(self, visible: Bands, reference: Reference, test: Percept) -> Score:
        ppd = reference.pixels_per_degree
        probability = seen = self._probability(visible, ppd)
        if self._calibration.summation_degrees is not None:
            seen = blur(probability, _FOVEA_DEGREES * ppd, "constant")
        return Score(pooling.peak(seen), lambda: pooling.probability_map(probability), reference.conditions(test))

    def _probability(self, visible: Bands, ppd: float) -> Floats:
        """The probability of detection at each pixel."""
        calibration = self._calibration
        contrast = pooling.contrast_map(visible, calibration.pyramid, calibration.beta / calibration.masking.p)
        if calibration.summation_degrees is None:
            return pooling.summed_everywhere(contrast)
        return pooling.summed_locally(contrast, calibration.summation_degrees * ppd)


def _without_mean(bands: Bands) -> Bands:
    """The eye sees contrast, not the overall level."""
    *finer, (base,) = bands
    return [*finer, [base - mean(base)]]
