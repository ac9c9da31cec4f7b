"""JPEG XL, in a container or as a bare codestream."""

import io
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from liqa_builtin.readers import libjxl
from liqa_builtin.readers.boxes import walk
from liqa_builtin.readers.colour_tags import SRGB, intended, unusable
from liqa_builtin.readers.floats import as_codes_or_light
from liqa_builtin.readers.inks import from_inks
from liqa_builtin.readers.libjxl import BasicInfo, ColorEncoding, Decoder
from liqa_core import ColourSpace, Decoded, LiqaError, Picture, SizeCheck, notice
from liqa_core.filters import thread_count
from liqa_core.viewing import convert_colours

START_OF_CODESTREAM = b"\xff\x0a"
RGB, GREY = 0, 1
ALPHA, SPOT_COLOUR, BLACK = 0, 2, 4
GAMMA = 65535
# The transfer functions have the code points of ITU-T H.273.
BT709_PRIMARIES = 1
SDR_WHITE = 203


def size(file: BinaryIO) -> tuple[int, int]:
    start = file.read(4096)
    while True:  # Boxes of any length may come before the header.
        try:
            with libjxl.decoding(start, libjxl.BASIC_INFO) as decoder:
                decoder.run_to(libjxl.BASIC_INFO)
                info = decoder.basic_info()
            return info.xsize, info.ysize
        except EOFError:
            if not (more := file.read(3 * len(start))):
                raise
            start += more


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    """libjxl composes the layers, draws spot colours and turns the picture upright."""
    with libjxl.decoding(data, libjxl.COLOR_ENCODING | libjxl.FULL_IMAGE, thread_count()) as decoder:
        decoder.run_to(libjxl.COLOR_ENCODING)
        info = decoder.basic_info()
        extras = [decoder.extra_channel_type(index) for index in range(info.num_extra_channels)]
        decoded = _cmyk(decoder, info, extras.index(BLACK)) if BLACK in extras else _grey_or_rgb(decoder, info)
    if set(extras) - {ALPHA, SPOT_COLOUR, BLACK}:
        notice("Its extra channels, which are not marked as alpha, were left out.")
    if _has_gain_map(data):
        notice("Its gain map was not applied: only those of Ultra HDR JPEG are. The base picture was used.")
    frames = _frame_count(data) if info.have_animation else 1
    return replace(decoded, is_premultiplied=bool(info.alpha_premultiplied), frames=frames)


def _grey_or_rgb(decoder: Decoder, info: BasicInfo) -> Decoded:
    samples = _empty(info, info.num_color_channels + bool(info.alpha_bits), _sample_type(info))
    decoder.run_to(libjxl.NEED_IMAGE_OUT_BUFFER)
    decoder.decode_into(samples)
    decoder.run_to(libjxl.FULL_IMAGE)

    encoding = decoder.encoding(libjxl.ORIGINAL)
    space = _space_of(encoding) if encoding else ColourSpace.from_icc(decoder.profile(libjxl.ORIGINAL))
    if not info.uses_original_profile and not encoding:
        _from_linear_srgb(samples, space or SRGB, decoder, info)
    decoded = Decoded(samples, colour_space=space)
    if info.exponent_bits_per_sample and (info.uses_original_profile or (space and space.transfer == 1)):
        return as_codes_or_light(decoded)
    if samples.dtype.kind == "f":
        samples.clip(0, 1, out=samples)  # Lossy coding overshoots.
    return decoded


def _sample_type(info: BasicInfo) -> str:
    """A lossy file holds colours, not codes. libjxl would dither them in rounding to the depth of their source."""
    is_integer = info.uses_original_profile and not info.exponent_bits_per_sample
    if is_integer and info.alpha_bits in (0, info.bits_per_sample):
        return {8: "uint8", 16: "uint16"}.get(info.bits_per_sample, "float32")
    return "float32"


def _from_linear_srgb(samples: np.ndarray, space: ColourSpace, decoder: Decoder, info: BasicInfo) -> None:
    """A lossy file with an ICC profile comes as unclipped linear sRGB. Convert it, in place, to its own space."""
    given = decoder.encoding(libjxl.DATA)
    if not given or _space_of(given) != ColourSpace(SRGB.chromaticities, 1.0):
        raise LiqaError("libjxl does not say which colours it decodes this file to. Convert it to PNG with djxl.")
    colour = samples[..., :3] if info.num_color_channels == 3 else samples[..., 0]
    light = Picture(colour * np.float32(info.intensity_target if space.is_hdr else SDR_WHITE), is_light=True)
    codes = convert_colours(light, space).values
    colour[...] = codes if codes.ndim == colour.ndim else codes[..., 1]


def _cmyk(decoder: Decoder, info: BasicInfo, black_channel: int) -> Decoded:
    if not info.uses_original_profile or info.num_color_channels != 3:
        raise LiqaError("lossy CMYK is not read from JPEG XL. Save it as RGB.")
    samples, black = _empty(info, 3 + bool(info.alpha_bits), "float32"), _empty(info, 1, "float32")
    decoder.run_to(libjxl.NEED_IMAGE_OUT_BUFFER)
    decoder.decode_into(samples)
    decoder.decode_into(black, black_channel)
    decoder.run_to(libjxl.FULL_IMAGE)
    inks = np.dstack([1 - samples[..., :3], 1 - black, samples[..., 3:]])  # The file has 0 for full ink.
    return from_inks(inks, decoder.profile(libjxl.ORIGINAL), maximum=1)


def _empty(info: BasicInfo, channels: int, kind: str) -> np.ndarray:
    return np.empty((info.ysize, info.xsize, channels), kind)


def _space_of(encoding: ColorEncoding) -> ColourSpace | None:
    if encoding.color_space not in (RGB, GREY):
        raise LiqaError("its channels are neither grey nor RGB. Save it as one of those.")
    is_rgb = encoding.color_space == RGB
    points = (*encoding.primaries_xy, *encoding.white_point_xy) if is_rgb else SRGB.chromaticities
    try:
        if encoding.transfer_function == GAMMA:
            return ColourSpace(points, intended(1 / encoding.gamma))
        standard = ColourSpace.from_cicp(BT709_PRIMARIES, encoding.transfer_function)
        return standard and ColourSpace(points, standard.transfer)
    except LiqaError as error:
        return unusable(str(error))


def _has_gain_map(data: bytes) -> bool:
    file = io.BytesIO(data)
    if data.startswith(START_OF_CODESTREAM):
        return False
    return any((file.read(4) if name == b"brob" else name) == b"jhgm" for name, _ in walk(file))  # brob is compressed.


def _frame_count(data: bytes) -> int:
    with libjxl.decoding(data, libjxl.FRAME) as decoder:
        return sum(1 for _ in iter(decoder.next_event, libjxl.SUCCESS))
