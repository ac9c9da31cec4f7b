"""JPEG 2000, in a JP2 container or as a bare codestream."""

import struct

from PIL import Image

from liqa_builtin.readers import pillow
from liqa_builtin.readers.boxes import find_boxes
from liqa_builtin.readers.truncation import require
from liqa_core import ColourSpace, Decoded, LiqaError, SizeCheck

START_OF_CODESTREAM, END_OF_CODESTREAM = b"\xff\x4f", b"\xff\xd9"
EXIF_UUID = b"JpgTiffExif->JP2"
ENUMERATED = 1
PLAIN_SPACES = (12, 16, 17, 18)  # CMYK, sRGB, grey and sYCC
SIGNED = 0x80


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    is_bare = data.startswith(START_OF_CODESTREAM)
    codestream = data if is_bare else next(find_boxes(data, b"jp2c"), b"")
    require(len(codestream) > 42)
    right, bottom, left, top = struct.unpack_from(">4I", codestream, 8)
    check_size(right - left, bottom - top)
    require(END_OF_CODESTREAM in codestream[-16:])

    components = int.from_bytes(codestream[40:42])
    depths = set(codestream[42 : 42 + 3 * components : 3])
    bits = (max(depths) & ~SIGNED) + 1
    if len(depths) > 1 or bits > 16 or (bits > 8 and (components == 2 or max(depths) & SIGNED)):
        raise LiqaError(
            f"its {components} channels of up to {bits} bits cannot be decoded in full. Save it as 16-bit PNG."
        )
    if bits > 8:
        from liqa_builtin.readers.opencv import decode_samples

        decoded = Decoded(decode_samples(data))
    else:
        decoded = pillow.decode(data, "Jpeg2K", check_size)
        decoded.samples = decoded.samples >> (8 - bits)  # Pillow pads shallow samples with zeros.
    decoded.maximum = 2**bits - 1
    if not is_bare:
        decoded.colour_space, decoded.orientation = _colour_space(data), _orientation(data)
    return decoded


def _colour_space(data: bytes) -> ColourSpace | None:
    box = next(find_boxes(data, b"jp2h", b"colr"), None)
    if box is None:
        return None
    if box[0] != ENUMERATED:
        return ColourSpace.from_icc(box[3:])
    space = int.from_bytes(box[3:7])
    if space not in (0, *PLAIN_SPACES):
        raise LiqaError(f"its colour space, number {space}, is not read. Save it as sRGB, or with an ICC profile.")
    return None


def _orientation(data: bytes) -> int:
    carrier = Image.Image()
    for box in find_boxes(data, b"uuid"):
        if box.startswith(EXIF_UUID):
            carrier.info["exif"] = box.removeprefix(EXIF_UUID)
    with pillow.strict_pillow:
        return pillow.orientation(carrier)
