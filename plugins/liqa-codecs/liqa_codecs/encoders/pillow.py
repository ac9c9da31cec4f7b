"""The 8-bit formats, which Pillow writes."""

import functools
import io
from typing import Any

from liqa_codecs.encoders.profiles import compact_profile
from liqa_codecs.encoders.samples import as_sdr, integers
from liqa_core import Picture


def saved(picture: Picture, title: str, **settings: Any) -> bytes:
    """`title` names the format, and `settings` are those of Pillow's writer."""
    from PIL import Image

    picture = as_sdr(picture, title)
    if picture.colour_space:
        picture, settings["icc_profile"] = picture.as_rgb(), compact_profile(picture.colour_space)
    file = io.BytesIO()
    Image.fromarray(integers(picture, 8)).save(file, title, **settings)
    return file.getvalue()


@functools.cache
def library_version(feature: str) -> str | None:
    from PIL import features

    return features.version(feature)
