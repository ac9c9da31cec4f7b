"""The `keypoints` metric: the three stages in turn."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from liqa_core import Floats, LiqaError, Map, Metric, Score, Signal, parameter
from liqa_core.files import read_picture
from liqa_keypoints import prediction, scale_space, screen
from liqa_keypoints.detection import detect_screen
from liqa_keypoints.detector_files import HUB_MODEL, HubModel, check_libraries, detector_files
from liqa_keypoints.geometry import Points, as_outline, contains, erode, frame_outline, overlap, reduced, rescale
from liqa_keypoints.matching import matched_screen
from liqa_keypoints.planes import SMALLEST_CAPTURE, luma, rgb_levels
from liqa_keypoints.screen import Screen

Corner: TypeAlias = tuple[float, float]

_MAP_SIDE = 256


@dataclass(frozen=True, eq=False)
class Analysis:
    """What the stages found. Places and scales are in pixels of the capture."""

    screen: Screen
    region: Points
    keypoints: NDArray[np.float64]
    """(x, y, scale) of each one within the region."""
    free_energy: float

    def details(self) -> dict[str, Any]:
        confidence = self.screen.confidence
        return {
            "corners": self.screen.corners.round(2).tolist(),
            "free_energy": self.free_energy,
            "found_by": self.screen.found_by,
            "confidence": None if confidence is None else round(confidence, 2),
        }


@dataclass(frozen=True, kw_only=True)
class Keypoints(Metric):
    """The number of stable keypoints on the screen, in a photograph taken from the viewer's seat.

    More is a better viewing environment. Counts compare only among captures of one picture by one camera. The screen
    must stand against a plain wall, unless `detect`, `content` or `corners` is given. The defaults are LIQA's, as the
    paper states none.
    """

    name = "keypoints"
    paper = "Zhu, Zhai, Gu and Che, Closing the Gap: Visual Quality Assessment Considering Viewing Conditions, 2016"
    version = "2"
    needs_reference = False
    wants_colour = True
    score_range = (0, math.inf)
    min_size = SMALLEST_CAPTURE

    corners: tuple[Corner, Corner, Corner, Corner] | None = parameter(None, "The screen's outline: four [x, y].")
    content: Path | None = parameter(None, "The displayed picture, by which to find the screen in a cluttered room.")
    neighbours: prediction.Neighbours = parameter(prediction.NEIGHBOURS, "Pixels from which each one is predicted.")
    window: int = parameter(prediction.WINDOW, "Side of the prediction's training window; odd.", ge=3, le=31)
    ridge: float = parameter(prediction.RIDGE, "Added to the diagonal of the normal equations.", ge=1e-3)
    share: float = parameter(screen.SHARE, "Clusters are added until one has less of the pixels than this.", gt=0, lt=1)
    seed: int = parameter(0, "Seed of the clustering.", ge=0)
    margin: float = parameter(0.03, "The share of the screen that is eroded from each side.", ge=0, lt=0.5)
    sigma: float = parameter(scale_space.SIGMA, "Blur at the start of each octave, in its pixels.", gt=1, le=10)
    intervals: int = parameter(scale_space.INTERVALS, "Scales in each octave.", ge=1, le=10)
    threshold: float = parameter(scale_space.THRESHOLD, "The response that a keypoint exceeds, in grey levels.", gt=0)
    longest_side: int = parameter(2048, "A larger capture is first reduced to this many pixels.", ge=256)
    detect: bool = parameter(False, "Find the screen in a furnished room with a pretrained detector.", added=True)
    detector: HubModel | Path = parameter(HUB_MODEL, "The model on the Hugging Face hub, or a folder.", added=True)

    def __post_init__(self) -> None:
        prediction.check_model(self.neighbours, self.window, self.ridge)
        if self.corners is not None:
            as_outline(self.corners)
        ways = {"corners": self.corners is not None, "content": self.content is not None, "detect": self.detect}
        if len(given := [name for name, is_given in ways.items() if is_given]) > 1:
            raise LiqaError(f"Both {given[0]} and {given[1]} say where the screen is. Give one of them.")
        if self.detect:
            check_libraries()
        elif self.detector != HUB_MODEL:
            raise LiqaError("A detector is given, but not used. Add --detect, or the parameter detect=true.")

    def input_files(self) -> list[Path]:
        """With the detector's files, so that a stored score depends on the model itself."""
        return [*super().input_files(), *(detector_files(self.detector) if self.detect else ())]

    def assess(self, test: Signal) -> Score:
        found = analyse(test.values if test.peak == 255 else test.values * np.float32(255 / test.peak), self)
        return Score(len(found.keypoints), lambda: _density(found.keypoints, test.values.shape), found.details())


def analyse(capture: Floats, settings: Keypoints) -> Analysis:
    """Run the stages on an RGB capture, on a 0..255 scale."""
    located = _locate(capture, settings)
    region = erode(located.corners, settings.margin)
    grey = luma(reduced(capture, settings.longest_side))
    perceived = prediction.predict(grey, neighbours=settings.neighbours, window=settings.window, ridge=settings.ridge)
    found = scale_space.find_keypoints(
        perceived, sigma=settings.sigma, intervals=settings.intervals, threshold=settings.threshold
    )
    places, scales = rescale(found[:, :2], grey.shape, capture.shape), found[:, 2] * len(capture) / len(grey)
    keypoints = np.column_stack([places, scales])[contains(region, places)]
    return Analysis(located, region, keypoints, prediction.free_energy(grey - perceived))


def _locate(capture: Floats, settings: Keypoints) -> Screen:
    if settings.detect:
        return detect_screen(capture, detector=settings.detector)
    if settings.content is not None:
        return matched_screen(capture, rgb_levels(read_picture(settings.content)))
    if settings.corners is None:
        return screen.find_screen(capture, share=settings.share, seed=settings.seed)
    corners = as_outline(settings.corners)
    if overlap(corners, frame_outline(capture.shape)) < 0.5:
        raise LiqaError(
            f"Most of the outline is outside this {capture.shape[1]}×{capture.shape[0]} capture. "
            "Give each corner's x, then y, in pixels from the top left."
        )
    if np.ptp(corners, axis=0).min() < 4:
        raise LiqaError("The outline is under 4 pixels across. Give the corners in pixels, not as shares of the frame.")
    return Screen(corners, None, found_by="corners")


def _density(keypoints: NDArray[np.float64], shape: tuple[int, ...]) -> Map:
    import cv2

    cell = math.ceil(max(shape[:2]) / _MAP_SIDE)
    bins = [np.linspace(0, side, math.ceil(side / cell) + 1) - 0.5 for side in shape[:2]]
    counts, _, _ = np.histogram2d(keypoints[:, 1], keypoints[:, 0], bins)
    density = np.asarray(cv2.GaussianBlur(counts, (0, 0), 2), np.float32) * np.float32(1000 / cell**2)
    return Map(density, "Keypoints per 1,000 pixels")
