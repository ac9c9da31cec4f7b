"""Decode with Pillow, and take the samples out of any Pillow image."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

import numpy as np
from PIL import Image, ImageFile, UnidentifiedImageError

from liqa_builtin.readers.colour_tags import from_png_tags
from liqa_builtin.readers.overrides import Override
from liqa_core import ColourSpace, Decoded, LiqaError, SizeCheck, notice

ORIENTATION, BITS_PER_SAMPLE, INTEROPERABILITY = 274, 258, 40965
DEEP_PNG_OR_PPM = re.compile(rb"\x89PNG.{20}\x10|P[36](?:(?:\s|#[^\n]*+)++\d++){2}\s+(?!255\s)\d{3}", re.DOTALL)
EXIF_ERRORS = (SyntaxError, ValueError, TypeError, KeyError, OSError, struct.error)


@Override
def strict_pillow() -> Iterator[None]:
    """Our size limit instead of Pillow's, no filling in of truncated files, and no warnings about odd metadata."""
    saved = Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES
    Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES = None, False
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.")
        yield
    Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES = saved


@contextmanager
def opened(data: bytes, plugin: str) -> Iterator[ImageFile.ImageFile]:
    """The image with only its header read, by the one Pillow plugin that is named."""
    import_module(f"PIL.{plugin}ImagePlugin")  # Or else Pillow imports all that it has.
    with strict_pillow:
        try:
            image = Image.open(io.BytesIO(data), formats=[plugin.replace("2K", "2000")])
        except UnidentifiedImageError:
            raise ValueError("its header cannot be understood") from None
        yield image


def decode(data: bytes, plugin: str, check_size: SizeCheck) -> Decoded:
    with opened(data, plugin) as image:
        check_size(*image.size)
        return unpack(image)


def unpack_callers_image(image: Image.Image) -> Decoded:
    if _has_lost_bits(image):
        notice("Pillow keeps only 8 bits of this deeper image. Give the file's path instead, to use all of them.")
    decoded = unpack(image)
    decoded.frames = 1  # The caller has chosen the frame.
    return decoded


def unpack(image: Image.Image) -> Decoded:
    frames = getattr(image, "n_frames", 1)
    image.load()  # Pillow turns a TIFF as it loads, and drops the tag; so the tag is read after this.
    decoded = Decoded(np.empty(0), orientation=orientation(image), frames=frames)
    if image.mode == "CMYK":
        decoded.samples = np.asarray(_cmyk_to_rgb(image))
        return decoded
    decoded.colour_space = None if image.mode == "LAB" else colour_space(image)  # Pillow converts Lab to sRGB.
    decoded.is_premultiplied = image.mode in ("La", "RGBa")
    key = image.info.get("transparency")
    if image.mode.startswith("I"):
        grey = _sixteen_bits(image)
        decoded.samples = grey if key is None else np.dstack([grey, (grey != key) * np.uint16(65535)])
    elif image.mode in ("LA", "La", "RGBA", "RGBa", "F") or (image.mode in ("L", "RGB") and key is None):
        decoded.samples = np.asarray(image)
    else:
        mode = "L" if image.mode in ("1", "L") else "RGB"
        decoded.samples = np.asarray(image.convert(mode + "A" if image.has_transparency_data else mode))
    return decoded


def orientation(image: Image.Image) -> int:
    try:
        value = Image.Image.getexif(image).get(ORIENTATION)  # A subclass might decode the pixels to look for it.
    except EXIF_ERRORS:
        notice("Its EXIF data is damaged, so no orientation was applied.")
        return 1
    return value if isinstance(value, int) else 1


def colour_space(image: Image.Image) -> ColourSpace | None:
    if profile := image.info.get("icc_profile"):
        return ColourSpace.from_icc(profile)
    if image.format == "PNG" and "srgb" not in image.info:
        return from_png_tags(image.info.get("gamma"), image.info.get("chromaticity"))
    with suppress(*EXIF_ERRORS):
        # Cameras mark Adobe RGB in this way, and embed no profile.
        if "exif" in image.info and image.getexif().get_ifd(INTEROPERABILITY).get(1) == "R03":
            return ColourSpace.named("adobe-rgb")
    return None


def _cmyk_to_rgb(image: Image.Image) -> Image.Image:
    if profile := image.info.get("icc_profile"):
        from PIL import ImageCms

        with suppress(ImageCms.PyCMSError):
            rgb = ImageCms.profileToProfile(
                image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
            )
            assert rgb is not None
            notice("CMYK was converted to sRGB by its ICC profile.")
            return rgb
    notice("CMYK with no usable ICC profile was converted to RGB as ideal inks, so its colours are approximate.")
    return image.convert("RGB")


def _sixteen_bits(image: Image.Image) -> np.ndarray:
    grey = np.asarray(image)
    # Mode I is 32 bits wide, and does not say what white is. Pillow opens some 16-bit files in it.
    if image.mode == "I" and image.format not in ("PNG", "PPM"):
        raise LiqaError("Pillow's mode I does not say which value is white. Convert it to mode L or I;16.")
    return grey.astype(np.uint16, copy=False)


def _has_lost_bits(image: Image.Image) -> bool:
    if image.mode not in ("RGB", "RGBA", "CMYK"):
        return False
    if image.format == "TIFF":
        return bool(max(getattr(image, "tag_v2", {}).get(BITS_PER_SAMPLE, [8])) > 8)
    for tile in getattr(image, "tile", ()):  # Present until the pixels are loaded.
        if image.format == "PNG":
            return ";16" in str(tile.args)
        if image.format == "PPM":
            return isinstance(tile.args[-1], int) and tile.args[-1] > 255
    if filename := getattr(image, "filename", ""):
        with suppress(OSError), Path(filename).open("rb") as file:
            return bool(DEEP_PNG_OR_PPM.match(file.read(256)))
    return False
