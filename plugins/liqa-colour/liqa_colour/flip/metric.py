"""FLIP and HDR-FLIP, as in NVIDIA's version 1.7."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from liqa_colour.blocks import in_blocks, mean_of_map
from liqa_colour.flip.appearance import PLANES, appearance, with_margin
from liqa_colour.flip.error import fill_error
from liqa_colour.flip.exposures import ToneCurve, exposures, tone_mapped
from liqa_colour.flip.filters import Filters, filters_at
from liqa_core import Floats, LiqaError, Metric, Score, Signal, SignalForm, parameter
from liqa_core.filters import empty_floats

# A 4K screen 0.7 m wide, seen from 0.7 m.
_DEFAULT_PPD = 3840 * math.pi / 180
# Below the first the detectors have no width. Far beyond any display, the filters would outgrow time and memory.
_FEWEST_PPD, _MOST_PPD = 2, 10_000


@dataclass(frozen=True, eq=False)
class _LdrReference:
    ppd: float
    seen: Floats


@dataclass(frozen=True, eq=False)
class _HdrReference:
    """Its appearance is not kept, as that would take five planes for each exposure."""

    ppd: float
    light: Floats
    exposures: list[float]


@dataclass(frozen=True)
class Flip(Metric[_LdrReference | _HdrReference]):
    """FLIP: the difference in colour, edges and points that is seen when flipping between two images.

    The map is the error at each pixel, from 0 to 1, and the score is its mean. Identical images score 0. An HDR
    reference on no display is scored by HDR-FLIP, which takes each pixel's greatest error over a series of exposures.
    """

    name = "flip"
    paper = (
        "Andersson, Nilsson, Akenine-Möller, Oskarsson, Åström and Fairchild 2020, FLIP: A difference evaluator for "
        "alternating images"
    )
    signal_form = SignalForm("relative", colour=True)
    native_ppd = None
    higher_is_better = False
    score_range = (0.0, 1.0)

    ppd: float | None = parameter(
        None, "Pixels per degree. By default the display's, or 67.02 with no display.", ge=_FEWEST_PPD, le=_MOST_PPD
    )
    tone_curve: ToneCurve = parameter("aces", "The tone curve of HDR-FLIP.")

    def prepare(self, reference: Signal) -> _LdrReference | _HdrReference:
        ppd, rgb = self._pixels_per_degree(reference), reference.values
        if reference.origin == "light":
            return _HdrReference(ppd, rgb, exposures(rgb, self.tone_curve))
        filters, seen = filters_at(ppd), empty_floats((PLANES, *rgb.shape[:2]))
        in_blocks(lambda rows: np.copyto(seen[:, rows], _see(rgb, rows, filters)), rgb.shape, _min_rows(filters))
        return _LdrReference(ppd, seen)

    def compare(self, reference: _LdrReference | _HdrReference, test: Signal) -> Score:
        filters = filters_at(reference.ppd)

        def fill(rows: slice, out: Floats) -> None:
            if isinstance(reference, _HdrReference):
                self._fill_greatest_error(reference, test.values, rows, out)
            else:
                fill_error(reference.seen, rows.start, _see(test.values, rows, filters), out)

        score = mean_of_map(fill, test.values.shape, "FLIP error", worst=1, min_rows=_min_rows(filters))
        of_hdr = {"exposures": reference.exposures} if isinstance(reference, _HdrReference) else {}
        return dataclasses.replace(score, details={"pixels_per_degree": reference.ppd, **of_hdr})

    def _fill_greatest_error(self, reference: _HdrReference, test: Floats, rows: slice, out: Floats) -> None:
        filters, error = filters_at(reference.ppd), empty_floats(out.shape)
        pair = [with_margin(light, rows, filters.radius) for light in (reference.light, test)]
        out.fill(0)
        for stops in reference.exposures:
            first, second = (appearance(tone_mapped(light, stops, self.tone_curve), filters) for light in pair)
            fill_error(first, 0, second, error)
            np.maximum(out, error, out=out)

    def _pixels_per_degree(self, reference: Signal) -> float:
        ppd = self.ppd
        if ppd is None:
            ppd = reference.pixels_per_degree if reference.origin == "display" else _DEFAULT_PPD
        if not _FEWEST_PPD <= ppd <= _MOST_PPD:
            raise LiqaError(
                f"FLIP takes {_FEWEST_PPD} to {_MOST_PPD:,} pixels per degree, not {ppd:.3g}. Check the display's "
                "geometry, and that the distance is in metres."
            )
        return ppd


def _see(rgb: Floats, rows: slice, filters: Filters) -> Floats:
    block = with_margin(rgb, rows, filters.radius)
    return appearance(block.clip(0, 1, out=empty_floats(block.shape)), filters)


def _min_rows(filters: Filters) -> int:
    """Enough that a block's margins are the smaller part of it."""
    return 4 * filters.radius
