"""Find holes in H.264 and HEVC. A failed copy leaves zeros, which a decoder may take for part of the picture."""

import av
from av.video.stream import VideoStream

# Both standards forbid three zero bytes in a row within a slice. Padding may follow it.
_HOLE = bytes(8)
# For each codec: the byte of its configuration that says how units are delimited, and the first bytes of slices.
_CODECS = {
    "h264": (4, frozenset(first for first in range(128) if 1 <= first & 0x1F <= 5)),
    "hevc": (21, frozenset(range(64))),
}


def check_slices(packet: "av.Packet[VideoStream]", stream: VideoStream) -> None:
    """In MP4 and Matroska, a packet is a row of units that each start with their length."""
    if stream.codec_context.name not in _CODECS or _HOLE not in (data := bytes(packet)):
        return
    place, slices = _CODECS[stream.codec_context.name]
    configuration = stream.codec_context.extradata or b""
    if len(configuration) <= place or configuration[0] != 1 or data.startswith(b"\0\0\0\1"):  # It has start codes.
        return
    start, size = 0, (configuration[place] & 3) + 1
    while start < len(data) and (length := int.from_bytes(data[start : start + size])):
        unit = data[start + size : start + size + length]
        if unit and unit[0] in slices and _HOLE in unit.rstrip(b"\0"):
            raise ValueError(f"there is a run of zeros in the frame at byte {packet.pos or 0:,}")
        start += size + length
