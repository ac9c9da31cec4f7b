"""SDSP, the saliency model inside VSI (Zhang, Gu and Li 2013): the product of three simple priors."""

import functools

import numpy as np

from liqa_classic.features import channel
from liqa_core import Floats
from liqa_core.filters import empty_floats, resize

_SIZE = 256
_CENTRE_FREQUENCY, _SIGMA_FREQUENCY = 0.021, 1.34
_SIGMA_LOCATION = 145
_SIGMA_COLOUR = 0.001

_SRGB_TO_XYZ = (
    (0.4124564, 0.3575761, 0.1804375),
    (0.2126729, 0.7151522, 0.0721750),
    (0.0193339, 0.1191920, 0.9503041),
)
# The authors pair that D65 matrix with a D50 white, so even greys have some a and b.
_WHITE = (0.9642, 1.0, 0.8251)
# A spread of a or b below this is rounding noise, which stretching would turn into a pattern.
_FLAT_CHROMA = 1e-3


def saliency(rgb: Floats) -> Floats:
    """How much each pixel draws the eye, in 0..1. It is 0 throughout a flat image."""
    lab = _lab(resize(rgb, (_SIZE, _SIZE), kernel="triangle"))
    product = _frequency_prior(lab) * _location_prior() * _colour_prior(lab)
    return _stretch(resize(product, (rgb.shape[0], rgb.shape[1]), kernel="triangle"))


def _lab(rgb: Floats) -> Floats:
    """Planes of L, a and b from sRGB on a 0..255 scale. The curves extend beyond that range, for PU values."""
    linear = _linear(np.divide(rgb, 255, out=empty_floats(rgb.shape)))
    x, y, z = (_lab_curve(channel(linear, row) / white) for row, white in zip(_SRGB_TO_XYZ, _WHITE, strict=True))
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], out=empty_floats((3, *y.shape)))


def _linear(code: Floats) -> Floats:
    """The sRGB curve. This overwrites `code`."""
    linear, is_dark = np.maximum(code, 0, out=empty_floats(code.shape)), code <= 0.04045
    linear += 0.055
    linear /= 1.055
    linear **= 2.4
    np.copyto(linear, np.divide(code, 12.92, out=code), where=is_dark)
    return linear


def _lab_curve(relative: Floats) -> Floats:
    curved = np.cbrt(relative, out=empty_floats(relative.shape))
    np.copyto(curved, (903.3 * relative + 16) / 116, where=relative <= 0.008856)
    return curved


def _frequency_prior(lab: Floats) -> Floats:
    """Salient things stand out in a band of middle frequencies."""
    from scipy import fft

    power = empty_floats(lab.shape)
    for plane, out in zip(lab, power, strict=True):
        spectrum = fft.rfft2(plane)
        spectrum *= _log_gabor()
        np.square(fft.irfft2(spectrum, overwrite_x=True), out=out)
    return np.asarray(np.sqrt(power.sum(axis=0)))


@functools.cache
def _log_gabor() -> Floats:
    radius = np.hypot(np.fft.fftfreq(_SIZE)[:, None], np.fft.rfftfreq(_SIZE))
    radius[0, 0] = 1
    gain = np.exp(-0.5 * (np.log(radius / _CENTRE_FREQUENCY) / _SIGMA_FREQUENCY) ** 2)
    return np.where(radius <= 0.5, gain, 0).astype(np.float32)


@functools.cache
def _location_prior() -> Floats:
    """People look near the centre."""
    offsets = np.arange(_SIZE, dtype=np.float32) - (_SIZE // 2 - 1)
    return np.exp(-(offsets[:, None] ** 2 + offsets**2) / _SIGMA_LOCATION**2)


def _colour_prior(lab: Floats) -> Floats:
    """Warm colours draw the eye more than cold ones."""
    a, b = (_stretch(plane, _FLAT_CHROMA) for plane in lab[1:])
    # Beyond 20 the prior is 1 in float32, and an exponential that underflows is slow.
    return 1 - np.exp(-np.minimum((a**2 + b**2) / _SIGMA_COLOUR**2, 20))


def _stretch(plane: Floats, flat: float = 0.0) -> Floats:
    """Scale to 0..1, in place; or to 0, if the plane spreads no more than `flat`."""
    low, high = plane.min(), plane.max()
    plane -= low
    plane *= 1 / (high - low) if high - low > flat else 0
    return plane
