"""What the container (ISO/IEC 23008-12) says of its main image, and pillow-heif does not pass on."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from liqa_heif.bits import Bits

Boxes = list[tuple[bytes, bytes]]

VERSION_BYTES = 4


@dataclass(frozen=True)
class Item:
    """A grid's `properties` are followed by those of its first tile."""

    properties: Boxes
    has_gain_map: bool

    def find(self, name: bytes) -> list[bytes]:
        return _named(self.properties, name)

    @property
    def size(self) -> tuple[int, int]:
        """As coded, before any crop or rotation."""
        return struct.unpack_from(">II", self.find(b"ispe")[0], VERSION_BYTES)


def main_item(file: BinaryIO) -> Item | None:
    """None for a file that holds only a sequence. Nothing but the box of metadata is read."""
    content = next((_read(file, length) for name, length in _walk(file) if name == b"meta"), b"")
    meta = _boxes(content[VERSION_BYTES:])
    if not _named(meta, b"pitm"):
        return None
    primary = int.from_bytes(_named(meta, b"pitm")[0][VERSION_BYTES:])
    catalogue = _boxes(_named(meta, b"iprp")[0])
    shared = _boxes(_named(catalogue, b"ipco")[0])
    indices = dict(entry for box in _named(catalogue, b"ipma") for entry in _associations(box))
    owners = [primary, *_tiles(meta, primary)[:1]]
    entries = [entry for box in _named(meta, b"iinf") for _, entry in _boxes(box[8 if box[0] else 6 :])]
    return Item(
        [shared[index - 1] for owner in owners for index in indices.get(owner, ()) if index],
        has_gain_map=any(b"tmap" in entry[8:14] for entry in entries)
        or any(b"gainmap" in kind for kind in _named(shared, b"auxC")),
    )


def is_truncated(file: BinaryIO) -> bool:
    end = file.seek(0, io.SEEK_END)
    return any(file.tell() + length > end for name, length in _walk(file) if name in (b"mdat", b"moov"))


def _tiles(meta: Boxes, grid: int) -> list[int]:
    for box in _named(meta, b"iref"):
        id_bits = 32 if box[0] else 16
        for bits in map(Bits, _named(_boxes(box[VERSION_BYTES:]), b"dimg")):
            if bits.take(id_bits) == grid:
                return [bits.take(id_bits) for _ in range(bits.take(16))]
    return []


def _associations(box: bytes) -> Iterator[tuple[int, list[int]]]:
    """Each item, and the places of its properties, counted from 1."""
    bits = Bits(box)
    id_bits, index_bits = 32 if bits.take(8) else 16, 15 if bits.take(24) & 1 else 7
    for _ in range(bits.take(32)):
        yield bits.take(id_bits), [bits.take(1 + index_bits) % (1 << index_bits) for _ in range(bits.take(8))]


def _walk(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each box's name and the length of its content, with the file at the start of that content."""
    start, file_end = 0, file.seek(0, io.SEEK_END)
    while start + 8 <= file_end:
        file.seek(start)
        length, name = struct.unpack(">I4s", file.read(8))
        end = start + (int.from_bytes(file.read(8)) if length == 1 else length or file_end - start)
        start = max(end, file.tell())
        yield name, start - file.tell()


def _read(file: BinaryIO, length: int) -> bytes:
    start = file.tell()
    if start + length > file.seek(0, io.SEEK_END):
        raise EOFError
    file.seek(start)
    return file.read(length)


def _boxes(data: bytes) -> Boxes:
    file = io.BytesIO(data)
    return [(name, _read(file, length)) for name, length in _walk(file)]


def _named(boxes: Boxes, name: bytes) -> list[bytes]:
    return [content for found, content in boxes if found == name]
