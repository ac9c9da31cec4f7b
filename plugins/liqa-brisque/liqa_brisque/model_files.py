"""Read a model's files once, and again whenever they change."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

from liqa_core import LiqaError

Content = TypeVar("Content")


def read(parse: Callable[[bytes, Path], Content], path: Path) -> Content:
    """`parse(content, path)`, remembered by the content: a file's size and times can stay the same through an edit."""
    try:
        return cast(Content, _remembered(parse, path.read_bytes(), path))
    except OSError as error:
        raise LiqaError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


@functools.lru_cache(maxsize=32)
def _remembered(parse: Callable[[bytes, Path], object], content: bytes, path: Path) -> object:
    return parse(content, path)
