"""ICC profiles that are small enough for a file whose every byte counts."""

import functools
import struct

from liqa_core import ColourSpace

_HEADER_BYTES, _ENTRY_BYTES = 128, 12
_KEPT_TAGS = (b"wtpt", b"chad", b"rXYZ", b"gXYZ", b"bXYZ")
# ICC's parametric curve of type 3 is (a·x + b) ** gamma from x = d, and c·x below. These are gamma, a, b, c and d.
_CURVES = {"srgb": (2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045), "prophoto": (1.8, 1, 0, 1 / 16, 1 / 32)}
# Little CMS writes the time of day, and the same picture must give the same file.
_DATE = struct.pack(">6H", 2000, 1, 1, 0, 0, 0)


@functools.lru_cache(16)
def compact_profile(space: ColourSpace) -> bytes:
    """The picture's own profile, or else one of 500 bytes. `to_icc` spends 25,000 on tables of its curves."""
    full = space.to_icc()
    if space.profile:
        return full
    curve = _CURVES[space.transfer] if isinstance(space.transfer, str) else (space.transfer, 1, 0, 0, 0)
    tags = {name: content for name, content in _tags_in(full).items() if name in _KEPT_TAGS}
    tags |= {b"desc": _text(space.title), b"cprt": _text("CC0")}
    parametric = struct.pack(">4s4xH2x5i", b"para", 3, *(round(number * 65536) for number in curve))
    tags |= dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), parametric)
    return _assembled(full[:24] + _DATE + full[36:_HEADER_BYTES], tags)


def _tags_in(profile: bytes) -> dict[bytes, bytes]:
    [count] = struct.unpack_from(">I", profile, _HEADER_BYTES)
    entries = struct.iter_unpack(">4sII", profile[_HEADER_BYTES + 4 :][: count * _ENTRY_BYTES])
    return {name: profile[start : start + length] for name, start, length in entries}


def _text(text: str) -> bytes:
    letters = text.encode("utf-16-be")
    return struct.pack(">4s4xII4sII", b"mluc", 1, 12, b"enUS", len(letters), 28) + letters


def _assembled(header: bytes, tags: dict[bytes, bytes]) -> bytes:
    """Tags with the same content share it."""
    first = _HEADER_BYTES + 4 + len(tags) * _ENTRY_BYTES
    starts, contents = {}, b""
    for content in dict.fromkeys(tags.values()):
        starts[content] = first + len(contents)
        contents += content + bytes(-len(content) % 4)
    table = b"".join(struct.pack(">4sII", name, starts[content], len(content)) for name, content in tags.items())
    return struct.pack(">I", first + len(contents)) + header[4:] + struct.pack(">I", len(tags)) + table + contents
