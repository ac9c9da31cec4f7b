"""Check values against the parameters of components, and expand lists into sweeps."""

import contextlib
import dataclasses
import functools
import itertools
import json
import math
import operator
import re
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from liqa_core.errors import LiqaError, located, suggest
from liqa_core.paths import portable_path
from liqa_core.registry.json_values import as_text

if TYPE_CHECKING:
    import pydantic

MAX_SWEEP = 10_000
LIMITS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


class CommandLineText(str):
    """A value whose type depends on the parameter that it is meant for."""


class _InvalidError(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Parameter:
    """A field of a component, or an option. A `default` of `...` makes it required."""

    name: str
    hint: Callable[[], Any]
    """Gives its type, which a plugin may have written in a way that cannot be resolved until it is needed."""
    default: Any
    description: str
    limits: Mapping[str, float]

    @functools.cached_property
    def model(self) -> "type[pydantic.BaseModel]":
        """A model whose one field, `value`, has this type and these limits."""
        import pydantic

        config = pydantic.ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
        about: dict[str, Any] = {"description": self.description or None, **self.limits}
        return pydantic.create_model(self.name, __config__=config, value=(self.hint(), pydantic.Field(**about)))

    def values(self, given: Any, folder: Path, subject: str) -> list[Any]:
        """The checked values that `given` stands for. A list is a sweep unless the parameter itself takes that list."""
        readings = [_interpret(given), str(given)] if isinstance(given, CommandLineText) else [given]
        problems = []
        for reading in readings:
            try:
                return [_resolve_path(self._validate(reading), reading, folder)]
            except _InvalidError as problem:
                problems.append(problem)
        if is_list(readings[0]):
            if not len(readings[0]):
                raise LiqaError(f"{subject} has an empty list. Give at least one value.")
            values = []
            for index, item in enumerate(readings[0]):
                with located(index):
                    values += self.values(item, folder, subject)
            return values
        advice = " Write decimals with a point." if isinstance(given, str) and re.fullmatch(r"\d+,\d+", given) else ""
        raise LiqaError(f"{subject} cannot be {as_text(given)}; {problems[0]}.{advice}")

    def _validate(self, value: Any) -> Any:
        with contextlib.suppress(_InvalidError):
            return self._if_plainly_valid(value)
        import pydantic

        try:
            checked = self.model(value=value.item() if isinstance(value, np.generic) else value)
        except pydantic.ValidationError as error:
            raise _InvalidError(error.errors()[0]["msg"].replace("Input should", "it should")) from None
        result = vars(checked)["value"]
        if isinstance(value, bool) and not isinstance(result, bool):
            raise _InvalidError("it should be a number")
        return result

    def _if_plainly_valid(self, value: Any) -> Any:
        """The commonest cases, for which loading pydantic would take longer than scoring an image."""
        converted = _as_plain_type(value, self.hint())
        if converted is None or not all(getattr(operator, key)(converted, limit) for key, limit in self.limits.items()):
            raise _InvalidError
        return converted


def parameters_of(cls: type) -> Mapping[str, Parameter]:
    return _parameters_of(cls)


@functools.cache
def _parameters_of(cls: type[Any]) -> Mapping[str, Parameter]:
    @functools.cache
    def hint(name: str) -> Any:
        return typing.get_type_hints(cls, include_extras=True)[name]

    return {
        item.name: Parameter(
            item.name,
            functools.partial(hint, item.name),
            _default_of(item),
            item.metadata.get("description", ""),
            {key: item.metadata[key] for key in LIMITS if key in item.metadata},
        )
        for item in (dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ())
        if item.init
    }


def values_of(instance: Any) -> dict[str, Any]:
    return {name: getattr(instance, name) for name in parameters_of(type(instance))}


def sweep(
    parameters: Mapping[str, Parameter], given: Mapping[str, Any], folder: Path, owner: str
) -> list[dict[str, Any]]:
    """Every combination of the checked values."""
    alternatives = {}
    for name, value in given.items():
        with located(name):
            if name not in parameters:
                raise LiqaError(f"{owner} has no parameter '{name}'. {suggest(str(name), parameters)}")
            alternatives[name] = parameters[name].values(value, folder, f"{owner}: {name}")
    if missing := [name for name, item in parameters.items() if name not in given and item.default is ...]:
        raise LiqaError(f"{owner} needs a value for {' and '.join(missing)}.")
    return combinations(alternatives)


def combinations(alternatives: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """One value of each name, in every way. The last name varies fastest."""
    check_sweep_size(math.prod(map(len, alternatives.values())))
    return [dict(zip(alternatives, values, strict=True)) for values in itertools.product(*alternatives.values())]


def check_sweep_size(size: int) -> None:
    if size > MAX_SWEEP:
        raise LiqaError(f"The sweep has {size:,} combinations, and the limit is {MAX_SWEEP:,}. Split it over runs.")


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim == 1)


def _as_plain_type(value: Any, hint: Any) -> Any:
    """`value` as the type `hint`, or None wherever that is not obvious."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union) and parts[1:] == (types.NoneType,):
        return _as_plain_type(value, parts[0])
    if origin is typing.Literal:
        return value if type(value) is str and value in parts else None
    if origin is tuple and ... not in parts and isinstance(value, list | tuple) and len(value) == len(parts):
        items = tuple(map(_as_plain_type, value, parts))
        return None if None in items else items
    if hint is float and type(value) in (int, float):
        return float(value) if abs(value) < 1e300 else None
    return value if hint in (int, bool) and type(value) is hint else None


def _default_of(item: dataclasses.Field[Any]) -> Any:
    if item.default_factory is not dataclasses.MISSING:
        return item.default_factory()
    return ... if item.default is dataclasses.MISSING else item.default


def _resolve_path(value: Any, written: Any, folder: Path) -> Any:
    if not isinstance(value, Path):
        return value
    path = portable_path(str(written), folder)
    if not path.exists():
        raise LiqaError(f"{path} does not exist. Check the path.")
    return path.absolute()


def _interpret(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        if not text.startswith(("[", "{")):
            return str(text)
    from liqa_core.yaml_values import parse

    try:
        return parse(text, Path(text))[0]
    except LiqaError:
        return str(text)
