"""Frame sequences: numbered images that a path such as `folder/%04d.png` stands for."""

import hashlib
import itertools
import os
import re
from collections.abc import Callable
from pathlib import Path

from liqa_core.errors import LiqaError

_NUMBER = re.compile(r"%(?:0(\d\d?))?d")


def is_sequence(path: str | os.PathLike[str]) -> bool:
    """A file that really has such a name is itself."""
    return "%" in os.fspath(path) and len(_NUMBER.findall(Path(path).name)) == 1 and not os.path.lexists(path)


def exists(path: str | os.PathLike[str]) -> bool:
    """Whether there is such a file or folder, or any frame of such a sequence."""
    return bool(_numbered(Path(path))) if is_sequence(path) else os.path.exists(path)  # noqa: PTH110 (long names)


def frame_files(pattern: Path) -> list[Path]:
    """In order, from whichever number they start. A gap would make a shorter clip, and so is an error."""
    if not (files := _numbered(pattern)):
        raise LiqaError("no file fits this pattern. Check the folder, and the number of digits.")
    for before, after in itertools.pairwise(files):
        if after != before + 1:
            raise LiqaError(f"frames are missing between {files[before].name} and {files[after].name}. Restore them.")
    return list(files.values())


def first_file(path: str) -> Path:
    """Of a sequence; any other path stands for itself."""
    return next(iter(_numbered(Path(path)).values()), Path(path)) if is_sequence(path) else Path(path)


def content_digest(path: str, digest_file: Callable[[str], bytes | None]) -> bytes | None:
    """Of a file, or of every frame of a sequence. None if any cannot be read."""
    if not is_sequence(path):
        return digest_file(path)
    try:
        digests = [digest_file(str(file)) for file in frame_files(Path(path))]
    except LiqaError:
        return None
    return hashlib.sha256(b"".join([b"frames", *filter(None, digests)])).digest() if all(digests) else None


def without_number(name: str) -> str:
    """A sequence's name, to name other files after."""
    return re.sub(rf"[\W_]?{_NUMBER.pattern}", "", name)


def _numbered(pattern: Path) -> dict[int, Path]:
    before, width, after = _NUMBER.split(pattern.name)
    fitting = re.compile(f"{re.escape(before)}([0-9]+){re.escape(after)}")
    try:
        found = [(match[1], file) for file in pattern.parent.iterdir() if (match := fitting.fullmatch(file.name))]
    except (OSError, ValueError):
        return {}
    return dict(sorted((int(text), file) for text, file in found if text == str(int(text)).zfill(int(width or 0))))
