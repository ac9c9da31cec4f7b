"""The features of the authors' MATLAB releases of BRISQUE and NIQE, which share their first steps."""

import numpy as np

from liqa_brisque.fits import SHAPES, Doubles, Fit, fit_asymmetric, fit_symmetric
from liqa_brisque.kernels import antialiased_half, block_moments, mscn, rounded
from liqa_core import Floats, LiqaError

GREY_WEIGHTS = (0.298936021293775, 0.587043074451121, 0.114020904255103)
"""Those of MATLAB's `rgb2gray`."""
NIQE_BLOCK = 96

_SIGMA = 7 / 6


def brisque_features(plane: Floats) -> Doubles:
    """The 36 features of a plane on a 0..255 scale, in the order of the C++ release's."""
    whole, found = rounded(plane, 0.5), []
    for scale in (whole, antialiased_half(whole)):
        [sums] = block_moments(mscn(scale, _SIGMA, "zeros"), *scale.shape)
        fit = fit_asymmetric(sums[1:], scale.size)
        if not (fit.left.all() and fit.right.all()):
            raise LiqaError(
                "BRISQUE's MATLAB variant is undefined on this image: it is flat, or so regular that the products of "
                "neighbouring pixels' contrasts all have one sign. Give it a photograph."
            )
        found += [fit_symmetric(sums[0], scale.size), np.c_[fit.shape, fit.mean, fit.left**2, fit.right**2].ravel()]
    return np.concatenate(found)


def niqe_features(plane: Floats) -> Doubles:
    """A row of 36 features for each whole block of a plane on a 0..255 scale. Those that it lacks are NaN."""
    rows, columns = (side - side % NIQE_BLOCK for side in plane.shape)
    whole, found = rounded(plane, 0.5, (rows, columns)), []
    for scale, block in ((whole, NIQE_BLOCK), (antialiased_half(whole), NIQE_BLOCK // 2)):
        fit = _with_gaps(fit_asymmetric(block_moments(mscn(scale, _SIGMA, "edge"), block, block), block**2))
        left, right = fit.scale_per_rms * (fit.left, fit.right)
        of_products = np.stack([fit.shape, fit.mean, left, right], axis=-1)[:, 1:]
        found += [fit.shape[:, 0], (left + right)[:, 0] / 2, of_products.reshape(len(of_products), -1)]
    return np.column_stack(found)


def _with_gaps(fit: Fit) -> Fit:
    """In the authors' program an empty side is NaN, and the search for a shape then stays at its start."""
    left, right = (np.where(side > 0, side, np.nan) for side in (fit.left, fit.right))
    return Fit(np.where(np.isnan(left + right), SHAPES[0], fit.shape), left, right)
