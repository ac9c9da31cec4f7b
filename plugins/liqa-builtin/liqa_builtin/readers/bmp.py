"""BMP."""

import struct

from liqa_builtin.readers import pillow
from liqa_core import ColourSpace, Decoded, SizeCheck

FILE_HEADER_BYTES, VERSION_5_HEADER_BYTES = 14, 124


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    decoded = pillow.decode(data, "Bmp", check_size)
    header = data[FILE_HEADER_BYTES:]
    if header[0] == VERSION_5_HEADER_BYTES and header[56:60] == b"DEBM":  # An embedded profile, which Pillow skips.
        start, size = struct.unpack_from("<II", header, 112)
        decoded.colour_space = ColourSpace.from_icc(header[start : start + size])
    return decoded
