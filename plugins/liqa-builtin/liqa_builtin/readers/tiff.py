"""TIFF.

Pillow and OpenCV both misread some deep, planar or floating-point layouts without a word. So for losslessly compressed
files libtiff only restores the bytes, and they are arranged into samples here, after TIFF 6.0 and its Technical Note 3.
"""

import io
from typing import Any

import numpy as np
from PIL import Image
from PIL import TiffImagePlugin as Tiff

from liqa_builtin.readers import pillow
from liqa_builtin.readers.truncation import require
from liqa_core import ColourSpace, Decoded, LiqaError, SizeCheck, notice

Tags = dict[int, Any]

SUBFILE_TYPE, THUMBNAIL_OR_MASK = 254, 0b101
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, CMYK = 0, 1, 2, 3, 5
COLOUR_CHANNELS = {WHITE_IS_ZERO: 1, BLACK_IS_ZERO: 1, RGB: 3, PALETTE: 1, CMYK: 4}
BYTE_STREAM_CODECS = {1, 5, 8, 32773, 32946, 34925, 50000}  # None, LZW, Deflate, PackBits, Deflate, LZMA, Zstandard
UNSIGNED, FLOAT = 1, 3
ASSOCIATED_ALPHA, UNASSOCIATED_ALPHA = 1, 2
HORIZONTAL_PREDICTOR, FLOAT_PREDICTOR = 2, 3
SEPARATE_PLANES = 2
ROUNDING = 1e-5


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    with pillow.strict_pillow:
        tags, pages = _first_page(data)
    check_size(tags[Tiff.IMAGEWIDTH], tags[Tiff.IMAGELENGTH])
    if tags.get(SUBFILE_TYPE, 0) & THUMBNAIL_OR_MASK:
        raise LiqaError("its first page is a thumbnail, as in a camera's raw file. Export the picture as TIFF or PNG.")
    segments = _segments(data, tags)
    depths, formats = tags.get(Tiff.BITSPERSAMPLE, (1,)), tags.get(Tiff.SAMPLEFORMAT, (UNSIGNED,))
    if len(set(depths)) > 1 or set(formats) not in ({UNSIGNED}, {FLOAT}):
        raise LiqaError("its samples are signed, complex or of mixed depths. Save it with 8 or 16 unsigned bits.")

    photometric = tags.get(Tiff.PHOTOMETRIC_INTERPRETATION)
    if photometric in COLOUR_CHANNELS and tags.get(Tiff.COMPRESSION, 1) in BYTE_STREAM_CODECS:
        samples = _samples(segments, tags, byte_order="<" if data.startswith(b"II") else ">")
        decoded = _interpret(samples, tags)
    elif depths[0] <= 8:
        decoded = pillow.decode(data, "Tiff", check_size)
    else:
        raise LiqaError(
            "its compression or colour model is not read above 8 bits. Save it as RGB, with LZW or Deflate."
        )
    decoded.frames = pages
    return decoded


class _WholeReads(io.BytesIO):
    """Pillow would carry on with the tags that come before a cut."""

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        require(len(data) >= (size or 0))
        return data


def _first_page(data: bytes) -> tuple[Tags, int]:
    """The first page's tags, and the number of pages."""
    is_big = b"+" in data[2:4]
    header = b"II+\0" + data[4:16] if is_big else data[:8]  # Pillow knows BigTIFF only by its little-endian mark.
    directory, file = Tiff.ImageFileDirectory_v2(header, prefix=data[:2]), _WholeReads(data)
    first: Tags = {}
    is_page: dict[int, bool] = {}
    while directory.next and directory.next not in is_page:
        offset = file.seek(directory.next)
        directory.load(file)
        first = first or dict(directory)
        is_page[offset] = not directory.get(SUBFILE_TYPE, 0) & THUMBNAIL_OR_MASK
    return first, sum(is_page.values())


def _segments(data: bytes, tags: Tags) -> list[memoryview]:
    """The compressed strips or tiles."""
    is_tiled = Tiff.TILEOFFSETS in tags
    starts = tags[Tiff.TILEOFFSETS if is_tiled else Tiff.STRIPOFFSETS]
    sizes = tags[Tiff.TILEBYTECOUNTS if is_tiled else Tiff.STRIPBYTECOUNTS]
    spans = list(zip(starts, sizes, strict=True))
    require(all(start + size <= len(data) for start, size in spans))
    return [memoryview(data)[start : start + size] for start, size in spans]


def _samples(segments: list[memoryview], tags: Tags, byte_order: str) -> np.ndarray:
    """All samples, as (rows, columns, channels). A strip is treated as a tile of the image's width."""
    width, height, channels = tags[Tiff.IMAGEWIDTH], tags[Tiff.IMAGELENGTH], tags.get(Tiff.SAMPLESPERPIXEL, 1)
    plane_count = channels if tags.get(Tiff.PLANAR_CONFIGURATION) == SEPARATE_PLANES else 1
    tile_width = tags.get(Tiff.TILEWIDTH) or width
    tile_height = tags.get(Tiff.TILELENGTH) or min(tags.get(Tiff.ROWSPERSTRIP) or height, height)
    across, down = -(-width // tile_width), -(-height // tile_height)
    if len(segments) != across * down * plane_count or channels > 16:
        raise ValueError("its strips, tiles or channels do not match its size")
    rows = across * down * tile_height if Tiff.TILELENGTH in tags else height
    row_shape = tile_width, channels // plane_count
    row_bytes = -(-row_shape[0] * row_shape[1] * tags.get(Tiff.BITSPERSAMPLE, (1,))[0] // 8)

    planes = []
    for start in range(0, len(segments), across * down):
        raw = _decompress(segments[start : start + across * down], tags, (rows, row_bytes), tile_height)
        plane = _unpack_rows(raw, tags, row_shape, byte_order)
        if across > 1:
            tiles = plane.reshape(down, across, tile_height, *row_shape)
            plane = tiles.swapaxes(1, 2).reshape(down * tile_height, across * tile_width, -1)
        planes.append(plane[:height, :width])
    return planes[0] if plane_count == 1 else np.dstack(planes)


def _decompress(segments: list[memoryview], tags: Tags, shape: tuple[int, int], rows_each: int) -> np.ndarray:
    """The rows of bytes in the segments, got by presenting them as the strips of an 8-bit grey image."""
    directory = Tiff.ImageFileDirectory_v2()
    directory[Tiff.IMAGELENGTH], directory[Tiff.IMAGEWIDTH] = shape
    directory[Tiff.BITSPERSAMPLE] = 8
    directory[Tiff.PHOTOMETRIC_INTERPRETATION] = BLACK_IS_ZERO
    directory[Tiff.COMPRESSION] = tags.get(Tiff.COMPRESSION, 1)
    directory[Tiff.FILLORDER] = tags.get(Tiff.FILLORDER, 1)
    directory[Tiff.ROWSPERSTRIP] = rows_each
    sizes = [len(segment) for segment in segments]
    directory[Tiff.STRIPBYTECOUNTS] = tuple(sizes)
    directory[Tiff.STRIPOFFSETS] = tuple(np.cumsum([0, *sizes[:-1]]).tolist())  # Pillow counts from the tags' end.
    header = io.BytesIO()
    directory.save(header)
    with pillow.opened(b"".join([header.getvalue(), *segments]), "Tiff") as image:
        image.load()
        return np.asarray(image)


def _unpack_rows(raw: np.ndarray, tags: Tags, row_shape: tuple[int, int], byte_order: str) -> np.ndarray:
    bits, predictor = tags.get(Tiff.BITSPERSAMPLE, (1,))[0], tags.get(Tiff.PREDICTOR, 1)
    rows, (columns, channels) = len(raw), row_shape
    if predictor > FLOAT_PREDICTOR or (bits not in (8, 16, 32, 64) and (bits > 16 or predictor != 1)):
        raise ValueError(f"{bits} bits with predictor {predictor} are not read")
    if bits % 8:
        digits = np.unpackbits(raw, axis=1, count=columns * channels * bits).reshape(rows, columns, channels, bits)
        packed: np.ndarray = digits @ (1 << np.arange(bits)[::-1]).astype(np.uint8 if bits < 8 else np.uint16)
        return packed

    size = bits // 8
    if predictor == FLOAT_PREDICTOR:  # A row holds differences of all its highest bytes, then of the next, and so on.
        summed = raw.reshape(rows, -1, channels).cumsum(axis=1, dtype=np.uint8)
        raw, byte_order = np.ascontiguousarray(summed.reshape(rows, size, -1).swapaxes(1, 2)), ">"
    samples = raw.view(f"{byte_order}u{size}").reshape(rows, columns, channels).astype(f"u{size}", copy=False)
    if predictor == HORIZONTAL_PREDICTOR:
        samples = samples.cumsum(axis=1, dtype=samples.dtype)
    return samples.view(f"f{size}") if FLOAT in tags.get(Tiff.SAMPLEFORMAT, ()) else samples


def _interpret(samples: np.ndarray, tags: Tags) -> Decoded:
    """From the file's colour model to grey or RGB, with alpha."""
    photometric, profile = tags[Tiff.PHOTOMETRIC_INTERPRETATION], tags.get(Tiff.ICCPROFILE)
    white = 1 if samples.dtype.kind == "f" else 2 ** tags.get(Tiff.BITSPERSAMPLE, (1,))[0] - 1
    colour, extras = np.split(samples, [COLOUR_CHANNELS[photometric]], axis=2)
    if samples.dtype.kind == "f" and (colour.max() > 1 + ROUNDING or colour.min() < -ROUNDING):
        raise LiqaError(
            f"its floating-point values run from {colour.min():g} to {colour.max():g}, but a TIFF is read as code "
            "values in 0..1. Scale them to that range, or save light as EXR or PFM."
        )
    kinds = tags.get(Tiff.EXTRASAMPLES, (UNASSOCIATED_ALPHA,))[: extras.shape[2]]
    alphas = [index for index, kind in enumerate(kinds) if kind in (ASSOCIATED_ALPHA, UNASSOCIATED_ALPHA)][:1]
    if extras.shape[2] > len(alphas):
        notice("Its extra channels, which are not marked as alpha, were left out.")
    alpha = extras[..., alphas]

    if photometric == WHITE_IS_ZERO:
        colour = white - colour
    elif photometric == PALETTE:
        palette = np.array(tags[Tiff.COLORMAP], np.uint16).reshape(3, -1).T
        if not (palette % 256).any() or not (palette % 257).any():  # Writers widen 8 bits in both ways.
            palette = (palette >> 8).astype(np.uint8)
        colour, alpha, white = _rescaled_to(palette[colour[..., 0]], alpha, white)
    elif photometric == CMYK:
        inks = np.rint(colour * (255 / white)).astype(np.uint8)
        image = Image.frombytes("CMYK", (inks.shape[1], inks.shape[0]), inks.tobytes())
        image.info["icc_profile"], profile = profile, None
        if white > 255:
            notice("Its CMYK inks were rounded to 8 bits. Save it as RGB to keep them all.")
        colour, alpha, white = _rescaled_to(pillow.unpack(image).samples, alpha, white)
    return Decoded(
        np.dstack([colour, alpha]) if alphas else colour,
        maximum=white,
        is_premultiplied=ASSOCIATED_ALPHA in kinds,
        orientation=tags.get(pillow.ORIENTATION, 1),
        colour_space=ColourSpace.from_icc(profile) if profile else None,
    )


def _rescaled_to(colour: np.ndarray, alpha: np.ndarray, opaque: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Colour whose depth has changed, alpha at that depth, and the new white."""
    white = int(np.iinfo(colour.dtype).max)
    return colour, np.rint(alpha * (white / opaque)).astype(colour.dtype), white
