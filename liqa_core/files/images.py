"""Images as users give them, each under the name that results carry."""

import hashlib
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from liqa_core.errors import LiqaError
from liqa_core.files.pictures import picture_in_file, picture_in_memory
from liqa_core.picture import Picture


@dataclass(frozen=True, slots=True)
class File:
    """A file, under the name that the user wrote for it. With a `digest`, it must still have that content."""

    name: str
    path: str
    digest: bytes | None = None

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.name

    @property
    def identity(self) -> Hashable:
        return self.path, self.digest

    def read(self, reading: Mapping[str, Any]) -> Picture:
        try:
            data = Path(self.path).read_bytes()
        except OSError as error:
            raise LiqaError(f"Cannot read {self.name}: {error.strerror}. Check the path.") from None
        if self.digest is not None and hashlib.sha256(data).digest() != self.digest:
            raise LiqaError(f"{self.name} has changed since the run began. Run again.")
        return picture_in_file(data, self.name, reading)


@dataclass(frozen=True, slots=True, eq=False)
class InMemory:
    """An array, a `Picture`, or another library's image object."""

    name: str
    image: object

    @property
    def identity(self) -> Hashable:
        return self

    def __hash__(self) -> int:
        return id(self.image)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InMemory) and other.image is self.image

    def read(self, reading: Mapping[str, Any]) -> Picture:
        return picture_in_memory(self.image, reading)


Image: TypeAlias = File | InMemory


def is_path(image: object) -> bool:
    return isinstance(image, str | os.PathLike)


def named(image: Any, name_in_memory: str = "") -> Image:
    if not is_path(image):
        return InMemory(name_in_memory, image)
    # Bytes in a file name that are not UTF-8 are spelt out, so that the name can be stored.
    return File(str(image).encode("utf-8", "backslashreplace").decode(), os.fspath(image))
