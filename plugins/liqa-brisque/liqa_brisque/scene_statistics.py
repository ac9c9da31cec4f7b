"""BRISQUE's 36 features: how the locally normalised pixels, and products of neighbours, are distributed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from liqa_brisque.fits import fit_asymmetric
from liqa_brisque.kernels import half_size, rounded, signed_moments
from liqa_core import ColourSpace, Floats, LiqaError, Metric
from liqa_core.files import read_picture
from liqa_core.viewing import convert_colours

FEATURE_COUNT = 36
MIN_SIZE = 14  # The 7×7 window fits at half size.

_SIGMA = 1.166
# The luma of 8-bit colours is a multiple of 0.001, and float32 leaves its halves a little to either side, differently
# for each depth of file. This sends them all up.
_HALF = 0.5005


def features(image: Any) -> NDArray[np.float64]:
    """The 36 BRISQUE features of a path, PIL image or array, unscaled. They need no weights.

    There are 18 at full size, then 18 at half size: the shape and variance of the MSCN coefficients, then the shape,
    mean, left variance and right variance of their products with the neighbour to the right, below, below right and
    above right.

    >>> from skimage import data
    >>> features(data.camera()).shape
    (36,)
    """
    picture = read_picture(image)
    if picture.is_light or picture.is_hdr:
        raise LiqaError(
            "BRISQUE's features are defined on code values, and this image holds HDR light. Tone-map it first."
        )
    if min(picture.shape) < MIN_SIZE:
        rows, columns = picture.shape
        raise LiqaError(f"BRISQUE needs at least {MIN_SIZE}×{MIN_SIZE} pixels, and this image has {columns}×{rows}.")
    picture = convert_colours(picture, ColourSpace.named("srgb"))
    luma = picture.values if picture.is_grey else picture.values @ np.array(Metric().luma_weights, np.float32)
    return plane_features(luma * np.float32(255))


def plane_features(plane: Floats) -> NDArray[np.float64]:
    """The features of one plane on a 0..255 scale."""
    whole = rounded(plane, _HALF)  # As the model's training images were.
    return np.concatenate([_one_scale(whole), _one_scale(half_size(whole))])


def _one_scale(plane: Floats) -> NDArray[np.float64]:
    fit = fit_asymmetric(signed_moments(plane, _SIGMA), plane.size)
    if not (fit.left + fit.right).all():
        raise LiqaError("BRISQUE is undefined on a flat image: there is no local contrast to take statistics of.")
    (shape, _, left, right), *of_products = np.c_[fit.shape, fit.mean, fit.left**2, fit.right**2]
    return np.concatenate([[shape, (left + right) / 2], *of_products])
