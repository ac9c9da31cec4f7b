"""What the codecs share: a transform that encodes a picture, and reads the file back as any other is read."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

from liqa_core import Compression, LiqaError, Picture, Transform
from liqa_core.files import read_picture


@dataclass(frozen=True)
class Codec(Transform):
    """Subclasses implement `_encode` and `encoder`."""

    moves_pixels = False
    title: ClassVar[str]
    extension: ClassVar[str]
    longest_side: ClassVar[int]
    qualities: ClassVar[range] = range(101)

    quality: int

    @property
    def encoder(self) -> str:
        """The libraries that encode, with their versions."""
        raise NotImplementedError

    @property
    def version(self) -> str:  # type: ignore[override]
        """Another release of the encoder gives other bytes, so stored scores are computed again."""
        return f"1, {self.encoder}"

    def encode(self, picture: Picture) -> bytes:
        """The content of a file that shows `picture` upright and in its own colours."""
        if max(picture.shape) > self.longest_side:
            rows, columns = picture.shape
            raise LiqaError(
                f"{self.title} holds no more than {self.longest_side:,} pixels a side, and the picture is "
                f"{columns}×{rows}. Scale it down, or use jxl."
            )
        return self._encode(picture)

    def apply(self, picture: Picture) -> Picture:
        decoded = self.decode(self.encode(picture))
        # JPEG XL has to call an untagged picture sRGB. It is the coding that is scored here, and not that guess.
        return decoded if picture.colour_space or picture.is_light else replace(decoded, colour_space=None)

    def decode(self, data: bytes) -> Picture:
        """The picture in a file that `encode` made. Its original has passed the user's limit on size already."""
        return replace(read_picture(data, max_megapixels=math.inf), compression=Compression(len(data), self.encoder))

    def _encode(self, picture: Picture) -> bytes:
        raise NotImplementedError
