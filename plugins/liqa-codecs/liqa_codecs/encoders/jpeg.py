"""JPEG files for `compress`. The transform `jpeg` codes alike, but keeps no file."""

from dataclasses import dataclass

from liqa_codecs.encoders.codec import Codec
from liqa_codecs.encoders.pillow import library_version, saved
from liqa_core import Picture


@dataclass(frozen=True)
class Jpeg(Codec):
    """Its parameters are those of the transform `jpeg`, which checks them."""

    name = "jpeg"
    title = "JPEG"
    extension = ".jpg"
    longest_side = 65500
    qualities = range(1, 101)

    quality: int = 75
    chroma: int = 420

    @property
    def encoder(self) -> str:
        turbo = library_version("libjpeg_turbo")
        return f"libjpeg-turbo {turbo}" if turbo else f"libjpeg {library_version('jpg')}"

    def _encode(self, picture: Picture) -> bytes:
        return saved(picture, self.title, quality=self.quality, subsampling=":".join(str(self.chroma)))
