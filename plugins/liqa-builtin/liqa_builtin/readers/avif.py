"""AVIF. Pillow reads the tags and 8-bit pixels; OpenCV reads deeper ones."""

import struct

import numpy as np

from liqa_builtin.readers import pillow
from liqa_builtin.readers.boxes import find_boxes
from liqa_builtin.readers.truncation import require
from liqa_core import ColourSpace, Decoded, SizeCheck

PROPERTIES = (b"meta", b"iprp", b"ipco")
HIGH_BIT_DEPTH, TWELVE_BITS, FULL_RANGE = 0x40, 0x20, 0x80


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    for extent in find_boxes(data, *PROPERTIES, b"ispe"):
        check_size(*struct.unpack_from(">II", extent, 4))
    require(list(find_boxes(data, b"mdat")) or list(find_boxes(data, b"meta", b"idat")))
    nclx = next((box for box in find_boxes(data, *PROPERTIES, b"colr") if box.startswith(b"nclx")), None)
    depths = [
        12 if box[2] & TWELVE_BITS else 10 for box in find_boxes(data, *PROPERTIES, b"av1C") if box[2] & HIGH_BIT_DEPTH
    ]

    with pillow.opened(data, "Avif") as image:
        check_size(*image.size)
        if depths:
            decoded = _decode_deep(data, depths[0], is_full_range=not nclx or bool(nclx[10] & FULL_RANGE))
            decoded.orientation, decoded.frames = pillow.orientation(image), getattr(image, "n_frames", 1)
            decoded.colour_space = pillow.colour_space(image)
        else:
            decoded = pillow.unpack(image)
        if nclx and "icc_profile" not in image.info:
            decoded.colour_space = ColourSpace.from_cicp(*struct.unpack_from(">HH", nclx, 4))
    return decoded


def _decode_deep(data: bytes, bits: int, *, is_full_range: bool) -> Decoded:
    from liqa_builtin.readers.opencv import decode_samples

    samples = decode_samples(data)
    if samples.dtype == np.uint8:  # The deep item was not the main image.
        return Decoded(samples)
    if samples.ndim == 2 and not is_full_range:  # OpenCV expands the range of colour images only.
        black, white = 16 << (bits - 8), 235 << (bits - 8)
        return Decoded(samples.clip(black, white) - black, maximum=white - black)
    return Decoded(samples, maximum=2**bits - 1)
