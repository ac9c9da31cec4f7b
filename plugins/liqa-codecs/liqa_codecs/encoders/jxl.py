"""JPEG XL, by libjxl."""

from dataclasses import dataclass

from liqa_codecs.encoders import libjxl
from liqa_codecs.encoders.codec import Codec
from liqa_codecs.encoders.samples import SRGB, as_code_values, depth_of, integers
from liqa_core import Picture, parameter


@dataclass(frozen=True)
class Jxl(Codec):
    """Compress as a JPEG XL file, and decode again.

    It keeps up to 16 bits, and tags every colour space. Light becomes PQ.
    """

    name = "jxl"
    title = "JPEG XL"
    extension = ".jxl"
    longest_side = 2**30

    quality: int = parameter(90, "libjxl's quality, as cjxl takes it. 90 is distance 1; 100 is lossless.", ge=0, le=100)
    effort: int = parameter(7, "From 1, the fastest, to 9, the smallest.", ge=1, le=9)

    @property
    def encoder(self) -> str:
        return f"libjxl {libjxl.version()}"

    def _encode(self, picture: Picture) -> bytes:
        picture = as_code_values(picture)
        depth = depth_of(picture)
        samples = integers(picture, 8 if depth == 8 else 16)
        return libjxl.encode(samples, depth, picture.colour_space or SRGB, self.quality, self.effort)
