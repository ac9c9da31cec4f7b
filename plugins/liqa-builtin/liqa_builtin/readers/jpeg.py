"""JPEG."""

import re

import numpy as np

from liqa_builtin.readers import pillow
from liqa_builtin.readers.truncation import require
from liqa_core import Decoded, SizeCheck

END_OF_IMAGE = 0xD9
# Coded data holds FF 00 and the restart markers, FF D0 to FF D7. Any other marker ends it.
SEGMENT_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    decoded = pillow.decode(data, "Jpeg", check_size)
    # When coded data stops early at an end marker, libjpeg quietly paints the rest mid-grey. If the last pixel is that
    # grey, append some noise to the data: only a decoder that ran out will read it.
    if (decoded.samples[-1, -1] == 128).all():
        end = _end_of_image(data)
        with pillow.opened(data[:end] + bytes(range(1, 255)) + data[end:], "Jpeg") as padded:
            require(padded.mode == "CMYK" or np.array_equal(np.asarray(padded), decoded.samples))
    return decoded


def _end_of_image(data: bytes) -> int:
    """Where the first image ends. Segments are stepped over, as they may hold thumbnails."""
    position = 2
    while marker := SEGMENT_MARKER.search(data, position):
        if marker[0][1] == END_OF_IMAGE:
            return marker.start()
        position = marker.end() + int.from_bytes(data[marker.end() : marker.end() + 2])
    raise EOFError
