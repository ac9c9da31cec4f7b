"""The images in a folder."""

import os
from pathlib import Path

from liqa_core.errors import LiqaError
from liqa_core.files.readers import looks_like_image


def images_in(folder: Path) -> list[str]:
    """Sorted paths relative to `folder`, with forward slashes. Hidden files and files of other kinds are skipped."""

    def refuse(error: OSError) -> None:
        raise LiqaError(f"Cannot list {error.filename}: {error.strerror}. Check its permissions.")

    found: list[str] = []
    for parent, subfolders, names in os.walk(folder, onerror=refuse, followlinks=True):
        here = Path(parent)
        # A link to a folder above itself would never end.
        subfolders[:] = [
            name
            for name in subfolders
            if _is_visible(name) and not here.resolve().is_relative_to((here / name).resolve())
        ]
        prefix = "" if here == folder else f"{here.relative_to(folder).as_posix()}/"
        found += [prefix + name for name in names if _is_visible(name) and looks_like_image(here / name)]
    if not found:
        raise LiqaError(f"There are no images in {folder}. Check the path.")
    return sorted(found)


def _is_visible(name: str) -> bool:
    return not name.startswith(".") and name != "__MACOSX"
