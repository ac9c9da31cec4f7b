"""Several libraries would make up the missing pixels of a file that ends early."""

from typing import BinaryIO


def require(is_present: object) -> None:
    if not is_present:
        raise EOFError


def read_exactly(file: BinaryIO, count: int) -> bytes:
    data = file.read(max(count, 0))
    require(len(data) == count)
    return data
