"""A simulated photograph of a screen, so that the method can be tried without a studio."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liqa_core import ColourSpace, Floats, LiqaError, Picture, Transform, parameter
from liqa_core.viewing import convert_colours

_GAMMA = 2.2
_SCREEN_WHITE = 200.0  # cd/m²
_SCREEN_BLACK = 0.2  # cd/m²
_SCREEN_REFLECTIVITY = 0.02
# A bias light's glow has this reach, in picture heights, on top of an even share that lights the whole wall.
_GLOW_REACH, _EVEN_SHARE = 1.2, 0.5
_FOCAL_LENGTH = 1.3  # Frame heights: a 65° view across a 5:3 frame, like a phone's.
_LENS_BLUR = 0.5  # Pixels.
_EXPOSED_WHITE = 0.85  # Where the camera puts the screen's white, as a share of the light that clips.
_XYZ_TO_BT709 = np.array([[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]])


@dataclass(frozen=True, kw_only=True)
class Capture(Transform):
    """Photograph the picture on a screen against a plain wall, from the viewer's seat.

    The screen gives 200 cd/m², dims with the cosine of the angle, and reflects 2% of the room light as glare. The
    camera aims at its centre and exposes for its white. The outcome is an 8-bit RGB frame of `width` × `height`.
    """

    name = "capture"

    distance: float = parameter(3.0, "From the camera to the screen's centre, in picture heights.", gt=0, le=100)
    angle: float = parameter(0.0, "How far the camera is to the right, in degrees.", ge=-80, le=80)
    elevation: float = parameter(0.0, "How far the camera is above the screen's centre, in degrees.", ge=-80, le=80)
    lux: float = parameter(100.0, "Room light on the screen and the wall.", ge=0, le=1e6)
    bias: float = parameter(0.0, "Bias light on the wall, as the screen's grey level that is as bright.", ge=0, le=255)
    kelvin: float = parameter(6500.0, "Colour temperature of the bias light.", ge=2000, le=15000)
    wall: tuple[int, int, int] = parameter((180, 180, 180), "The wall's paint under room light, as RGB in 0..255.")
    vignetting: float = parameter(0.3, "The share of light that the frame's corners lose.", ge=0, lt=1)
    noise: float = parameter(2.0, "Standard deviation of the sensor's noise, in grey levels.", ge=0, le=255)
    seed: int = parameter(0, "Seed of the noise.", ge=0)
    width: int = parameter(1000, "Of the frame, in pixels.", ge=32, le=8192)
    height: int = parameter(600, "Of the frame, in pixels.", ge=32, le=8192)

    def __post_init__(self) -> None:
        if not all(0 <= level <= 255 for level in self.wall):
            raise LiqaError(f"wall is {list(self.wall)}. Give red, green and blue, each from 0 to 255.")

    def corners(self, shape: tuple[int, ...]) -> NDArray[np.float64]:
        """Where a picture of this shape lands: four (x, y), clockwise from its top left."""
        outline = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [shape[1] / shape[0] / 2, 0.5]
        projected = np.column_stack([outline, np.ones(4)]) @ self._projection().T
        if projected[:, 2].min() < 0.1:
            raise LiqaError("The camera touches the screen. Raise the distance, or lower the angle.")
        return np.asarray(projected[:, :2] / projected[:, 2:])

    def apply(self, picture: Picture) -> Picture:
        import cv2

        if picture.is_light or picture.is_hdr:
            raise LiqaError("capture shows code values on its screen, and this image holds light. Tone-map it first.")
        srgb = picture.colour_space and ColourSpace.named("srgb")
        picture = convert_colours(picture, srgb) if srgb else picture
        glare = self.lux * _SCREEN_REFLECTIVITY / math.pi
        facing = math.cos(math.radians(self.angle)) * math.cos(math.radians(self.elevation))
        emitted = facing * (_SCREEN_WHITE - _SCREEN_BLACK) * picture.as_rgb().values ** _GAMMA + _SCREEN_BLACK
        screen, cover = self._project(np.asarray(emitted + glare, np.float32))
        light = cv2.GaussianBlur(screen + (1 - cover) * self._wall_light(), (0, 0), _LENS_BLUR)

        x, y = np.linspace(-1, 1, self.width) * self.width, np.linspace(-1, 1, self.height)[:, None] * self.height
        falloff = 1 - self.vignetting * (x**2 + y**2) / (self.width**2 + self.height**2)
        exposure = (falloff * _EXPOSED_WHITE / (_SCREEN_WHITE + glare)).astype(np.float32)
        levels = 255 * (light * exposure[..., None]) ** (1 / _GAMMA)
        levels += self.noise * np.random.default_rng(self.seed).standard_normal(levels.shape, np.float32)
        return Picture(np.rint(levels).clip(0, 255).astype(np.uint8), colour_space=srgb)

    def _projection(self) -> NDArray[np.float64]:
        """The homography from the wall, in picture heights from the screen's centre, to pixels."""
        yaw, pitch = math.radians(self.angle), math.radians(self.elevation)
        turn = np.array([[math.cos(yaw), 0], [0, 1], [-math.sin(yaw), 0]])
        tilt = np.array([[1, 0, 0], [0, math.cos(pitch), -math.sin(pitch)], [0, math.sin(pitch), math.cos(pitch)]])
        focal = _FOCAL_LENGTH * self.height
        camera = np.array([[focal, 0, (self.width - 1) / 2], [0, focal, (self.height - 1) / 2], [0, 0, 1]])
        return np.asarray(camera @ np.column_stack([tilt @ turn, [0, 0, self.distance]]))

    def _project(self, light: Floats) -> tuple[Floats, Floats]:
        """The screen's light in the frame, and the share of each pixel that it covers. Each averages 2×2 samples."""
        import cv2

        corners = 2 * self.corners(light.shape) + 0.5
        top, right, bottom, left = np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=1)
        # Warping does not filter, so the picture first takes the size at which it will be seen.
        columns, rows = (int(np.clip(side, 2, 2 * self.width)) for side in (max(top, bottom), max(left, right)))
        fitted = cv2.resize(light, (columns, rows), interpolation=cv2.INTER_AREA)
        edges = np.array([[0, 0], [columns, 0], [columns, rows], [0, rows]], np.float32) - 0.5
        homography = cv2.getPerspectiveTransform(edges, corners.astype(np.float32))
        opaque = np.dstack([fitted, np.ones((rows, columns), np.float32)])
        samples = cv2.warpPerspective(opaque, homography, (2 * self.width, 2 * self.height))
        frame = np.asarray(cv2.resize(samples, (self.width, self.height), interpolation=cv2.INTER_AREA), np.float32)
        return frame[..., :3], frame[..., 3:].clip(0, 1)

    def _wall_light(self) -> Floats:
        x, y = np.arange(self.width), np.arange(self.height)[:, None]
        across, down, depth = (a * x + b * y + c for a, b, c in np.linalg.inv(self._projection()))
        nearness = depth.clip(0) ** 2 / (depth**2 + (across**2 + down**2) / _GLOW_REACH**2)
        glow = (_EVEN_SHARE + (1 - _EVEN_SHARE) * nearness).astype(np.float32)
        bias = _SCREEN_WHITE * (self.bias / 255) ** _GAMMA * black_body(self.kelvin)
        room = self.lux / math.pi * (np.array(self.wall) / 255) ** _GAMMA
        return np.asarray(glow[..., None] * bias.astype(np.float32) + room.astype(np.float32))


def black_body(kelvin: float) -> NDArray[np.float64]:
    """Linear BT.709 RGB of unit luminance, from Krystek's (1985) fit to the Planckian locus."""
    powers = np.array([1, kelvin, kelvin**2])
    u = powers @ [0.860117757, 1.54118254e-4, 1.28641212e-7] / (powers @ [1, 8.42420235e-4, 7.08145163e-7])
    v = powers @ [0.317398726, 4.22806245e-5, 4.20481691e-8] / (powers @ [1, -2.89741816e-5, 1.61456053e-7])
    return np.asarray(_XYZ_TO_BT709 @ [1.5 * u / v, 1, (4 - u - 10 * v) / (2 * v)]).clip(0)
