"""From viewing options, any of which may be a list, to the viewings that they describe."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from liqa_core.components import DisplayModel
from liqa_core.errors import LiqaError, located
from liqa_core.registry.choices import Choice
from liqa_core.registry.parameters import combinations
from liqa_core.viewing.conditions import Condition, Viewing
from liqa_core.viewing.display_files import seen_from
from liqa_core.viewing.options import VIEWING_OPTIONS

# The order of results: these vary most slowly and most quickly, and the rest in the order of their declaration.
_SLOWEST, _FASTEST = ["display", "ref_display", "encoder"], ["ref_lux", "lux"]
_ORDER = [*_SLOWEST, *(name for name in VIEWING_OPTIONS if name not in _SLOWEST + _FASTEST), *_FASTEST]


class ViewingSweep:
    """Checked viewing options. Equal conditions come out equal, which is how work is shared between them."""

    def __init__(self, options: Mapping[str, Any], folder: Path) -> None:
        self._given = {name: options[name] for name in VIEWING_OPTIONS if options.get(name) is not None}
        self._seen_from = functools.cache(seen_from)
        self._values_of = functools.cache(lambda name, value: VIEWING_OPTIONS[name].values(value, folder))
        self.values = {name: VIEWING_OPTIONS[name].values(options.get(name), folder) for name in _ORDER}
        """The values that each option goes through."""

    @property
    def pins_reference(self) -> bool:
        return "ref_lux" in self._given or "ref_display" in self._given

    def viewings(self, **own: Any) -> list[Viewing]:
        """Every combination. A pair that has its `own` value of an option gives it here."""
        given = self._given | own
        values = self.values | {name: self._values_of(name, value) for name, value in own.items()}
        requests = [VIEWING_OPTIONS[name] for name, value in given.items() if not _is_switched_off(name, value)]
        return [
            Viewing(
                test=self._condition(options["display"], options["lux"], options),
                reference=self._condition(
                    options["ref_display"] or options["display"],
                    options["lux"] if options["ref_lux"] is None else options["ref_lux"],
                    options,
                ),
                options=options,
                is_requested=bool(requests),
                displays_light=any(option.needs_display for option in requests),
            )
            for options in combinations(values)
        ]

    def _condition(self, display: Choice[DisplayModel], lux: float, options: Mapping[str, Any]) -> Condition:
        if options["distance"] is not None:
            with located("distance"):
                display = self._seen_from(options["distance"], display)
        condition = Condition.of(display, lux, options)
        try:
            condition.figures()  # A display that cannot work in this light says so now, before any scoring.
        except LiqaError as error:
            raise LiqaError(f"{display.label}: {error}") from None
        return condition


def _is_switched_off(name: str, value: Any) -> bool:
    """A switch that is set as it would be anyway asks for no simulation."""
    option = VIEWING_OPTIONS[name]
    return option.is_switch and value is bool(option.default)
