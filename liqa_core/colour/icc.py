"""ICC profiles, by Little CMS: relative colorimetric, in floating point. Light here is linear BT.709."""

import functools
import io
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from liqa_core.colour.primaries import BT709, Chromaticities, Matrix, adaptation, to_xyz
from liqa_core.errors import LiqaError

CURVE_SAMPLES = 4096
CONNECTION_WHITE = np.array([0.9642, 1, 0.8249])
_FROM_CONNECTION = np.linalg.solve(to_xyz(BT709), adaptation(CONNECTION_WHITE, to_xyz(BT709).sum(axis=1)))
_CHANNELS = {b"GRAY": "gray", b"RGB ": "rgb", b"CMYK": "cmyk"}


class Measurement(NamedTuple):
    """What Little CMS makes of a profile's ramps."""

    curves: NDArray[np.float64]
    """For each channel, the relative light at `CURVE_SAMPLES` evenly spaced code values."""
    matrix: Matrix
    """From those to BT.709."""
    is_additive: bool
    """Whether the curves and the matrix say all that the profile does."""


def model_of(profile: bytes) -> str:
    """The profile's channels: gray, rgb or cmyk."""
    if profile[36:40] != b"acsp" or profile[16:20] not in _CHANNELS:
        raise LiqaError("it is not an ICC profile of grey, RGB or CMYK")
    return _CHANNELS[profile[16:20]]


def to_light(values: NDArray[Any], profile: bytes) -> NDArray[np.float32]:
    """From (rows, columns, channels) of code values or inks, in 0..1."""
    model = model_of(profile)
    given = values[..., 0] if model == "gray" else values * 100 if model == "cmyk" else values  # Inks are in per cent.
    xyz = _transform(given, profile, model, _xyz_profile(), "xyz")
    return np.asarray(xyz @ _FROM_CONNECTION.T.astype(np.float32))


def from_light(light: NDArray[Any], profile: bytes) -> NDArray[np.float32]:
    """To the code values of an RGB profile."""
    xyz = light @ np.linalg.inv(_FROM_CONNECTION).T.astype(np.float32)
    return np.asarray(_transform(xyz, _xyz_profile(), "xyz", profile, "rgb"))


@functools.lru_cache(16)
def measure(profile: bytes) -> Measurement:
    ramp = np.linspace(0, 1, CURVE_SAMPLES)
    if model_of(profile) == "gray":
        curve = to_light(ramp[np.newaxis, :, np.newaxis], profile)[0] @ to_xyz(BT709)[1]
        return _checked(Measurement(np.tile(curve, (3, 1)), np.eye(3), True))
    ramps = to_light(np.eye(3)[:, np.newaxis] * ramp[:, np.newaxis], profile).astype(np.float64)
    black = ramps[0, 0]
    primaries = ramps[:, -1].T - black[:, np.newaxis]
    if not abs(np.linalg.det(primaries)) > 1e-4:
        raise LiqaError("its primaries make no gamut")
    # Each channel's share of the black stays with it, as it is in curves that do not start at 0.
    unmixed = ramps @ np.linalg.inv(primaries).T
    curves = np.array([unmixed[channel, :, channel] for channel in range(3)])
    matrix, curves = primaries * curves[:, -1], curves / curves[:, -1:]

    steps = np.arange(0, CURVE_SAMPLES, 585)
    grid = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(1, -1, 3)
    predicted = curves[np.arange(3), grid] @ matrix.T
    is_additive = np.allclose(to_light(ramp[grid], profile), predicted, rtol=1e-3, atol=3e-4)
    is_neutral = np.allclose(matrix.sum(axis=1), 1, atol=3e-3)
    return _checked(Measurement(curves, matrix, is_additive and is_neutral))


def chromaticities_in(matrix: Matrix) -> Chromaticities:
    """Of the RGB that `matrix` takes to BT.709, adapted to D65."""
    xyz = to_xyz(BT709) @ matrix
    return (*(xyz[:2] / xyz.sum(axis=0)).T.ravel().round(6).tolist(), *BT709[6:])


def make_profile(chromaticities: Chromaticities, curve: NDArray[np.float64]) -> bytes:
    """Of RGB whose channels all follow `curve`, sampled evenly."""
    import imagecodecs

    x_and_y = np.reshape(chromaticities, (4, 2))
    *primaries, white = np.column_stack([x_and_y, np.ones(4)]).tolist()
    table = np.rint(65535 * curve).astype(np.uint16)
    return imagecodecs.cms_profile(
        "rgb", whitepoint=white, primaries=np.ravel(primaries).tolist(), transferfunction=table
    )


def tags_of(profile: bytes) -> Any:
    """Pillow's view of the tags, which imagecodecs does not give."""
    from PIL import ImageCms

    try:
        return ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile
    except (OSError, ValueError, ImageCms.PyCMSError) as error:
        raise LiqaError("it cannot be read") from error


def title_of(profile: bytes) -> str:
    return "".join(filter(str.isprintable, tags_of(profile).profile_description or ""))[:80].strip() or "unnamed"


def cicp_in(profile: bytes) -> tuple[int, int] | None:
    """The code points of the primaries and the transfer function, which HDR profiles carry in a tag."""
    for entry in range(132, min(132 + 12 * int.from_bytes(profile[128:132]), len(profile)), 12):
        if profile[entry : entry + 4] == b"cicp":
            start = int.from_bytes(profile[entry + 4 : entry + 8]) + 8
            return (profile[start], profile[start + 1]) if start + 2 <= len(profile) else None
    return None


def _checked(measurement: Measurement) -> Measurement:
    curves = measurement.curves
    if not (np.isfinite(curves).all() and (curves[:, -1] > curves[:, 0]).all()):
        raise LiqaError("its curves do not rise")
    return measurement


@functools.cache
def _xyz_profile() -> bytes:
    import imagecodecs

    return imagecodecs.cms_profile("xyz")


def _transform(values: NDArray[Any], source: bytes, source_model: str, target: bytes, target_model: str) -> Any:
    import imagecodecs

    try:
        return imagecodecs.cms_transform(
            np.ascontiguousarray(values, np.float32),
            source,
            target,
            colorspace=source_model,
            outcolorspace=target_model,
            outdtype=np.float32,
            intent=imagecodecs.CMS.INTENT.RELATIVE_COLORIMETRIC,
        )
    except (RuntimeError, ValueError) as error:
        raise LiqaError("Little CMS cannot use it") from error
