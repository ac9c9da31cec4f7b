"""A brightness curve as the files that describe displays."""

import dataclasses
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from liqa_core import LiqaError
from liqa_core.files import replacing, write_csv
from liqa_studies.dimming.panel import Panel
from liqa_studies.dimming.rows import Requirement

COLUMNS = ("lux", "peak", "score", "reached")
_DISPLAY_FILE_VERSION = 1


def table_rows(rows: Sequence[Requirement]) -> list[list[object]]:
    return [[row.lux, row.peak, row.score, str(row.reached).lower()] for row in rows]


def check_curve_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".csv", ".yaml", ".yml", ".json"):
        raise LiqaError(f"Cannot write a curve as {path}. Use .csv for a table, or .yaml or .json for a display file.")


def write_curve(rows: Sequence[Requirement], panel: Panel, path: str | os.PathLike[str]) -> None:
    import yaml

    check_curve_path(path)
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        match Path(path).suffix.lower():
            case ".csv":
                write_csv(stream, COLUMNS, table_rows(rows))
            case ".json":
                print(json.dumps(_display_file(rows, panel), indent=2), file=stream)
            case _:
                yaml.safe_dump(
                    _display_file(rows, panel), stream, sort_keys=False, default_flow_style=None, allow_unicode=True
                )


def _display_file(rows: Sequence[Requirement], panel: Panel) -> Any:
    display: Any = panel.following(rows)
    first = rows[0]
    description = f"Auto-brightness for a score of {first.target:g} by {first.metric}."
    if missed := [f"{row.lux:g}" for row in rows if not row.reached]:
        description += f" That is unreachable at {', '.join(missed)} lux, which have the peak with the best score."
    parameters = {item.name: getattr(display, item.name) for item in dataclasses.fields(display) if item.init}
    document = {"version": _DISPLAY_FILE_VERSION, "description": description, "model": display.name}
    document |= {name: value for name, value in parameters.items() if value is not None}
    return json.loads(json.dumps(document, default=str))  # Tuples become lists, and paths text.
