"""The nested boxes that AVIF and JPEG 2000 files are made of."""

import struct
from collections.abc import Iterator

from liqa_builtin.readers.truncation import require


def find_boxes(data: bytes, *path: bytes) -> Iterator[bytes]:
    """The content of each box at a path of box names."""
    start = 0
    while start + 8 <= len(data):
        size, name = struct.unpack_from(">I4s", data, start)
        content = start + 8
        if size == 1:
            size, content = int.from_bytes(data[content : content + 8]), content + 8
        end = start + size if size else len(data)
        if name == path[0]:
            require(content <= end <= len(data))
            inside = data[content + (4 if name == b"meta" else 0) : end]  # A meta box starts with a version.
            yield from find_boxes(inside, *path[1:]) if path[1:] else [inside]
        start = max(end, content)
