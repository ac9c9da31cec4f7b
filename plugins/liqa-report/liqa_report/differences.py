"""What differs between the displays of a run, which is why their scores do."""

import contextlib
import dataclasses
import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from liqa_core import LiqaError
from liqa_core.viewing import load_display
from liqa_report.wording import clipped

MAX_DISPLAYS = 8
# Other parameters go under their own names.
_TITLES = {
    "peak": "Peak, cd/m²",
    "sdr_white": "SDR white, cd/m²",
    "black": "Black, cd/m²",
    "min_peak": "Lowest peak, cd/m²",
    "contrast": "Contrast in the dark",
    "reflectivity": "Share of the light reflected",
    "diagonal": "Diagonal, inches",
    "resolution": "Columns and rows",
    "distance": "Distance, metres",
    "turns": "Turns to suit the picture",
}
_NOTABLE_RATIO = 1.1


class Differences(NamedTuple):
    displays: list[str]
    rows: dict[str, list[str]]
    """For each parameter that differs, its value on each display."""
    findings: list[str]


def differences_of(config: Mapping[str, Any], labels: Collection[str]) -> Differences | None:
    known = _in_pipeline(config)
    displays = {label: found for label in list(labels)[:MAX_DISPLAYS] if (found := known.get(label) or _loaded(label))}
    if len(displays) < 2:
        return None
    names = dict.fromkeys(name for parameters in displays.values() for name in parameters)
    rows = {_title(name): [_in_words(own.get(name)) for own in displays.values()] for name in names}
    (first, baseline), *others = displays.items()
    findings = [_finding(label, own, first, baseline) for label, own in others]
    differing = {title: cells for title, cells in rows.items() if len(set(cells)) > 1}
    return Differences(list(displays), differing, list(filter(None, findings))) if differing else None


def _in_pipeline(config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """As they were when the run began."""
    choices = (config.get("viewing") or {}).get("display") or []
    listed = (item for choice in choices if isinstance(choice, dict) for item in choice.items())
    return {own["as"]: {name: value for name, value in own.items() if name != "as"} for _, own in listed}


def _loaded(label: str) -> dict[str, Any]:
    """A table of pairs names its own displays. A file may have changed since, so only presets are looked up."""
    with contextlib.suppress(LiqaError):
        if "." not in label.partition(":")[0] and dataclasses.is_dataclass(model := load_display(label)):
            return {field.name: getattr(model, field.name) for field in dataclasses.fields(model)}
    return {}


def _finding(label: str, own: Mapping[str, Any], other: str, theirs: Mapping[str, Any]) -> str:
    """In bright light, what counts is the peak against the reflection."""
    figures = [parameters.get(name) for name in ("peak", "reflectivity") for parameters in (own, theirs)]
    numbers = [figure for figure in figures if isinstance(figure, int | float) and figure > 0]
    if len(numbers) < len(figures):
        return ""
    peak, reflection = numbers[0] / numbers[1], numbers[2] / numbers[3]
    if max(reflection, 1 / reflection) < _NOTABLE_RATIO:
        return ""
    text = f"{label} has {peak:.2g} times the peak of {other}, and reflects {reflection:.2g} times as much light."
    if max(glare := reflection / peak, 1 / glare) < _NOTABLE_RATIO or own.get("sdr_white") or theirs.get("sdr_white"):
        return text
    change = f"{glare:.2g} times stronger" if glare > 1 else f"{1 / glare:.2g} times weaker"
    return f"{text} So beside its white, glare is {change}."


def _title(name: str) -> str:
    return _TITLES.get(name) or name.replace("_", " ").capitalize()


def _in_words(value: Any) -> str:
    if isinstance(value, bool) or value is None:
        return {True: "yes", False: "no", None: "–"}[value]
    if isinstance(value, int | float):
        return f"{value:,.7g}"
    if isinstance(value, list | tuple) and len(value) == 2 and all(isinstance(count, int) for count in value):
        return "×".join(map(str, value))
    return clipped(value if isinstance(value, str) else json.dumps(value, default=str), 60)
