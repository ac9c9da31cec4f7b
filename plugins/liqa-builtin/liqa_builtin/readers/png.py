"""PNG. The chunks are read here; libpng sees only the pixels, so it has nothing to print warnings about."""

import struct
import zlib
from collections.abc import Iterator

import numpy as np

from liqa_builtin.readers.colour_tags import from_png_tags
from liqa_builtin.readers.opencv import decode_samples
from liqa_builtin.readers.truncation import require
from liqa_core import ColourSpace, Decoded, SizeCheck

GREY, RGB, PALETTE, GREY_ALPHA = 0, 2, 3, 4
TEXT_WITH_ORIENTATION = (b"Raw profile type exif\0", b"XML:com.adobe.xmp\0")
MAX_PROFILE_BYTES = 1 << 24


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    width, height, bits, kind = struct.unpack_from(">IIBB", data, 16)
    check_size(width, height)
    needed = {b"IHDR", b"IDAT", b"IEND"} | ({b"PLTE", b"tRNS"} if kind == PALETTE else set())
    tags: dict[bytes, bytes] = {}
    pixel_chunks, exif_chunks = [], []
    for name, chunk in _chunks(data):
        if name in needed:
            if zlib.crc32(chunk[4:-4]) != int.from_bytes(chunk[-4:]):
                raise ValueError("a checksum is wrong")
            pixel_chunks.append(chunk)
        elif name == b"eXIf" or bytes(chunk[8:40]).startswith(TEXT_WITH_ORIENTATION):
            exif_chunks.append(chunk)
        else:
            tags[name] = bytes(chunk[8:-4])

    samples = decode_samples(b"".join([data[:8], *pixel_chunks]))
    if kind == GREY_ALPHA:
        samples = samples[..., [0, -1]]
    elif kind in (GREY, RGB) and b"tRNS" in tags:
        samples = _with_keyed_alpha(samples, np.frombuffer(tags[b"tRNS"], ">u2"), bits)
    maximum = None
    if tags.get(b"cICP", b"\1")[-1] == 0:  # Narrow range.
        step = 256 if samples.dtype == np.uint16 else 1
        samples, maximum = samples.clip(16 * step, 235 * step) - 16 * step, 219 * step
    return Decoded(
        samples,
        orientation=_orientation(data, exif_chunks) if exif_chunks else 1,
        frames=int.from_bytes(tags.get(b"acTL", b"\1")[:4]),
        colour_space=_colour_space(tags),
        maximum=maximum,
    )


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's name, and the whole of it: length, name, content and checksum."""
    start, name = 8, b""
    while name != b"IEND":
        end = start + 12 + int.from_bytes(data[start : start + 4])
        require(end <= len(data))
        name = data[start + 4 : start + 8]
        yield name, memoryview(data)[start:end]
        start = end


def _with_keyed_alpha(samples: np.ndarray, transparent_colour: np.ndarray, bits: int) -> np.ndarray:
    white = np.iinfo(samples.dtype).max
    stored_white = 2**bits - 1
    key = (transparent_colour & stored_white) * (white // stored_white)  # As OpenCV has widened the samples.
    is_opaque = (np.atleast_3d(samples) != key).any(axis=-1)
    return np.dstack([samples, is_opaque * samples.dtype.type(white)])


def _orientation(data: bytes, exif_chunks: list[memoryview]) -> int:
    from liqa_builtin.readers import pillow

    signature_and_header, start_of_pixels = data[:33], b"\0\0\0\0IDAT"
    with pillow.opened(b"".join([signature_and_header, *exif_chunks, start_of_pixels]), "Png") as image:
        return pillow.orientation(image)


def _colour_space(tags: dict[bytes, bytes]) -> ColourSpace | None:
    """The tags in the order of precedence that the PNG standard gives them."""
    if cicp := tags.get(b"cICP"):
        return ColourSpace.from_cicp(cicp[0], cicp[1])
    if iccp := tags.get(b"iCCP"):
        try:
            return ColourSpace.from_icc(
                zlib.decompressobj().decompress(iccp.partition(b"\0")[2][1:], MAX_PROFILE_BYTES)
            )
        except zlib.error:
            return ColourSpace.from_icc(b"")
    if b"sRGB" in tags:
        return ColourSpace.named("srgb")
    chromaticities = np.frombuffer(tags.get(b"cHRM", b""), ">u4") / 1e5
    return from_png_tags(int.from_bytes(tags.get(b"gAMA", b"")) / 1e5, chromaticities.tolist())
