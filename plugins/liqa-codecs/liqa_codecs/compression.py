"""`compress`: for each image, the file of the lowest quality that meets a target in every condition."""

import contextvars
import dataclasses
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

from liqa_codecs.destinations import destinations
from liqa_codecs.encoders.avif import Avif
from liqa_codecs.encoders.codec import Codec
from liqa_codecs.encoders.jpeg import Jpeg
from liqa_codecs.encoders.jxl import Jxl
from liqa_codecs.encoders.webp import Webp
from liqa_codecs.options import PathLike, Progress, as_list, condition_label, given_options, paths_in, rehearse
from liqa_codecs.search import Trial, search
from liqa_codecs.targets import Target
from liqa_core import LiqaError, Options, Result, notice, option_text
from liqa_core.files import replacing

CODECS: dict[str, type[Codec]] = {codec.name: codec for codec in (Avif, Jxl, Webp, Jpeg)}


@dataclass(frozen=True, kw_only=True)
class Compressed:
    """What became of one image. If the target is not `met`, there is no `file`, and `error` says why.

    `score` is the worst of all the conditions, by the first target that is missed or else the first, and `condition`
    is where it was found. `results` has all the scores. If no quality is enough, the figures are those of the highest.
    """

    image: str
    codec: str
    met: bool = False
    file: str | None = None
    quality: int | None = None
    bytes: int | None = None
    bpp: float | None = None
    metric: str | None = None
    score: float | None = None
    condition: Mapping[str, Any] | None = None
    encodes: int = 0
    encoded_by: str | None = None
    error: str | None = None
    results: Sequence[Result] = field(default=(), repr=False)

    def to_json(self) -> dict[str, Any]:
        """The row as `--format json` prints it."""
        row = {name: value for name, value in vars(self).items() if name != "results"}
        return row | {
            "scores": [{"metric": r.metric, "score": r.score, "condition": r.condition} for r in self.results]
        }


def compress(
    images: PathLike | Sequence[PathLike],
    *,
    target: str | Sequence[str],
    output: PathLike,
    codec: str = "avif",
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> list[Compressed]:
    """Write each image at the lowest quality that meets `target` in every viewing condition.

    Bad usage raises `LiqaError` before anything is written. An image that fails, or for which no quality is enough,
    gives a row with an `error`. The options are those of `liqa_core.score`.

    Parameters
    ----------
    images
        The path of an image or a folder, or a list of those.
    target
        Such as "cvvdp>9.5", or a list of targets that must all be met.
    output
        The folder to write to. No input is ever written over.
    codec
        avif, jxl, webp or jpeg, with any settings but the quality: "avif:speed=8".
    jobs
        How many images are worked on at once. By default, one on each core.
    progress
        Called with the number of images done and the number planned.
    """
    from liqa_core.filters import thread_count

    if not (targets := list(map(Target.parse, as_list(target)))) or options.get("metrics") is not None:
        raise LiqaError(f"Name the metrics in the target alone, as in {option_text('target', 'cvvdp>9.5')}.")
    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise LiqaError(f"jobs cannot be {jobs}. Give a whole number from 1.")
    given = given_options(options) | {"metrics": [target.metric for target in targets]}
    job = _Job(codec, _load_codec(codec, given), targets, given)
    named = [str(item) for value in given.values() for item in as_list(value) if isinstance(item, str | os.PathLike)]
    files = destinations(paths_in(images), Path(output), job.codec.extension, named)

    # Encoders and metrics release the GIL, so threads use every core.
    report: Callable[[int, int], None] = progress or (lambda done, planned: None)
    report(0, len(files))
    with ThreadPoolExecutor(jobs or thread_count()) as pool:
        try:
            rows = [pool.submit(contextvars.copy_context().run, job.compress, image, files[image]) for image in files]
            for done, row in enumerate(as_completed(rows), 1):
                row.result()
                report(done, len(files))
        finally:
            job.stopped.set()
            pool.shutdown(cancel_futures=True)
    return [row.result() for row in rows]


def _load_codec(spec: str, options: Mapping[str, Any]) -> Codec:
    name, _, settings = spec.partition(":") if isinstance(spec, str) else (type(spec).__name__, "", "")
    if (kind := CODECS.get(name.strip().lower())) is None or not isinstance(spec, str):
        raise LiqaError(f"compress cannot write {name}. Give one of these as text: {', '.join(CODECS)}.")
    if len({result.transform for result in rehearse([spec], options)}) > 1 or "[" in settings:
        raise LiqaError(f"{spec} is a sweep. Give each setting one value.")
    given = {key.strip(): value for key, _, value in (part.partition("=") for part in settings.split(",")) if value}
    if "quality" in given:
        raise LiqaError(f"compress looks for the quality itself. Leave it out of {spec}.")
    # The core has checked the values, and every setting of these codecs is a whole number.
    numbers: dict[str, Any] = {key: text.strip(' "') for key, text in given.items() if key != "as"}
    return kind(**{key: int(float(text)) for key, text in numbers.items() if text != "null"})


@dataclass(frozen=True)
class _Job:
    label: str
    codec: Codec
    targets: Sequence[Target]
    options: Mapping[str, Any]
    stopped: threading.Event = field(default_factory=threading.Event)

    def compress(self, image: Path, file: Path) -> Compressed:
        row = Compressed(image=str(image), codec=self.label)
        try:
            with tempfile.TemporaryDirectory(prefix="liqa-") as scratch:
                trial, count = search(image, self.codec, self.targets, self.options, Path(scratch), self._go_on)
                row = self._with_figures(dataclasses.replace(row, encodes=count), trial)
                if row.met:
                    with replacing(file) as temporary:
                        shutil.copyfile(trial.file, temporary)
        except LiqaError as error:
            row = Compressed(image=row.image, codec=row.codec, error=str(error).removeprefix(f"{image}: "))
        if not row.met and os.path.isfile(file):  # noqa: PTH113 (Path raises for a long name)
            notice(f"{file} is from an earlier run, and was left as it is.")
        if row.met and row.bytes and row.bytes >= (original := image.stat().st_size):
            notice(f"{file} is no smaller than {image}: {row.bytes:,} bytes against {original:,}.")
        return dataclasses.replace(row, file=str(file)) if row.met else row

    def _go_on(self) -> None:
        if self.stopped.is_set():
            raise CancelledError

    def _with_figures(self, row: Compressed, trial: Trial) -> Compressed:
        missed = [target for target in self.targets if not trial.meets(target)]
        target = (missed or self.targets)[0]
        score, worst = trial.worst(target)
        place = condition_label(worst.condition, [r.condition for r in trial.results if r.metric == worst.metric])
        shortfall = f"No setting is enough for {target}: quality {trial.quality} scores {score:.6g} ({place})."
        return dataclasses.replace(
            row,
            met=not missed,
            quality=trial.quality,
            bytes=worst.bytes,
            bpp=worst.bpp,
            metric=worst.metric,
            score=score,
            condition=worst.condition,
            encoded_by=worst.encoded_by,
            error=shortfall if missed else None,
            results=[dataclasses.replace(result, transform=self.label) for result in trial.results],
        )
