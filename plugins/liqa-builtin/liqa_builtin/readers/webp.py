"""WebP."""

from liqa_builtin.readers import pillow
from liqa_builtin.readers.truncation import require
from liqa_core import Decoded, SizeCheck


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    require(len(data) >= 8 + int.from_bytes(data[4:8], "little"))
    if data[12:16] == b"VP8X":  # Pillow sets this canvas aside as it opens the file.
        check_size(1 + int.from_bytes(data[24:27], "little"), 1 + int.from_bytes(data[27:30], "little"))
    return pillow.decode(data, "WebP", check_size)
