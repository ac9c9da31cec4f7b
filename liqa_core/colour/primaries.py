"""Primaries as data, and the matrices between them, after SMPTE RP 177.

Matrices are for linear light in rows: `rgb @ matrix.T`. They keep white white, by Bradford's adaptation.
"""

import functools
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from liqa_core.errors import LiqaError, suggest

Matrix: TypeAlias = NDArray[np.float64]
ChannelWeights: TypeAlias = tuple[float, float, float]
Chromaticities: TypeAlias = tuple[float, ...]
"""x and y of red, green, blue and white."""
GamutName: TypeAlias = Literal["bt709", "p3", "adobe-rgb", "bt2020"]
Primaries: TypeAlias = GamutName | tuple[float, float, float, float, float, float]
"""A display's: a name, or x and y of red, green and blue."""

D65, D50 = (0.3127, 0.3290), (0.3457, 0.3585)
BT709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *D65)
P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, *D65)
ADOBE_RGB = (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *D65)
BT2020 = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *D65)
PROPHOTO = (0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001, *D50)
GAMUTS: dict[str, Chromaticities] = {"bt709": BT709, "p3": P3, "adobe-rgb": ADOBE_RGB, "bt2020": BT2020}
GAMUT_TITLES: dict[Chromaticities, str] = {BT709: "BT.709", P3: "P3", ADOBE_RGB: "Adobe RGB", BT2020: "BT.2020"}
GAMUT_TITLES[PROPHOTO] = "ProPhoto"

BT601_LUMA: ChannelWeights = (0.299, 0.587, 0.114)
# As the standards round them.
_LUMINANCE: dict[Chromaticities, ChannelWeights] = {BT709: (0.2126, 0.7152, 0.0722), BT2020: (0.2627, 0.6780, 0.0593)}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def chromaticities_of(primaries: Primaries) -> Chromaticities:
    """A display's primaries, with D65 as their white."""
    if isinstance(primaries, str) and primaries not in GAMUTS:
        raise LiqaError(f"There are no primaries '{primaries}'. {suggest(primaries, GAMUTS)}")
    return GAMUTS[primaries] if isinstance(primaries, str) else (*map(float, primaries), *D65)


def xyz_of(x: float, y: float) -> NDArray[np.float64]:
    """The colour of luminance 1 at a chromaticity."""
    return np.array([x / y, 1, (1 - x - y) / y])


def adaptation(source_white: NDArray[np.float64], target_white: NDArray[np.float64]) -> Matrix:
    """Between XYZ under two whites."""
    gains = (_BRADFORD @ target_white) / (_BRADFORD @ source_white)
    return np.linalg.solve(_BRADFORD, gains[:, np.newaxis] * _BRADFORD).astype(np.float64)


@functools.lru_cache(64)
def to_xyz(chromaticities: Chromaticities) -> Matrix:
    """From RGB to XYZ under D65."""
    x, y = np.reshape(chromaticities[:6], (3, 2)).T
    primaries, white = np.array([x, y, 1 - x - y]), xyz_of(*chromaticities[6:])
    matrix: Matrix = adaptation(white, xyz_of(*D65)) @ (primaries * np.linalg.solve(primaries, white))
    matrix.flags.writeable = False
    return matrix


def conversion(source: Chromaticities, target: Chromaticities) -> Matrix:
    """From one RGB to another. Colours outside the target's gamut get negative values.

    >>> conversion(BT709, BT2020)[0].round(4)
    array([0.6274, 0.3293, 0.0433])
    """
    return np.eye(3) if source == target else np.linalg.solve(to_xyz(target), to_xyz(source)).astype(np.float64)


def luminance_weights(chromaticities: Chromaticities) -> ChannelWeights:
    red, green, blue = _LUMINANCE.get(chromaticities) or to_xyz(chromaticities)[1].tolist()
    return red, green, blue


@functools.lru_cache(64)
def is_within(inner: Chromaticities, outer: Chromaticities) -> bool:
    """Whether every colour of one gamut is in another, give or take the rounding of chromaticities."""
    return bool(conversion(inner, outer).min() > -2e-3)


def encloses_its_white(chromaticities: Chromaticities) -> bool:
    """Whether these are primaries at all."""
    if len(chromaticities) != 8 or not np.isfinite(chromaticities).all() or chromaticities[7] <= 0:
        return False
    x, y = np.reshape(chromaticities[:6], (3, 2)).T
    primaries = np.array([x, y, 1 - x - y])
    is_triangle = abs(np.linalg.det(primaries)) > 1e-4
    return bool(is_triangle and np.linalg.solve(primaries, xyz_of(*chromaticities[6:])).min() > 0)
