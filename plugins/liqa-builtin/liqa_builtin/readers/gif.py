"""GIF."""

import io
import struct
from typing import BinaryIO

from PIL.GifImagePlugin import GifImageFile

from liqa_builtin.readers import pillow
from liqa_core import Decoded, SizeCheck


class _FirstFrame(GifImageFile):
    """No frame follows, so nothing is set aside for one. Pillow would hold that to the host's limit on pixels."""

    @property
    def disposal_method(self) -> int:
        return 0

    @disposal_method.setter
    def disposal_method(self, method: int) -> None:
        pass


def size(file: BinaryIO) -> tuple[int, int]:
    return struct.unpack_from("<HH", file.read(10), 6)


def decode(data: bytes, check_size: SizeCheck) -> Decoded:
    image = _FirstFrame(io.BytesIO(data))
    check_size(*image.size)  # A frame may reach beyond the size in the header.
    frames = image.n_frames
    decoded = pillow.decode(image)
    decoded.frames = frames
    return decoded
