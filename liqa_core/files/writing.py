"""Write a picture in the format that its extension names."""

import io
import os
import struct
import zlib
from pathlib import Path

import numpy as np

from liqa_core.colour.primaries import BT709
from liqa_core.colour.spaces import SRGB, ColourSpace
from liqa_core.conversion import as_light
from liqa_core.errors import LiqaError
from liqa_core.files.atomic import replacing
from liqa_core.notices import notice
from liqa_core.picture import Picture

CODE_VALUE_EXTENSIONS = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
LONGEST_SIDE = {".jpg": 65500, ".jpeg": 65500, ".webp": 16383}
END_OF_PNG_HEADER = 33


def write_picture(path: str | os.PathLike[str], picture: Picture, *, note: str = "") -> None:
    """Write code values as .png, .tif, .webp (all lossless) or .jpg, and light as .exr.

    PNG and TIFF keep 16 bits; everything else that is not light is rounded to 8. PNG and EXR keep the `note`.
    Code values are written as they are. A PNG is tagged with their colour space; other formats draw a notice.
    Missing folders are created, and the file appears only once it is complete.
    """
    extension = Path(path).suffix.lower()
    if extension == ".exr":
        picture = as_light(picture)
    elif (space := picture.colour_space) and space != SRGB and not (extension == ".png" and _colour_chunks(space)):
        notice(f"{path} is not tagged as {space.title}. Write a PNG, or convert the picture with convert_colours.")
    if picture.gain_map:
        notice(f"{path} has the base picture, without its gain map.")
    if picture.is_light and extension != ".exr":
        raise LiqaError(f"Cannot write {path}: light in cd/m² needs a name that ends in .exr.")
    if not picture.is_light and extension not in CODE_VALUE_EXTENSIONS:
        raise LiqaError(f"Cannot write {path}: code values need a name that ends in .png, .jpg, .tif or .webp.")
    if max(picture.shape) > (limit := LONGEST_SIDE.get(extension, 1_000_000)):
        raise LiqaError(f"Cannot write {path}: this format allows {limit:,} pixels a side. Try .png.")
    note = note.encode(errors="replace").decode()  # File names may hold bytes that are not text.
    data = _encode_light(picture, note) if picture.is_light else _encode_code_values(picture, extension, note)
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def _encode_light(picture: Picture, note: str) -> bytes:
    import OpenEXR

    header = {"compression": OpenEXR.ZIP_COMPRESSION} | ({"comments": note} if note else {})
    if picture.values.min() < 0:  # Which then stand for colours outside BT.709.
        header["chromaticities"] = BT709
    stream = io.BytesIO()
    OpenEXR.File(header, {"Y" if picture.is_grey else "RGB": picture.values.copy()}).write(stream)
    return stream.getvalue()


def _encode_code_values(picture: Picture, extension: str, note: str) -> bytes:
    import cv2

    pixels = picture.pixels
    if pixels.dtype != np.uint8 and not (pixels.dtype == np.uint16 and extension in (".png", ".tif", ".tiff")):
        pixels = np.rint(picture.values.clip(0, 1) * 255).astype(np.uint8)
    options = []
    if extension in (".jpg", ".jpeg"):
        options = [cv2.IMWRITE_JPEG_QUALITY, 95, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444]
    succeeded, encoded = cv2.imencode(
        extension, pixels if picture.is_grey else cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR), options
    )
    if not succeeded:
        raise LiqaError(f"A picture of {picture.shape[1]}×{picture.shape[0]} cannot be encoded as {extension}.")
    data = encoded.tobytes()
    if extension != ".png":
        return data
    # The text is UTF-8, not compressed, and in no stated language.
    chunks = _colour_chunks(picture.colour_space) + ([b"iTXtDescription\0\0\0\0\0" + note.encode()] if note else [])
    return b"".join([data[:END_OF_PNG_HEADER], *map(_framed, chunks), data[END_OF_PNG_HEADER:]])


def _colour_chunks(space: ColourSpace | None) -> list[bytes]:
    if space is None or space == SRGB:
        return []
    chunks = [b"cICP" + bytes([*space.cicp, 0, 1])] if space.cicp else []
    return chunks if space.is_hdr else [*chunks, b"iCCPProfile\0\0" + zlib.compress(space.to_icc())]


def _framed(chunk: bytes) -> bytes:
    return struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
