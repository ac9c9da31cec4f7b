"""Video files for LIQA, through PyAV.

file -> containers -> packets -> decoding -> tags, siting -> samples, ycbcr -> RGB frames

`containers` checks that a file is whole, and `packets` counts its frames and finds their rate, before any is scored.
"""

from dataclasses import dataclass
from typing import BinaryIO, ClassVar

from liqa_core import Clip, ClipReader, ColourSpace, Reader, SizeCheck, hookimpl

__all__ = ["Matroska", "Mp4", "Y4m"]


class _VideoReader(ClipReader):
    demuxer: ClassVar[str]
    """FFmpeg's name for the format. Left to guess, it would also follow a playlist to other files."""

    def open(self, file: BinaryIO, check_size: SizeCheck, assigned: ColourSpace | None = None) -> Clip:
        from liqa_video.decoding import Video

        return Video(file, self.demuxer, check_size, assigned)


@dataclass(frozen=True)
class Mp4(_VideoReader):
    """MP4 and QuickTime video."""

    name, demuxer = "mp4", "mov"
    extensions = (".mp4", ".m4v", ".mov")
    # Still images and sound come in the same kind of file, under brands of their own.
    signature = rb"....ftyp(?!(....){0,12}(avi[fs]|m[is]f1)|he[iv]|crx |M4[ABP] )|\0...(moov|mdat|wide)"


@dataclass(frozen=True)
class Matroska(_VideoReader):
    """Matroska and WebM video."""

    name, demuxer = "mkv", "matroska"
    extensions = (".mkv", ".webm")
    signature = rb"\x1a\x45\xdf\xa3"


@dataclass(frozen=True)
class Y4m(_VideoReader):
    """YUV4MPEG2: uncompressed video."""

    name, demuxer = "y4m", "yuv4mpegpipe"
    extensions = (".y4m",)
    signature = rb"YUV4MPEG2 "


@hookimpl
def liqa_readers() -> list[type[Reader]]:
    return [Mp4, Matroska, Y4m]
