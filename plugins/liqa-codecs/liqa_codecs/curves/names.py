"""Which codec, at which quality, lies behind a result."""

import os
import re
from collections.abc import Sequence
from pathlib import PurePath

from liqa_core import LiqaError, Result, option_text

# Each runs from plainly damaged to nearly perfect. Closer or higher ones give scores that wobble on a phone in the sun.
QUALITIES = {
    "jpeg": (10, 15, 25, 50, 75, 90),
    "webp": (5, 20, 35, 55, 80, 90),
    "avif": (15, 25, 35, 45, 55, 70),
    "jxl": (10, 25, 50, 70, 80, 90),
}
OTHER_QUALITIES = (15, 30, 45, 60, 75, 90)
DEFAULT_ANCHOR = "jpeg"
_QUALITY = re.compile(r"(?<=[:,])\s*quality\s*=\s*(\[[^\]]*\]|[^,]*),?")
_FORMATS = {"jpg": "jpeg", "jpe": "jpeg", "jfif": "jpeg", "heif": "heic"}


def with_qualities(codec: str) -> str:
    """A sweep of the transform's `quality`, unless it has one."""
    if not isinstance(codec, str):
        raise LiqaError(f"Name a codec as text, such as 'avif:speed=8', not as {type(codec).__name__}.")
    if not (own := _QUALITY.search(codec)):
        qualities = QUALITIES.get(codec.partition(":")[0].rpartition("/")[2].strip().lower(), OTHER_QUALITIES)
        return f"{codec.rstrip(':')}{',' if '=' in codec else ':'}quality=[{','.join(map(str, qualities))}]"
    if "," not in own[1]:
        raise LiqaError(f"A curve needs several qualities, and {codec} has one. Write quality=[30,50,70,90], or none.")
    return codec


def codec_and_quality(result: Result) -> tuple[str, str]:
    """Of a transform, from its label. Of a file, from the pattern's fields: the rest are the codec's settings."""
    if result.transform:
        found = _QUALITY.search(result.transform)
        return _QUALITY.sub("", result.transform).rstrip(":,"), found[1] if found else ""
    fields, extension = dict(result.columns), PurePath(result.test).suffix[1:].lower()
    file_format = _FORMATS.get(extension, extension)
    codec = fields.pop("codec", file_format)
    if fields.pop("extension", None) and codec.lower() not in (extension, file_format):
        codec = f"{codec}.{extension}"
    quality = fields.pop("quality" if "quality" in fields else next(reversed(fields), ""), "")
    settings = ",".join(f"{name}={value}" for name, value in fields.items())
    return f"{codec}:{settings}" if settings else codec, quality


def find_anchor(anchor: str, codecs: Sequence[str]) -> str | None:
    """The codec of that name. A name without settings also stands for the one codec that has it."""
    if anchor in codecs:
        return anchor
    alike = [codec for codec in codecs if anchor.lower() in (codec.lower(), codec.lower().partition(":")[0])]
    if len(alike) > 1:
        raise LiqaError(f"{option_text('anchor', anchor)} could be {' or '.join(alike)}. Name one in full.")
    return alike[0] if alike else None


def short_path(path: str) -> str:
    """From the current folder, for a file that lies within it."""
    return path.removeprefix(os.getcwd() + os.sep)  # noqa: PTH109
