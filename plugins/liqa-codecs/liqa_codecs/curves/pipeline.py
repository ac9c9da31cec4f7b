"""The pipeline file through which `rate` scores, so that it resumes and uses every core as `liqa run` does."""

import inspect
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from liqa_core import LiqaError, option_text
from liqa_core.files import read_picture, replacing

FILE_NAME = "rate.yaml"
_FIRST_LINE = "# Written by `liqa rate`, which replaces it each time.\n"
_READING_OPTIONS = {*inspect.signature(read_picture).parameters, "fps", "trim"}
_TOP_LEVEL_OPTIONS = {"metrics", "encoder", "timeout"}
# What may name a file: a whole value, or a parameter's in `name:key=value`, alone or in a list.
_MAYBE_PATH = re.compile(r"(?<=[=\[,])[^=\[\],]+(?=$|[,\]])")


def write_pipeline(folder: Path, inputs: Mapping[str, Any], codecs: Sequence[str], options: Mapping[str, Any]) -> Path:
    """The paths in `inputs` are absolute already."""
    import yaml

    document: dict[str, Any] = {"version": 1, "inputs": dict(inputs)}
    if codecs:
        document["transforms"] = [list(codecs)]
    for name, value in options.items():
        *sections, key = _place_of(name)
        section = document
        for title in sections:
            section = section.setdefault(title, {})
        section[key] = _as_written(value, name)

    class Dumper(yaml.SafeDumper):
        """Quotes all but plain words, as versions of YAML disagree about what is a number."""

    Dumper.add_representer(
        str,
        lambda dumper, text: dumper.represent_scalar(
            "tag:yaml.org,2002:str", text, None if re.fullmatch(r"[a-z][\w-]*", text, re.ASCII) else '"'
        ),
    )
    text = yaml.dump(document | {"output": "."}, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=10**6)

    path = folder / FILE_NAME
    if path.is_file() and not path.read_bytes().startswith(_FIRST_LINE.rstrip().encode()):
        raise LiqaError(f"{path} is not from `liqa rate`, and would be lost. Choose another {option_text('output')}.")
    with replacing(path) as temporary:
        temporary.write_text(_FIRST_LINE + text, encoding="utf-8")
    return path


def _place_of(name: str) -> tuple[str, ...]:
    if name in _TOP_LEVEL_OPTIONS:
        return (name,)
    if name in _READING_OPTIONS:
        return "inputs", name
    return ("viewing", "reference", name.removeprefix("ref_")) if name.startswith("ref_") else ("viewing", name)


def _as_written(value: Any, option: str) -> Any:
    """Plain data. Paths become absolute, since those in a pipeline file start from its own folder."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim < 2:
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_as_written(item, option) for item in value]
    if isinstance(value, Mapping):
        return {key: _as_written(item, option) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute())
    if isinstance(value, str):
        return _MAYBE_PATH.sub(lambda match: _absolute_if_path(match[0]), _absolute_if_path(value))
    if value is None or isinstance(value, int | float):
        return value
    raise LiqaError(
        f"rate keeps its options in a pipeline file, which cannot hold {type(value).__name__}. "
        f"Give {option_text(option)} a name such as 'name:key=value', or a path."
    )


def _absolute_if_path(text: str) -> str:
    """A bare word is a name, even where a file has that name too."""
    is_path = re.search(r"[./\\]", text) and os.path.exists(text.strip())  # noqa: PTH110 (Path raises for a long name)
    return str(Path(text.strip()).absolute()) if is_path else text
