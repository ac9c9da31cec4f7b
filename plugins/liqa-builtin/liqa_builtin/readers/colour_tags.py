"""Name the colour space that a file declares. Each function gives None for sRGB."""

import io
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

# x and y of red, green, blue and white.
BT709_CHROMATICITIES = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290)

# Code points of ITU-T H.273.
PRIMARIES = {1: "BT.709", 5: "BT.601 PAL", 6: "BT.601 NTSC", 9: "BT.2020", 10: "XYZ", 11: "DCI-P3", 12: "Display P3"}
TRANSFERS = {1: "BT.709", 4: "gamma 2.2", 5: "gamma 2.8", 6: "BT.601", 8: "linear", 13: "sRGB", 14: "BT.2020"}
TRANSFERS |= {15: "BT.2020", 16: "PQ", 18: "HLG"}
UNSPECIFIED = 2

# Makers round sRGB's primaries and sample its curve differently; this many 8-bit codes covers that.
SRGB_TOLERANCE = 2


def name_cicp(primaries: int, transfer: int) -> str | None:
    """From the code points in a PNG's cICP chunk, an AVIF's nclx box or an ICC profile."""
    if primaries in (1, UNSPECIFIED) and transfer in (13, UNSPECIFIED):
        return None
    gamut = PRIMARIES.get(primaries, "unspecified" if primaries == UNSPECIFIED else f"type {primaries}")
    curve = TRANSFERS.get(transfer, "unspecified" if transfer == UNSPECIFIED else f"type {transfer}")
    return f"{gamut} primaries and the {curve} curve"


def name_png_tags(encoding_gamma: float | None, white_red_green_blue: Sequence[float] | None) -> str | None:
    """From gAMA and cHRM. A gamma of 1/2.2 is how those chunks spell sRGB."""
    tags = []
    if encoding_gamma and abs(1 / encoding_gamma - 2.2) > 0.03:
        tags.append(f"gamma {1 / encoding_gamma:.2g} (gAMA)")
    if white_red_green_blue and not is_bt709([*white_red_green_blue[2:], *white_red_green_blue[:2]]):
        tags.append("its own primaries (cHRM)")
    return " and ".join(tags) or None


def is_bt709(chromaticities: Sequence[float]) -> bool:
    return len(chromaticities) == 8 and np.allclose(chromaticities, BT709_CHROMATICITIES, atol=0.002)


@lru_cache(maxsize=8)
def name_icc(data: bytes) -> str | None:
    """A profile is sRGB if converting from it to sRGB changes nothing, whatever it calls itself."""
    from PIL import Image, ImageCms

    if (cicp := re.search(rb"cicp\0{4}(.)([\x10\x12])", data, re.DOTALL)) is not None:
        return name_cicp(cicp[1][0], cicp[2][0])
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(data))
        title = "".join(filter(str.isprintable, profile.profile.profile_description or "unnamed"))[:80].strip()
        probe = Image.fromarray(_probe_colours(is_grey=data[16:20] == b"GRAY"))
        relative = ImageCms.Intent.RELATIVE_COLORIMETRIC
        converted = ImageCms.profileToProfile(
            probe, profile, ImageCms.createProfile("sRGB"), relative, "RGB", flags=ImageCms.Flags.NOOPTIMIZE
        )
    except (OSError, ValueError, ImageCms.PyCMSError):
        return "an unreadable ICC profile"
    if abs(np.asarray(converted, int) - np.asarray(probe.convert("RGB"))).max() <= SRGB_TOLERANCE:
        return None
    transfer = "PQ" if re.search(r"\bPQ\b|2084", title) else "HLG" if "HLG" in title else None
    return f"the ICC profile '{title}'" + (f", with the {transfer} curve" if transfer else "")


def _probe_colours(*, is_grey: bool) -> np.ndarray:
    """Every grey, and a grid of colours that keeps off the gamut's edge, where clipping would hide a wider one."""
    greys = np.arange(256, dtype=np.uint8)
    if is_grey:
        return greys[None]
    grid = np.stack(np.meshgrid(*[greys[64::40]] * 3), axis=-1).reshape(-1, 3)
    return np.concatenate([np.stack([greys] * 3, axis=-1), grid])[None]
