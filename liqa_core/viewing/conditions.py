"""Where, and in what light, the two images are seen."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from liqa_core.colour import BT709_TO_BT2020, Primaries
from liqa_core.components import Ambient, DisplayModel
from liqa_core.picture import Picture
from liqa_core.registry.choices import Choice
from liqa_core.viewing.reflection import Mode, ReflectionMap


@dataclass(frozen=True)
class Condition:
    """One display in one light."""

    display: Choice[DisplayModel]
    lux: float
    auto_brightness: bool | None = None
    reflection: bool = True
    reflection_map: ReflectionMap | None = None
    reflection_mode: Mode = "mean"

    @classmethod
    def of(cls, display: Choice[DisplayModel], lux: float, options: Mapping[str, Any]) -> "Condition":
        """Its other fields are the viewing options of the same names."""
        return cls(display, lux, **{item.name: options[item.name] for item in fields(cls)[2:]})

    @property
    def even_ambient(self) -> Ambient:
        """The ambient light with no reflection map."""
        return Ambient(self.lux, self.lux if self.reflection else 0.0, self.auto_brightness)

    @property
    def is_even(self) -> bool:
        return self.reflection_map is None or not self.even_ambient.incident

    def primaries(self, picture: Picture) -> Primaries:
        return "bt709" if picture.is_light else self.display.component.primaries

    def with_ambient(self, picture: Picture) -> tuple[Picture, Ambient]:
        """The picture and the ambient light, in shapes that broadcast."""
        if self.reflection_map is None or self.is_even:
            return picture, self.even_ambient
        pattern = self.reflection_map.pattern(picture.shape, self.reflection_mode)
        if pattern.ndim == 3:
            picture = picture.as_rgb()
            if self.primaries(picture) == "bt2020":
                pattern = pattern @ BT709_TO_BT2020.T
        elif not picture.is_grey:
            pattern = pattern[..., np.newaxis]
        return picture, Ambient(self.lux, self.lux * pattern, self.auto_brightness)

    def figures(self) -> str:
        """What the display says of itself in this light."""
        return self.display.component.summary(self.even_ambient)


@dataclass(frozen=True, eq=False)
class Viewing:
    """The conditions of both images, and the value of every viewing option behind them."""

    test: Condition
    reference: Condition
    options: Mapping[str, Any]
    is_requested: bool
    """Whether the user gave any viewing option; if not, the rest are defaults for metrics and files that need them."""
    displays_light: bool
    """Whether the user asked for a display or a room. If not, files of light go straight to the encoder."""

    @property
    def pixels_per_degree(self) -> float:
        return self.test.display.component.pixels_per_degree
