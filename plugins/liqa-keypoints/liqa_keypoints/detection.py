"""Find the screen in a furnished room: a detector proposes boxes, and the edges in them give the picture's corners."""

import functools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from liqa_core import Floats, LiqaError
from liqa_keypoints.bars import without_bars
from liqa_keypoints.detector_files import HUB_MODEL, DetectorFiles, detector_files
from liqa_keypoints.geometry import Points, area, as_outline
from liqa_keypoints.lit_picture import find_lit_picture
from liqa_keypoints.planes import as_colours
from liqa_keypoints.screen import Screen

if TYPE_CHECKING:
    from liqa_keypoints.detector import Detector

_LEAST_SUPPORT = 0.3  # The share of an outline that follows edges.
_SIZE_WEIGHT = 0.5  # Of several lit screens, the larger is likelier to be the one that is watched.


def detect_screen(capture: ArrayLike, *, detector: str | Path = HUB_MODEL) -> Screen:
    """Find the lit picture of a television, monitor or laptop in an RGB or grey capture, on a 0..255 scale.

    `detector` is the model's name on the Hugging Face hub, or a folder. It needs the extra `liqa-keypoints[detect]`.
    Raises `LiqaError` where there is no such screen.
    """
    colours, origin = without_bars(as_colours(capture))
    return best_screen(colours, load_detector(detector).boxes(colours)).moved(origin)


def best_screen(colours: Floats, boxes: Sequence[tuple[Points, float]]) -> Screen:
    """The likeliest lit picture in these boxes, each of which comes with its probability."""
    found = []
    for box, probability in boxes:
        if (picture := find_lit_picture(colours, box)) and picture.support.mean() >= _LEAST_SUPPORT:
            confidence = probability * float(picture.support.mean())
            screen = Screen(as_outline(picture.corners), None, found_by="detector", confidence=confidence, box=box)
            found.append((picture.merit + math.log(probability) + _SIZE_WEIGHT * math.log(area(box)), screen))
    if found:
        return max(found, key=lambda candidate: candidate[0])[1]
    cause = "a screen, but no lit picture with clear edges" if boxes else "no television, monitor or laptop"
    raise LiqaError(
        f"No screen was found: --detect sees {cause}. Give the displayed picture with --content, or the outline with "
        "--corners (the parameters content and corners of the metric keypoints)."
    )


def load_detector(detector: str | Path) -> "Detector":
    """It is loaded once, and again only if its files change."""
    files = detector_files(detector)
    return _load(files, *((status.st_ino, status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)))


@functools.lru_cache(maxsize=2)
def _load(files: DetectorFiles, *_signs_of_change: object) -> "Detector":
    from liqa_keypoints.detector import Detector

    return Detector(files)
