"""How well liqa-keypoints finds the screen in real, labelled frames: the figures in docs/environment.md.

FOLDER is laid out as the repository frankzhangrui/Screen-Detection is. Images/NAME.jpg is a frame, whose name is its
video's and then a number. Annotations/NAME.txt has a line "(left, top) (right, bottom)" for each screen. An outline is
compared with the label that it fits best. The exit status is 1 if a target is missed.
"""

import argparse
import re
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from environment_accuracy import Points, iou

from liqa_core import LiqaError
from liqa_core.cli import print_table
from liqa_core.files import read_picture
from liqa_keypoints import detect_screen, find_screen

# The share of the default's answers that may be under 0.7.
MOST_WRONG_ANSWERS = 0.1
# With the detector, the shares of the videos that must reach 0.8, and that may be under 0.6.
LEAST_FOUND, MOST_WRONG = 0.65, 0.1


class Outcome(NamedTuple):
    """`iou` and `confidence` are NaN for a refusal."""

    iou: float
    confidence: float
    seconds: float


def labels(frame: Path) -> list[Points]:
    file = frame.parent.parent / "Annotations" / f"{frame.stem}.txt"
    boxes = np.array(re.findall(r"-?[\d.]+", file.read_text()) if file.is_file() else [], float).reshape(-1, 4)
    return list(boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]])


def first_of_each_video(frames: list[Path]) -> list[Path]:
    return sorted({frame.stem.rstrip("0123456789"): frame for frame in reversed(frames)}.values())


def outcome(frame: Path, detect: bool) -> Outcome:
    capture = read_picture(frame).values * 255
    started = time.process_time()
    try:
        screen = detect_screen(capture) if detect else find_screen(capture)
    except LiqaError as error:
        if not str(error).startswith("No screen"):
            raise
        return Outcome(np.nan, np.nan, time.process_time() - started)
    seconds = time.process_time() - started
    return Outcome(max(iou(screen.corners, label) for label in labels(frame)), screen.confidence, seconds)


def row(title: str, outcomes: list[Outcome]) -> tuple[object, ...]:
    ious, _, seconds = np.array(outcomes).reshape(-1, 3).T
    counts = (int(chosen.sum()) for chosen in (np.isnan(ious), ious >= 0.8, ious < 0.7, ious < 0.6))
    return title, len(ious), *counts, f"{np.median(seconds):.2f}" if outcomes else ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--names", default="*", help="only the frames that match this pattern, such as '[0-9a-l]*'")
    parser.add_argument("--only", choices=["default", "detect"], help="one of the two methods")
    parser.add_argument("--quick", action="store_true", help="only the first frame of each video, by name")
    options = parser.parse_args()
    frames = [frame for frame in sorted(options.folder.glob(f"Images/{options.names}.jpg")) if labels(frame)]
    if not frames:
        parser.error(f"there are no labelled frames in {options.folder / 'Images'}")
    firsts = first_of_each_video(frames)
    rows, is_met = [], True
    for method in [options.only] if options.only else ["default", "detect"]:
        found = {frame: outcome(frame, method == "detect") for frame in (firsts if options.quick else frames)}
        rows.append(row(f"{method}, one frame a video", [found[frame] for frame in firsts]))
        if not options.quick:
            rows.append(row(f"{method}, every frame", list(found.values())))
        if method == "detect":
            sure = [found[frame] for frame in firsts if found[frame].confidence >= 0.9]
            rows.append(row("detect, one frame a video, confidence ≥ 0.9", sure))
            ious = np.array([found[frame].iou for frame in firsts])
            is_met &= (ious >= 0.8).mean() >= LEAST_FOUND and (ious < 0.6).mean() <= MOST_WRONG
        else:
            ious = np.array([each.iou for each in found.values()])
            is_met &= (ious < 0.7).sum() <= MOST_WRONG_ANSWERS * np.isfinite(ious).sum()
    print_table(("Method", "Frames", "Refused", "IoU ≥ 0.8", "IoU < 0.7", "IoU < 0.6", "Median CPU seconds"), rows)
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
