"""OpenEXR."""

import io
import struct
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from typing import Any

import numpy as np
import OpenEXR

from liqa_builtin.readers.overrides import Override
from liqa_builtin.readers.truncation import require
from liqa_core import ColourSpace, Decoded, LiqaError, SizeCheck, notice, option_text

TILED, DEEP, MULTIPART = 0x200, 0x800, 0x1000
LONG_NAMES = {"RED": "R", "GREEN": "G", "BLUE": "B", "ALPHA": "A"}


@Override
def _quiet_openexr() -> Iterator[None]:
    """It prints its warnings on stdout, where results go."""
    with redirect_stdout(sys.stderr):
        yield


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    part_count = _check_layout(data, check_size)
    with _quiet_openexr:
        parts = OpenEXR.File(io.BytesIO(data), separate_channels=True).parts
    if len(parts) != part_count:  # The library leaves out a part that it cannot decode.
        raise ValueError("its pixels cannot be decompressed")
    header = parts[0].header
    space = ColourSpace(header["chromaticities"], 1.0) if "chromaticities" in header else None
    rows, columns = (header["dataWindow"][1] - header["dataWindow"][0] + 1)[::-1]
    planes = {name: _full_size(channel, rows, columns) for name, channel in _main_layer(parts[0].channels).items()}

    if planes.keys() >= {"R", "G", "B"}:
        light = np.dstack([planes["R"], planes["G"], planes["B"]])
    elif planes.keys() >= {"Y", "RY", "BY"}:
        light = _from_luminance_and_chroma(planes, _luminance_weights(space or ColourSpace.named("srgb")))
    else:
        light = planes["Y"]
    if (white := header.get("whiteLuminance", 1)) != 1:
        scale = option_text("hdr_scale", white)
        notice(f"Its header says that 1 stands for {white:g} cd/m². To apply that, give {scale}.")
    samples = np.dstack([light, planes["A"]]) if "A" in planes else light
    return Decoded(
        _in_display_window(samples, header), is_light=True, is_premultiplied=True, frames=part_count, colour_space=space
    )


def _check_layout(data: bytes, check_size: SizeCheck) -> int:
    """Count the parts, and check that the last block is all there. The library would print its own complaints."""
    flags = int.from_bytes(data[4:8], "little")
    if flags & DEEP:
        raise LiqaError("it is a deep EXR, with many samples to a pixel. Flatten it first.")
    headers: list[dict[bytes, bytes]] = []
    position = 8
    while not headers or (flags & MULTIPART and data[position]):
        header, position = _attributes(data, position)
        headers.append(header)
        for window in (b"dataWindow", b"displayWindow"):
            left, top, right, bottom = struct.unpack("<4i", header[window])
            check_size(right - left + 1, bottom - top + 1)
    position += bool(flags & MULTIPART)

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


def _attributes(data: bytes, position: int) -> tuple[dict[bytes, bytes], int]:
    """One header, and where it ends. Each attribute is a name, a type, a size and a value."""
    attributes = {}
    while data[position]:
        end_of_name = data.find(0, position)
        size_field = data.find(0, end_of_name + 1) + 1
        require(0 < end_of_name < size_field)
        end = size_field + 4 + struct.unpack_from("<I", data, size_field)[0]
        require(end < len(data))
        attributes[data[position:end_of_name]] = data[size_field + 4 : end]
        position = end
    return attributes, position + 1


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


def _full_size(channel: Any, rows: int, columns: int) -> np.ndarray:
    plane: np.ndarray = channel.pixels.astype(np.float32, copy=False)
    if plane.shape == (rows, columns):
        return plane
    return plane.repeat(channel.ySampling, axis=0).repeat(channel.xSampling, axis=1)[:rows, :columns]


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
