"""HEIC files for LIQA, through libheif."""

from dataclasses import dataclass
from typing import BinaryIO

from liqa_core import Decoded, Reader, SizeCheck, hookimpl

__all__ = ["Heic"]


@dataclass(frozen=True)
class Heic(Reader):
    """HEIC, at 8 to 12 bits."""

    name = "heic"
    extensions = (".heic", ".heif", ".hif")
    signature = rb"....ftyp(?!(....){0,12}avi[fs])(hei[cxms]|hev[cxms]|m[is]f1)"  # AVIF shares the last two brands.

    def read(self, file: BinaryIO, check_size: SizeCheck) -> Decoded:
        from liqa_heif.decoding import decode

        return decode(file, check_size)


@hookimpl
def liqa_readers() -> list[type[Reader]]:
    return [Heic]
