"""The stages of the pipeline, each of which remembers its work for as long as another setting may need it."""

import dataclasses
from collections.abc import Hashable, Mapping
from typing import Any

from liqa_core.components import Metric, Signal
from liqa_core.errors import LiqaError
from liqa_core.files.images import Image
from liqa_core.files.pictures import read_picture
from liqa_core.memo import Memo
from liqa_core.picture import Picture
from liqa_core.pipeline.settings import Chain
from liqa_core.registry.choices import Choice
from liqa_core.viewing.conditions import Condition
from liqa_core.viewing.route import Route
from liqa_core.viewing.signals import Light

# Memory for prepared references, per worker. Those beyond it are prepared again for each test.
PREPARED_BUDGET = 2**30


class Stages:
    def __init__(self, reading: Mapping[str, Any]) -> None:
        self._reading = reading
        self._reference: Hashable = None
        self._read, self._transformed, self._shown, self._prepared = Memo(), Memo(), Memo(), Memo()

    def read(self, image: Image) -> Picture:
        return self._read.get(image.identity, lambda: image.read(self._reading))

    def transform(self, picture: Picture, chain: Chain) -> Picture:
        return self._transformed.get((picture, chain), lambda: _transformed(picture, chain))

    def show(self, picture: Picture, condition: Condition | None) -> Light:
        return self._shown.get((picture, condition), lambda: Light(picture, condition))

    def encode(self, light: Light, route: Route) -> Signal:
        return light.signal(route)

    def prepare(self, metric: Choice[Metric[Any]], light: Light, route: Route) -> Any:
        """The reference is encoded only if it has yet to be prepared."""
        return self._prepared.get((metric, route), lambda: metric.component.prepare(self.encode(light, route)))

    def begin_pair(self, reference: Image | None, test: Image) -> None:
        """Forget whatever concerns other images."""
        identity = reference and reference.identity
        if identity != self._reference:
            self._reference, self._prepared = identity, Memo()
        self._read.keep_only({identity, test.identity})
        self._transformed, self._shown = Memo(), Memo()

    def end_condition(self, *, reference_recurs: bool) -> None:
        self._shown = Memo()
        self._prepared.keep_first(PREPARED_BUDGET if reference_recurs else 0, _size_of)


def _transformed(picture: Picture, chain: Chain) -> Picture:
    for step in chain:
        picture = step.component.apply(picture)
        if not isinstance(picture, Picture):
            raise LiqaError(f"The transform {step.label} must return a Picture, such as picture.with_values(array).")
        try:
            picture = read_picture(picture)
        except LiqaError as error:
            raise LiqaError(f"The transform {step.label} gave a bad picture. {error}") from None
    return picture


def _size_of(value: Any, depth: int = 6) -> int:
    """Bytes in the arrays and tensors that `value` holds."""
    if isinstance(size := getattr(value, "nbytes", None), int):
        return size
    if isinstance(value, list | tuple):
        parts = value
    elif dataclasses.is_dataclass(value):
        parts = [getattr(value, item.name, None) for item in dataclasses.fields(value)]
    else:
        parts = list((value if isinstance(value, dict) else getattr(value, "__dict__", {})).values())
    return sum(_size_of(part, depth - 1) for part in parts) if depth else 0
