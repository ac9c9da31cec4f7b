"""Viewing options as parts of file names."""

from collections.abc import Mapping
from typing import Any

from liqa_core.registry.json_values import as_text

_PATTERNS = {"lux": "{}lux", "distance": "{}m", "fit": "fit-{}", "angle": "{}deg", "acuity": "acuity"}


def labels_of(options: Mapping[str, Any]) -> list[str | None]:
    """One for each option that names files; None where it is not set."""
    values = {name: options.get(name) for name in _PATTERNS}
    return [
        None
        if value is None or value is False
        else _PATTERNS[name].format(f"{value:g}" if name == "lux" else as_text(value))
        for name, value in values.items()
    ]
