"""Kovesi's phase congruency, with the settings of FSIM: 1 where all scales agree on an edge or line, 0 in noise."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from liqa_classic.planes import Plane, empty_plane
from liqa_core import Floats
from liqa_core.filters import in_parallel, kernel

_WAVELENGTHS = (6, 12, 24, 48)
_BANDWIDTH = 0.55
_ORIENTATIONS = 4
_ANGULAR_SIGMA = math.pi / _ORIENTATIONS / 1.2
_EPSILON = 1e-4
_FLOAT32_THRESHOLD = 1e-3
# Noise energy has a Rayleigh distribution. This is its mean plus two deviations, with Kovesi's empirical 1.7.
_NOISE_MARGIN = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7


class _Orientation(NamedTuple):
    filters: Plane
    """One log-Gabor filter for each wavelength, in the frequency domain."""
    threshold_gain: float
    """From the median amplitude at the finest scale to the energy that noise can reach."""


def phase_congruency(luma: Floats, exact_luma: Callable[[], Plane]) -> Floats:
    """`exact_luma` gives the same plane in float64, for the few images that need it."""
    congruency, threshold = _measure(luma)
    # In a drawing with no noise of its own, the threshold is too low to hide the rounding noise of float32.
    if threshold < _FLOAT32_THRESHOLD * np.ptp(luma):
        congruency, _ = _measure(exact_luma())
    return congruency


def _measure(luma: Plane) -> tuple[Floats, float]:
    """Phase congruency in the plane's own precision, and the lowest noise threshold of any orientation."""
    from scipy import fft

    # No filter passes a constant. Taking one away leaves a flat plane with no rounding noise to mistake for features.
    spectrum = fft.fft2(luma - luma[len(luma) // 2, luma.shape[1] // 2])

    def along(orientation: _Orientation) -> tuple[Floats, Floats, float]:
        filtered = np.multiply(
            spectrum, orientation.filters, out=empty_plane(orientation.filters.shape, spectrum.dtype)
        )
        responses = fft.ifft2(filtered, overwrite_x=True).astype(np.complex64, copy=False)
        energy, amplitude, finest_power = empty_plane((3, luma.size))
        _local_energy(responses.reshape(len(_WAVELENGTHS), -1), energy, amplitude, finest_power)
        threshold = orientation.threshold_gain * math.sqrt(_median(finest_power))
        energy -= threshold
        return np.maximum(energy, 0, out=energy), amplitude, threshold

    energies, amplitudes, thresholds = zip(*in_parallel(along, _filter_bank(*luma.shape, luma.dtype)), strict=True)
    congruency = sum(energies) / np.maximum(sum(amplitudes), np.finfo(np.float32).tiny)
    return congruency.reshape(luma.shape), min(thresholds)


@functools.lru_cache(maxsize=3)
def _filter_bank(rows: int, columns: int, precision: np.dtype[Any]) -> list[_Orientation]:
    fy, fx = np.meshgrid(_frequencies(rows), _frequencies(columns), indexing="ij", sparse=True)
    radius, angle = np.hypot(fy, fx), np.arctan2(-fy, fx)
    radius[0, 0] = 1
    low_pass = 1 / (1 + (radius / 0.45) ** 30)
    radial = np.stack(
        [np.exp(-0.5 * (np.log(radius * w) / math.log(_BANDWIDTH)) ** 2) * low_pass for w in _WAVELENGTHS]
    )
    radial[:, 0, 0] = 0

    def orient(index: int) -> _Orientation:
        turn = (angle - index * math.pi / _ORIENTATIONS + math.pi) % (2 * math.pi) - math.pi
        filters = radial * np.exp(-0.5 * (turn / _ANGULAR_SIGMA) ** 2)
        # By Parseval's theorem, the power of the real part of an impulse response is that of the filter's even part.
        total = filters.sum(axis=0)
        even = (total + np.roll(total[::-1, ::-1], 1, axis=(0, 1))) / 2
        noise_gain = math.sqrt(np.sum(even**2) / np.sum(filters[0] ** 2) / math.log(2))
        return _Orientation(filters.astype(precision), noise_gain * _NOISE_MARGIN)

    return in_parallel(orient, range(_ORIENTATIONS))


def _frequencies(size: int) -> NDArray[np.float64]:
    """Cycles per pixel. The authors stretch an odd side's to reach ±0.5."""
    return np.fft.fftfreq(size) * size / (size - size % 2)


def _median(values: Floats) -> float:
    """`np.median`, several times faster for selecting only once."""
    middle = len(values) // 2
    parted = np.partition(values, middle)
    return float(parted[middle] if len(values) % 2 else (parted[:middle].max() + parted[middle]) / 2)


@kernel
def _local_energy(responses: NDArray[np.complex64], energy: Floats, amplitude: Floats, finest_power: Floats) -> None:
    """Σ (Re(z·ū) - |Im(z·ū)|), Σ |z| and the finest |z|², for responses z whose mean phase has the direction u."""
    for i in range(responses.shape[1]):
        even = odd = lengths = deviation = np.float32(0)
        for scale in range(len(_WAVELENGTHS)):
            z = responses[scale, i]
            even += z.real
            odd += z.imag
            lengths += np.sqrt(z.real**2 + z.imag**2)
        for scale in range(len(_WAVELENGTHS)):
            z = responses[scale, i]
            deviation += abs(z.imag * even - z.real * odd)
        power = even**2 + odd**2
        energy[i] = (power - deviation) / (np.sqrt(power) + np.float32(_EPSILON))
        amplitude[i] = lengths
        finest_power[i] = responses[0, i].real ** 2 + responses[0, i].imag ** 2
