"""GIF."""

import struct

from liqa_builtin.readers import pillow
from liqa_core import Decoded, SizeCheck


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    check_size(*struct.unpack_from("<HH", data, 6))  # Pillow may set a whole frame aside as it opens the file.
    return pillow.decode(data, "Gif", check_size)
