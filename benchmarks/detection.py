"""How well metrics predict the contrasts that people just see: detection.py TABLE METRIC...

The table has a row for each Gabor patch, with its `luminance` in cd/m², `cpd` in cycles per degree, the envelope's
`sigma_deg` in degrees, the `threshold` contrast, and the `dataset` that it comes from.

A trial scores a patch against a flat field at seven contrasts. Every patch is tried at 30, 60 and 120 pixels per
degree, where it fits. One criterion score is fitted to all these trials, and a trial's predicted threshold is the
contrast at which it meets the criterion. "All" is the RMSE of those thresholds.

Patches with the same number of cycles are one picture seen from several distances. "Distance" is the RMSE over such
series, each less its mean error.
"""

import argparse
import itertools
import math
import multiprocessing
import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import liqa_core
from liqa_core import Floats, LiqaError
from liqa_core.files import read_table
from liqa_core.filters import thread_count

Doubles = NDArray[np.float64]

SIDE = 256
LOG_CONTRASTS = np.linspace(-3, 0, 7)
PIXELS_PER_DEGREE = (30, 60, 120)
CRITERIA = 600
# A series is drawn at this many pixels to a cycle, and needs this many distances.
PIXELS_PER_CYCLE, LEAST_DISTANCES = 8, 3
# The protocol takes no series from this dataset.
NO_SERIES = "hdrvdp_csf"
# Below this, a score has not moved.
LEAST_DISTORTION = 1e-14


class Patch(NamedTuple):
    luminance: float
    cpd: float
    sigma_deg: float


class Trial(NamedTuple):
    patch: Patch
    ppd: float
    threshold: float
    series: tuple[str, float, float] | None = None


class Scene(NamedTuple):
    """Patches on one display, which share their reference."""

    luminance: float
    ppd: float
    patches: tuple[Patch, ...]


Curves = dict[tuple[Patch, float], list[float]]
"""For a patch at some pixels per degree, its distortion at each contrast: 0 for none, and rising with visibility."""


def read_trials(path: Path) -> list[Trial]:
    numbers = (*Patch._fields, "threshold")
    trials, series = [], defaultdict(list)
    for row in read_table(path, required=["dataset", *numbers]).rows:
        values = {column: row.number(column) for column in numbers}
        for column, value in values.items():
            if value <= 0:
                raise LiqaError(f"{path}, line {row.line}: {column} is {value:g}. It must be above 0, and not a log.")
        threshold = values.pop("threshold")
        patch = Patch(**values)
        trials += [Trial(patch, ppd, threshold) for ppd in PIXELS_PER_DEGREE if fits(patch, ppd)]
        cycles = round(patch.cpd * patch.sigma_deg, 2)
        if patch.cpd >= 2 and cycles <= SIDE / 4 / PIXELS_PER_CYCLE and row.text("dataset") != NO_SERIES:
            key = row.text("dataset"), patch.luminance, cycles
            series[key].append(Trial(patch, PIXELS_PER_CYCLE * patch.cpd, threshold, key))
    if not trials:
        raise LiqaError(
            f"No patch in {path} fits {SIDE} pixels at 30 to 120 pixels per degree. Check cpd and sigma_deg."
        )
    if np.median([trial.threshold for trial in trials]) > 1:
        raise LiqaError(f"Most thresholds in {path} are above 1. Give contrasts, not sensitivities or percentages.")
    return trials + [trial for members in series.values() if len(members) >= LEAST_DISTANCES for trial in members]


def fits(patch: Patch, ppd: float) -> bool:
    return ppd / patch.cpd >= 4 and 1.5 <= patch.sigma_deg * ppd <= SIDE / 4


def scenes_of(trials: Iterable[Trial]) -> list[Scene]:
    """The largest first, so that processes finish together."""
    patches: dict[tuple[float, float], set[Patch]] = defaultdict(set)
    for trial in trials:
        patches[trial.patch.luminance, trial.ppd].add(trial.patch)
    scenes = [Scene(*display, tuple(sorted(own))) for display, own in patches.items()]
    return sorted(scenes, key=lambda scene: -len(scene.patches))


def pictures_of(patch: Patch, ppd: float) -> list[Floats]:
    """At each contrast, as linear code values around 0.5."""
    degrees = (np.arange(SIDE) - SIDE // 2) / ppd
    envelope = np.exp(-0.5 * (degrees / patch.sigma_deg) ** 2)
    gabor = envelope[:, np.newaxis] * envelope * np.cos(math.tau * patch.cpd * degrees)
    return [(0.5 + 0.5 * contrast * gabor).astype(np.float32) for contrast in 10**LOG_CONTRASTS]


def curves_in(scene: Scene, metric: str, acuity: bool) -> Curves:
    flat = np.full((SIDE, SIDE), 0.5, np.float32)
    tests = [flat, *(picture for patch in scene.patches for picture in pictures_of(patch, scene.ppd))]
    display = f"monitor:eotf=linear,peak={2 * scene.luminance},min_peak=0,black=0,ppd={scene.ppd}"
    with warnings.catch_warnings(action="ignore"):
        results = liqa_core.score(tests, reference=flat, metrics=[metric], display=display, lux=0, acuity=acuity)
    for result in results:
        if result.score is None:
            raise LiqaError(f"It refuses grey {SIDE}×{SIDE} pictures at {scene.luminance:g} cd/m². {result.error}")
    unchanged, scores = results[0].score, np.array([result.score for result in results[1:]])
    # A metric that gives identical pictures an infinite score counts in decibels.
    distortions = 10 ** (-scores / 10) if math.isinf(unchanged) else abs(scores - unchanged)
    by_patch = distortions.reshape(len(scene.patches), -1).tolist()
    return {(patch, scene.ppd): curve for patch, curve in zip(scene.patches, by_patch, strict=True)}


def errors_in_decibels(trials: Sequence[Trial], curves: Curves) -> tuple[float, float | None]:
    """Over all trials, and of distance if there is any series."""
    logs = np.log10(np.maximum([curves[trial.patch, trial.ppd] for trial in trials], LEAST_DISTORTION))
    # Only a rising curve has an inverse.
    logs = np.maximum.accumulate(logs, axis=1) + 1e-9 * np.arange(len(LOG_CONTRASTS))
    is_fitted = np.array([trial.series is None for trial in trials])
    criteria = np.linspace(*np.percentile(logs[is_fitted], [2, 98]), CRITERIA)
    predicted = np.array([np.interp(criteria, curve, LOG_CONTRASTS) for curve in logs])
    by_criterion = 20 * (predicted.T - np.log10([trial.threshold for trial in trials]))
    errors = min(by_criterion, key=lambda errors: rms(errors[is_fitted]))
    series = [errors[[trial.series == key for trial in trials]] for key in {trial.series for trial in trials} if key]
    return rms(errors[is_fitted]), rms(np.concatenate([one - one.mean() for one in series])) if series else None


def rms(values: Doubles) -> float:
    return math.sqrt(np.mean(values**2))


def cells_of(metric: str, native_ppd: float | None, trials: Sequence[Trial], pool: Executor) -> list[str]:
    """Without acuity, and with it. It changes nothing up to the metric's `native_ppd`, so that is scored once."""
    scenes, curves, cells = scenes_of(trials), {}, []
    for acuity in (False, True):
        for some in pool.map(curves_in, scenes, itertools.repeat(metric), itertools.repeat(acuity)):
            curves |= some
        cells += ["–" if error is None else f"{error:.2f}" for error in errors_in_decibels(trials, curves)]
        scenes = [scene for scene in scenes if native_ppd is not None and scene.ppd > native_ppd]
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", type=Path)
    parser.add_argument("metrics", nargs="+", metavar="metric")
    arguments = parser.parse_args()
    trials = read_trials(arguments.table)
    native_ppds = {name: liqa_core.load_metric(name).native_ppd for name in arguments.metrics}

    # The pictures are too small for threads, so each core gets a process.
    processes, refusals = thread_count(), []
    os.environ.update(LIQA_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    print("| RMSE in dB | All | Distance | All, with acuity | Distance, with acuity |\n| --- | --: | --: | --: | --: |")
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        for metric, native_ppd in native_ppds.items():
            try:
                print(f"| `{metric}` | {' | '.join(cells_of(metric, native_ppd, trials, pool))} |", flush=True)
            except LiqaError as error:
                refusals.append(f"{metric} is left out. {error}")
    if refusals:
        sys.exit("\n".join(refusals))


if __name__ == "__main__":
    try:
        main()
    except LiqaError as error:
        sys.exit(str(error))
