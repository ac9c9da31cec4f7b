"""OpenEXR."""

import io
import struct
from typing import Any, BinaryIO

import Imath  # type: ignore[import-untyped]
import numpy as np
import OpenEXR

from liqa_builtin.readers.colour_tags import SRGB, primaries_of_light
from liqa_builtin.readers.truncation import read_exactly, require
from liqa_core import ColourSpace, Decoded, LiqaError, SizeCheck, notice, option_text

Attributes = dict[bytes, bytes]

TILED, DEEP, MULTIPART = 0x200, 0x800, 0x1000
LONG_NAMES = {"RED": "R", "GREEN": "G", "BLUE": "B", "ALPHA": "A"}
LONGEST_NAME = 255


def size(file: BinaryIO) -> tuple[int, int]:
    """Of the larger window of the first part."""
    header = _headers(file)[1][0]
    windows = (struct.unpack("<4i", header[name]) for name in (b"dataWindow", b"displayWindow"))
    sizes = [(right - left + 1, bottom - top + 1) for left, top, right, bottom in windows]
    return max(sizes, key=lambda size: (min(size) <= 0, size[0] * size[1]))


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    part_count = _check_layout(data)
    header = OpenEXR.File(io.BytesIO(data), header_only=True).header()
    space = primaries_of_light(header["chromaticities"]) if "chromaticities" in header else None
    planes = _planes(data, header, _main_layer({channel.name: channel for channel in header["channels"]}))

    if planes.keys() >= {"R", "G", "B"}:
        light = np.dstack([planes["R"], planes["G"], planes["B"]])
    elif planes.keys() >= {"Y", "RY", "BY"}:
        light = _from_luminance_and_chroma(planes, _luminance_weights(space or SRGB))
    else:
        light = planes["Y"]
    if (white := header.get("whiteLuminance", 1)) != 1:
        scale = option_text("hdr_scale", white)
        notice(f"Its header says that 1 stands for {white:g} cd/m². To apply that, give {scale}.")
    samples = np.dstack([light, planes["A"]]) if "A" in planes else light
    return Decoded(
        _in_display_window(samples, header), is_light=True, is_premultiplied=True, frames=part_count, colour_space=space
    )


def _check_layout(data: bytes) -> int:
    """Count the parts, and check that the last block is all there. The library would print its own complaints."""
    file = io.BytesIO(data)
    flags, headers = _headers(file)
    position = file.tell()
    first_block, last_block = len(data), 0
    while position < first_block:  # The table of the blocks' offsets ends where the first block starts.
        (offset,) = struct.unpack_from("<Q", data, position)
        position += 8
        require(position <= offset < len(data))
        first_block, last_block = min(first_block, offset), max(last_block, offset)
    is_tiled = bool(flags & TILED)
    if flags & MULTIPART:
        is_tiled = headers[struct.unpack_from("<I", data, last_block)[0]][b"type"] == b"tiledimage"
        last_block += 4
    size_field = last_block + (16 if is_tiled else 4)
    require(last_block and size_field + 4 + struct.unpack_from("<I", data, size_field)[0] <= len(data))
    return len(headers)


def _headers(file: BinaryIO) -> tuple[int, list[Attributes]]:
    """The file's flags, and the header of each part."""
    flags = int.from_bytes(read_exactly(file, 8)[4:], "little")
    if flags & DEEP:
        raise LiqaError("it is a deep EXR, with many samples to a pixel. Flatten it first.")
    headers = [_attributes(file)]
    while flags & MULTIPART and (header := _attributes(file)):
        headers.append(header)
    return flags, headers


def _attributes(file: BinaryIO) -> Attributes:
    """Each is a name, a type, a size and a value. An empty name ends them."""
    attributes = {}
    while name := _name(file):
        _name(file)
        attributes[name] = read_exactly(file, struct.unpack("<i", file.read(4))[0])
    return attributes


def _name(file: BinaryIO) -> bytes:
    start = file.tell()
    name, end, _ = file.read(LONGEST_NAME + 1).partition(b"\0")
    require(end)
    file.seek(start + len(name) + 1)
    return name


def _main_layer(channels: dict[str, Any]) -> dict[str, Any]:
    """The channels that make the picture, by their short names in upper case."""
    layers: dict[str, dict[str, Any]] = {}
    for full_name, channel in channels.items():
        layer, _, name = full_name.rpartition(".")
        layers.setdefault(layer, {})[LONG_NAMES.get(name.upper(), name.upper())] = channel
    # Y beside X is a coordinate of a vector, not luminance.
    pictures = [
        name for name, has in layers.items() if has.keys() >= {"R", "G", "B"} or ("Y" in has and "X" not in has)
    ]
    if pictures:
        chosen = min(pictures, key=lambda name: (name != "", not name.lower().endswith(("combined", "beauty", "rgba"))))
        if chosen and len(pictures) > 1:
            notice(f"Of its layers ({', '.join(pictures)}), '{chosen}' was used.")
        return layers[chosen]
    if len(channels) == 1:
        notice(f"Its only channel, '{next(iter(channels))}', was taken as luminance.")
        return {"Y": next(iter(channels.values()))}
    raise LiqaError(f"its channels are {', '.join(channels)}. Save it with R, G and B, or with Y.")


def _planes(data: bytes, header: dict[str, Any], layer: dict[str, Any]) -> dict[str, np.ndarray]:
    """At full size. `OpenEXR.File` would report a damaged file on standard output, so the older class decodes it."""
    rows, columns = (header["dataWindow"][1] - header["dataWindow"][0] + 1)[::-1]
    wanted = {name: channel for name, channel in layer.items() if name in ("R", "G", "B", "A", "Y", "RY", "BY")}
    stream = io.BytesIO(data)
    buffers = OpenEXR.InputFile(stream).channels(
        [channel.name for channel in wanted.values()], Imath.PixelType(Imath.PixelType.FLOAT)
    )
    planes = {}
    for (name, channel), buffer in zip(wanted.items(), buffers, strict=True):
        down, across = channel.ySampling, channel.xSampling
        plane = np.frombuffer(buffer, np.float32).reshape(rows // down, columns // across)
        planes[name] = plane if down == across == 1 else plane.repeat(down, axis=0).repeat(across, axis=1)
    return planes


def _luminance_weights(space: ColourSpace) -> list[float]:
    """Under the file's own white, after SMPTE RP 177."""
    x, y = np.reshape(space.chromaticities, (4, 2)).T
    xyz = np.array([x, y, 1 - x - y])
    weights: list[float] = (y[:3] * np.linalg.solve(xyz[:, :3], xyz[:, 3] / y[3])).tolist()
    return weights


def _from_luminance_and_chroma(planes: dict[str, np.ndarray], weights: list[float]) -> np.ndarray:
    luminance = planes["Y"]
    red, blue = (planes["RY"] + 1) * luminance, (planes["BY"] + 1) * luminance
    return np.dstack([red, (luminance - weights[0] * red - weights[2] * blue) / weights[1], blue])


def _in_display_window(samples: np.ndarray, header: dict[str, Any]) -> np.ndarray:
    """The picture is the display window: data outside it is cut off, and what has no data is black."""
    (data_start, data_last), (start, last) = (
        np.array(header[window], np.int64)[:, ::-1] for window in ("dataWindow", "displayWindow")
    )
    if (data_start == start).all() and (data_last == last).all():
        return samples
    notice("Its data window differs from its display window, which was used.")
    picture = np.zeros((*(last - start + 1), *samples.shape[2:]), np.float32)
    low, high = np.maximum(start, data_start), np.minimum(last, data_last) + 1
    if (low < high).all():
        picture[*map(slice, low - start, high - start)] = samples[*map(slice, low - data_start, high - data_start)]
    return picture
