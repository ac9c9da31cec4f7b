"""What plugins implement. A component is a frozen dataclass, and its fields are its parameters.

Reader -> Transform -> DisplayModel -> Encoder -> Metric
Decoded   Picture      light, cd/m²    PU units   Score
"""

import math
import re
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from types import EllipsisType
from typing import Any, BinaryIO, ClassVar, Generic, Literal, TypeAlias, cast, overload

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypeVar

from liqa_core.colour.primaries import BT601_LUMA, ChannelWeights, Primaries
from liqa_core.colour.spaces import ColourSpace
from liqa_core.errors import LiqaError, suggest
from liqa_core.picture import Floats, GainMap, Picture, read_only
from liqa_core.weights import Weights, declared_weights

# A 24-inch 1920×1080 monitor from 0.6 m, which stands in wherever nothing says otherwise.
OFFICE_PIXELS_PER_DEGREE = 38.612388
DEFAULT_NATIVE_PPD = 30.0
METRES_PER_INCH = 0.0254

Value = TypeVar("Value")
Prepared = TypeVar("Prepared", default="Signal")
Origin: TypeAlias = Literal["codes", "light", "display"]
SizeCheck: TypeAlias = Callable[[int, int], None]
"""Takes a width and a height, and raises `LiqaError` if the image is over the user's limit."""


@overload
def parameter(default: EllipsisType, description: str, *, added: bool = False, **limits: float) -> Any: ...
@overload
def parameter(default: Value, description: str, *, added: bool = False, **limits: float) -> Value: ...
def parameter(default: Any, description: str, *, added: bool = False, **limits: float) -> Any:
    """A dataclass field with help text and limits (`gt`, `ge`, `lt`, `le`). A default of `...` makes it required.

    Mark as `added` a parameter that a later release brings, and whose default changes no result. It is keyword-only,
    and scores that were stored without it stay valid.

    >>> sigma: float = parameter(1.5, "Standard deviation, in pixels.", gt=0)
    """
    metadata = {"description": description, "added": added, **limits}
    extras: dict[str, Any] = {"kw_only": True} if added else {}
    return field(metadata=metadata) if default is ... else field(default=default, metadata=metadata, **extras)


@dataclass
class Decoded:
    """A reader's answer: samples as the file holds them, and what the file says about them.

    `samples` are (rows, columns), or (rows, columns, channels) with grey or RGB and then any alpha. They are uint8,
    uint16, or floats in 0..1; with `is_light` they are floats in cd/m². The core checks them, turns them upright and
    composites them.
    """

    samples: NDArray[Any]
    _: KW_ONLY
    maximum: int | None = None
    """The sample for white, if it is not the largest of its type: 1023 for ten bits."""
    is_light: bool = False
    is_premultiplied: bool = False
    orientation: int = 1
    """As EXIF numbers them."""
    frames: int = 1
    """How many the file has. `samples` are those of the first."""
    colour_space: ColourSpace | None = None
    """None is untagged. Of light, only its primaries count."""
    gain_map: GainMap | None = None
    """Turned as `samples` are."""
    bits: int | None = None
    """The depth of the file, where `samples` were converted from it into a deeper type."""


class Clip:
    """A clip reader's answer: how many frames there are and how fast they run, and a way to get them one at a time."""

    length: int
    fps: float | None = None
    """None if the file does not say."""

    def frames(self, first: int = 0) -> Generator[Decoded, None, None]:
        """Decode the frames from `first` on. Raise rather than leave one out or make one up."""
        raise NotImplementedError(f"{type(self).__name__} must implement frames()")

    def follow(self, test: "Clip") -> None:
        """Called on a reference before any frame, so that it can be decoded in the way that its test is. Optional."""


@dataclass(frozen=True)
class SignalForm:
    """The form in which a metric takes its signals.

    | `domain` | With no viewing condition | Under one | `peak` |
    | --- | --- | --- | --- |
    | encoded | code values | encoded light | 255, 256 |
    | light | turns the simulation on | cd/m², BT.709, unclipped | 100 |
    | relative | linear BT.709 with white at 1, unclipped | light over the reference's SDR white | 1 |
    | srgb | the same as sRGB code values, clipped to 0..1 | likewise | 1 |
    """

    domain: Literal["encoded", "light", "relative", "srgb"] = "encoded"
    _: KW_ONLY
    colour: bool = False
    """RGB, also for grey images, in place of one plane."""
    luma_weights: ChannelWeights = BT601_LUMA
    """How RGB code values become one plane."""
    scene_reference: bool = False
    """The reference is the linear light of the scene, through no display, as tone-mapping metrics take it."""

    def __post_init__(self) -> None:
        if self.domain not in (domains := ("encoded", "light", "relative", "srgb")):
            raise LiqaError(f"There is no domain '{self.domain}'. {suggest(str(self.domain), domains)}")
        object.__setattr__(self, "luma_weights", tuple(self.luma_weights))


@dataclass(frozen=True, eq=False)
class Signal:
    """What a metric sees: read-only float32 `values`, (rows, columns) or (rows, columns, 3).

    `peak` is the value of nominal white: 255 for code values, 256 for PU units, 100 for light in cd/m² and 1 for
    relative light. Under a viewing condition, values may exceed it. `origin` says whether they come from a file's
    "codes", from the "light" that an HDR file holds, or from a "display".
    """

    values: Floats
    peak: float = 255.0
    pixels_per_degree: float = OFFICE_PIXELS_PER_DEGREE
    origin: Origin = field(default="codes", kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", read_only(np.asarray(self.values, np.float32)))


@dataclass(frozen=True)
class Map:
    """Where in the picture a score comes from: one plane, at any resolution.

    It covers the picture except for `margin` pixels on each side. `best` and `worst` are the ends of the colour scale;
    with no `worst`, the scale follows the values.
    """

    values: NDArray[np.floating[Any]]
    label: str
    best: float = 0.0
    worst: float | None = None
    margin: int = 0


@dataclass(frozen=True)
class Score:
    """A metric's full answer. `details` must fit in JSON. A function as `map` is called only if the map is wanted."""

    value: float
    map: Map | Callable[[], Map] | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Ambient:
    """The light around a display.

    `lux` is what a light sensor reads. `incident` is the illuminance, in lux, that the screen reflects: a number, or
    an array that broadcasts against the picture's values.
    """

    lux: float = 0.0
    incident: float | Floats = 0.0
    auto_brightness: bool | None = None
    """Whether the display follows `lux`; None leaves it to the display."""
    angle: float = field(default=0.0, kw_only=True)
    """How far to the side the viewer sits, in degrees."""


@dataclass(frozen=True)
class Geometry:
    """A screen's `diagonal` in inches, its `resolution` as columns and rows, and its viewing `distance` in metres.

    One that `turns` is held to suit the picture, as a phone is.

    >>> round(Geometry(24, (1920, 1080), 0.6).pixels_per_degree, 1)
    38.6
    """

    diagonal: float
    resolution: tuple[int, int]
    distance: float
    turns: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if len(self.resolution) != 2 or not all(
            0 < n < math.inf for n in (self.diagonal, *self.resolution, self.distance)
        ):
            raise LiqaError("A geometry needs a diagonal, [columns, rows] and a distance, all above 0.")

    @property
    def pixels_per_degree(self) -> float:
        columns, rows = self.resolution
        height = self.diagonal * METRES_PER_INCH * rows / math.hypot(columns, rows)
        return rows / math.degrees(2 * math.atan(height / (2 * self.distance)))


class Component:
    """What all kinds share. A subclass sets any property here as a plain class attribute, with no annotation."""

    name: ClassVar[str]
    paper: ClassVar[str] = ""
    version: ClassVar[str] = "1"
    """Raise it when results change within one release of the package, so that stored scores are computed again."""

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Values that the `given` parameters imply for others, in place of their defaults."""
        return {}

    def input_files(self) -> list[Path]:
        """Files whose content affects the result. By default, the parameters that are paths of files."""
        values = (getattr(self, name, None) for name in getattr(self, "__dataclass_fields__", ()))
        return [value for value in values if isinstance(value, Path) and value.is_file()]


@dataclass(frozen=True)
class Preset:
    """A display model under a name of its own, with other defaults. List it in `liqa_display_models`."""

    name: str
    description: str
    model: "type[DisplayModel]"
    defaults: Mapping[str, Any]


class Reader(Component):
    """Decodes one file format. Set `signature` and `extensions`, and implement `read`. A reader has no parameters."""

    signature: ClassVar[bytes] = b""
    """A regular expression that the start of a file matches. A format with none is known by its extensions."""
    extensions: ClassVar[tuple[str, ...]] = ()
    """In lower case, with the dot. In a folder, these files count as images even if they are damaged."""

    @property
    def title(self) -> str:
        """The format's name in messages."""
        return self.name.upper()

    def recognises(self, start: bytes) -> bool:
        """Whether a file that starts with these bytes is of this format."""
        return bool(self.signature and re.match(self.signature, start, re.DOTALL))

    def read(self, file: BinaryIO, check_size: SizeCheck) -> Decoded:
        """Decode a seekable file. Call `check_size(width, height)` with its header's figures before any pixel.

        Raise `EOFError` if it is truncated. A `LiqaError` follows the file's name: "it has no pixels. Save it again."
        """
        raise NotImplementedError(f"{type(self).__name__} must implement read()")

    def unpack(self, image: object) -> Decoded | None:
        """The samples of another library's image object, or None for one that this reader does not know. Optional."""
        return None


class ClipReader(Reader):
    """Decodes a format of video. Set `signature` and `extensions`, and implement `open` in place of `read`."""

    def open(self, file: BinaryIO, check_size: SizeCheck, assigned: ColourSpace | None = None) -> Clip:
        """As `Reader.read`, but the file stays open for as long as the clip is used, and is never read whole.

        `assigned` is the option `colour_space`. The core applies it; here it only helps to guess what a file omits.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement open()")

    def read(self, file: BinaryIO, check_size: SizeCheck) -> Decoded:
        """The first frame."""
        clip = self.open(file, check_size)
        with closing(clip.frames()) as frames:
            return replace(next(frames), frames=clip.length)


class ClipScorer:
    """Scores one clip for a metric that sees motion. It gets the frames in order, and keeps what it needs of them.

    Implement `compare`, or `assess` if the metric needs no reference.
    """

    memory: int | None = None
    """How many earlier frames the score of a frame depends on, so that its map can be drawn again. None is all."""
    lag: int = 0
    """How many frames after a flaw the score is at its worst. The map is drawn over the frame that much earlier."""

    def compare(self, reference: Signal, test: Signal) -> float | Score:
        """The score of the next frame. Every frame has the same shape."""
        raise NotImplementedError(f"{type(self).__name__} must implement compare()")

    def assess(self, test: Signal) -> float | Score:
        raise NotImplementedError(f"{type(self).__name__} must implement assess()")

    def finish(self) -> float | Score | None:
        """The score of the clip, with any details. By default, the metric's `pool_frames` gives it."""
        return None


class Metric(Component, Generic[Prepared]):
    """Scores an image. Implement `compare`, or set `needs_reference = False` and implement `assess`.

    By default a signal is one plane: luma on a 0..255 scale, or PU-encoded luminance under a viewing condition.
    """

    @property
    def higher_is_better(self) -> bool:
        return True

    @property
    def score_range(self) -> tuple[float, float]:
        """The lowest and highest possible score."""
        return -math.inf, math.inf

    @property
    def needs_reference(self) -> bool:
        return True

    @property
    def min_size(self) -> int:
        """The shortest side that works, in pixels."""
        return 1

    @property
    def wants_colour(self) -> bool:
        """Get (rows, columns, 3) RGB, also for grey images."""
        return False

    @property
    def wants_light(self) -> bool:
        """Get light in cd/m², unencoded, with BT.709 primaries. This turns the simulation on."""
        return False

    @property
    def wants_scene_reference(self) -> bool:
        """Get the reference as the linear light of the scene, through no display, as tone-mapping metrics do."""
        return False

    @property
    def luma_weights(self) -> ChannelWeights:
        """How RGB code values become one plane when nothing is simulated."""
        return BT601_LUMA

    @property
    def signal_form(self) -> SignalForm:
        """All that it asks of its signals. By default, what the four properties above say."""
        return SignalForm(
            "light" if self.wants_light else "encoded",
            colour=self.wants_colour,
            luma_weights=self.luma_weights,
            scene_reference=self.wants_scene_reference,
        )

    @property
    def native_ppd(self) -> float | None:
        """The pixels per degree that it assumes, beyond which the option `acuity` removes detail.

        It is 60 for a metric that shrinks the picture itself, and None for one with an eye of its own.
        """
        return DEFAULT_NATIVE_PPD

    @property
    def weights(self) -> tuple[Weights, ...]:
        """The files that it may download, which `liqa models` lists. Get each one's path from its `fetch()`."""
        return ()

    def input_files(self) -> list[Path]:
        """The parameters that are paths of files, and the weights in the user's own folder."""
        own_copies = (weights.own_copy() for weights in declared_weights(self))
        return super().input_files() + [path for path in own_copies if path]

    def prepare(self, reference: Signal) -> Prepared:
        """Do the work that depends on the reference alone. `compare` gets the outcome, and must not change it."""
        return cast(Prepared, reference)

    def compare(self, reference: Prepared, test: Signal) -> float | Score:
        """Score `test` against a reference of the same shape. Raise `LiqaError` where the score is undefined."""
        raise NotImplementedError(f"{type(self).__name__} must implement compare()")

    def assess(self, test: Signal) -> float | Score:
        """Score `test` by itself."""
        raise NotImplementedError(f"{type(self).__name__} must implement assess()")

    def start_clip(self, fps: float) -> ClipScorer | None:
        """A new scorer for a clip of two frames or more. With None, each frame is scored as an image."""
        return None

    def pool_frames(self, scores: Sequence[float]) -> float:
        """The score of a clip from those of its frames: by default, their mean."""
        return sum(scores) / len(scores)


class DisplayModel(Component):
    """Turns a picture into the light that reaches the eye. Implement `light`."""

    @property
    def geometry(self) -> Geometry | None:
        """Declare it, and pixels per degree, `distance` and `fit` all follow."""
        return None

    @property
    def pixels_per_degree(self) -> float:
        return self.geometry.pixels_per_degree if isinstance(self.geometry, Geometry) else OFFICE_PIXELS_PER_DEGREE

    @property
    def primaries(self) -> Primaries:
        """The primaries of the code values that it is sent, and of their light. Pictures of light are always BT.709."""
        return "bt709"

    @property
    def acts_per_channel(self) -> bool:
        """Promise that light depends on one pixel's one code value alone, so that it can be looked up in a table."""
        return False

    @property
    def luma_first(self) -> bool:
        """Take luminance as L-IQA does, by showing BT.601 luma as a grey picture."""
        return False

    def light(self, picture: Picture, ambient: Ambient) -> Floats:
        """Emitted plus reflected light in cd/m², in the shape of the picture's values."""
        raise NotImplementedError(f"{type(self).__name__} must implement light()")

    def summary(self, ambient: Ambient) -> str:
        """The figures that a reader needs to repeat a result, in a few words. Optional."""
        return ""

    def code_values(self, light: Floats, ambient: Ambient) -> Floats:
        """The inverse of `light`: the code values in 0..1 that come nearest to it. Optional."""
        raise LiqaError(f"The display model '{self.name}' has no inverse.")


class Encoder(Component):
    """Maps light to values in which equal steps are about equally visible. Implement `encode`."""

    @property
    def peak(self) -> float:
        """The encoded value of nominal white, 100 cd/m²."""
        return 256.0

    @property
    def max_light(self) -> float:
        """The light, in cd/m², above which all values encode alike."""
        return math.inf

    def encode(self, light: Floats) -> Floats:
        """Encode each value of `light`, in cd/m², into a new array of the same shape."""
        raise NotImplementedError(f"{type(self).__name__} must implement encode()")


class Transform(Component):
    """Changes the test picture before it is shown. Implement `apply`; the same input must give the same output."""

    @property
    def moves_pixels(self) -> bool:
        """Set it to False if every pixel stays in its place. Only then does a picture keep its gain map."""
        return True

    def apply(self, picture: Picture) -> Picture:
        """The result stays in the picture's colour space, unless it names another.

        One that encodes the picture gives the result a `compression`, from which results get `bytes` and `bpp`.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement apply()")
