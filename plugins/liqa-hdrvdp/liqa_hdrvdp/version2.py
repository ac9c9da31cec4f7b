"""HDR-VDP 2.2.2."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from liqa_core import Floats, Map, Metric, Score, Signal
from liqa_hdrvdp import adaptation, limits, optics, pooling
from liqa_hdrvdp.bands import Bands, SteerablePyramid
from liqa_hdrvdp.constants import table
from liqa_hdrvdp.masking import Masking
from liqa_hdrvdp.numerics.filtering import filter_surrounded, sample_gain
from liqa_hdrvdp.numerics.planes import Plane, mean
from liqa_hdrvdp.percept import Percept, Reference
from liqa_hdrvdp.receptors import Receptors
from liqa_hdrvdp.sensitivity import csf_v2, local_sensitivity

_RECEPTORS = Receptors(joint=(30.162, 4.0627, 1.6596, 0.2712), rods=(1.1732, 1.1478, 1.2167, 0.5547, 2.9899, 1.1414))
_GAIN = 0.006894596 * 10**2.4
_PYRAMID = SteerablePyramid("sp3")
_MASKING = Masking(
    p=10**0.544068,
    q=10**0.49576,
    k_self=10**0.189065,
    k_orient=10**0.449199,
    k_next=10**1.52512,
    in_threshold_units=True,
)
_BETA = 3.5


@dataclass(frozen=True)
class HdrVdp2(Metric[Reference]):
    """HDR-VDP 2.2.2: the quality correlate Q, up to 100, from a model of the eye under absolute light.

    Use it to compare with published results; `hdrvdp` is the current model. It sees luminance only. The map is the
    probability of detection at each pixel.

    Scores depend on the display, the ambient light and the viewing distance, and rise with the size of the image.
    Identical images score 100. Two flat images of different levels score less, as the model sees their edges against
    a dark surround.
    """

    name = "hdrvdp2"
    paper = (
        "Mantiuk, Kim, Rempel and Heidrich, 'HDR-VDP-2: A calibrated visual metric for visibility and quality "
        "predictions in all luminance conditions', 2011"
    )
    wants_light = True
    native_ppd = None
    score_range = (-math.inf, 100)
    min_size = 2

    def prepare(self, reference: Signal) -> Reference:
        percept = _see(reference)
        bands = _PYRAMID.decompose(percept.response, _PYRAMID.greatest_height(reference.values.shape))
        return Reference(percept, bands, reference.pixels_per_degree)

    def compare(self, reference: Reference, test: Signal) -> Score:
        percept = _see(test)
        visible = _visible_differences(reference, percept)
        changed = pooling.changed_pixels(reference.percept.channels, percept.channels)
        errors = pooling.band_errors(visible, changed, pooling.root_sum_per_pixel)
        quality = pooling.quality_v2(errors, reference.frequencies)
        return Score(quality, lambda: _probability_map(visible), reference.conditions(percept))


def _see(light: Signal) -> Percept:
    """Pass an image through the optics and the receptors."""
    limits.check_physical(light)
    retinal = [optics.retinal_image(light.values, light.pixels_per_degree, dark_surround=True)]
    lmr_weights = table("v2", "luminance_to_lmr")[np.newaxis]
    adapted = adaptation.point_adaptation(retinal, lmr_weights)
    limits.note_saturation(adapted)
    response = _RECEPTORS.response(retinal, lmr_weights, _GAIN)
    response -= mean(response)
    return Percept([light.values], adapted, response)


def _visible_differences(reference: Reference, test: Percept) -> Bands:
    """Split the difference into bands, and weigh each by sensitivity and masking."""
    frequencies = reference.frequencies
    *bands, (base,) = reference.bands
    *difference, (base_difference,) = reference.difference(test, _PYRAMID)
    level = adaptation.shared_level(reference.percept.adaptation, test.adaptation)

    # The base band spans many octaves, so the CSF filters it rather than scaling it.
    def filter_by_csf(plane: Plane, percept: Percept) -> Plane:
        csf = functools.partial(csf_v2, level=math.log10(mean(percept.adaptation)))
        return filter_surrounded(plane, sample_gain(csf, plane.shape, math.sqrt(8) * frequencies[-1]), mean(base))

    reference_base = filter_by_csf(base, reference.percept)
    test_base = filter_by_csf(base.astype(np.float64) + base_difference, test)
    bands.append([reference_base.astype(np.float32)])
    difference.append([(test_base - reference_base).astype(np.float32)])

    def sensitivity_in(band: int) -> Floats:
        if band == len(bands) - 1:
            return np.ones_like(base)
        return local_sensitivity(csf_v2, frequencies[band], level, bands[band][0])

    return _MASKING.visible_differences(bands, difference, sensitivity_in)


def _probability_map(visible: Bands) -> Map:
    contrast = pooling.contrast_map(visible, _PYRAMID, _BETA / _MASKING.p)
    return pooling.probability_map(pooling.summed_everywhere(contrast))
