"""The colour space that PNG's oldest tags declare."""

from collections.abc import Sequence

from liqa_core import ColourSpace

SRGB = ColourSpace.named("srgb")


def from_png_tags(encoding_gamma: float | None, white_red_green_blue: Sequence[float] | None) -> ColourSpace | None:
    """From gAMA and cHRM. A gamma of 1/2.2 with sRGB's primaries counts as untagged: tools write it unasked."""
    points = (*white_red_green_blue[2:], *white_red_green_blue[:2]) if white_red_green_blue else SRGB.chromaticities
    space = ColourSpace(points, 1 / encoding_gamma if encoding_gamma else "srgb")
    is_usual = not encoding_gamma or abs(1 / encoding_gamma - 2.2) <= 0.03
    return None if is_usual and space.chromaticities == SRGB.chromaticities else space
