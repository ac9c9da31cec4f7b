"""A setting is one chain of transforms, one viewing and one metric. Every pair is scored in each of its settings."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from liqa_core.components import Component, Metric, Transform
from liqa_core.errors import LiqaError, Spelling, current_spelling, located
from liqa_core.files.options import READING_OPTIONS
from liqa_core.registry import CORE, core_version, installed
from liqa_core.registry.choices import Choice, choose
from liqa_core.registry.parameters import check_sweep_size
from liqa_core.viewing.conditions import Viewing

DEFAULT_METRICS = ("psnr", "ssim")
Chain = tuple[Choice[Transform], ...]


class Setting(NamedTuple):
    """Indices into the lists of `Settings`."""

    chain: int
    viewing: int
    metric: int


@dataclass
class Settings:
    """All that a worker needs to know besides its task."""

    steps: list[list[Choice[Transform]]]
    """For each step of the chain of transforms, its alternatives."""
    metrics: list[Choice[Metric[Any]]]
    reading: Mapping[str, Any]
    viewings: list[Viewing] = field(default_factory=list)
    maps: bool = False
    spelling: Spelling = field(default_factory=current_spelling)

    def __post_init__(self) -> None:
        self.chains = chains_of(self.steps)

    def components(self) -> Iterator[Component]:
        for choice in itertools.chain(*self.steps, self.metrics):
            yield choice.component
        for viewing in self.viewings:
            yield from (value.component for value in viewing.options.values() if isinstance(value, Choice))

    def package_versions(self) -> dict[str, str]:
        """The core and every package that a component comes from."""
        entries = map(installed().entry_of, self.components())
        return {CORE: core_version()} | {e.package: e.version for e in entries if e.package and e.version}


def choose_metrics(given: Any, folder: Path) -> list[Choice[Metric[Any]]]:
    """Results tell metrics apart by label, so one given twice counts once, and two may not share a label."""
    by_label: dict[str, Choice[Metric[Any]]] = {}
    with located("metrics"):
        for metric in choose("metric", DEFAULT_METRICS if given is None else given, folder):
            first = by_label.setdefault(metric.label, metric)
            if first is not metric and first.component != metric.component:
                raise LiqaError(f"Two metrics are labelled '{metric.label}'. Tell them apart with `as`.")
    return list(by_label.values())


def choose_steps(given: Any, folder: Path) -> list[list[Choice[Transform]]]:
    steps = []
    with located("transforms"):
        for index, step in enumerate([] if given is None else given if isinstance(given, list | tuple) else [given]):
            with located(index):
                steps.append(choose("transform", step, folder))
        check_sweep_size(math.prod(map(len, steps)))
    return steps


def chains_of(steps: list[list[Choice[Transform]]]) -> list[Chain]:
    return list(itertools.product(*steps))


def chain_label(chain: Chain) -> str | None:
    return " | ".join(step.label for step in chain) or None


def reading_values(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    return {name: option.values(options.get(name), folder)[0] for name, option in READING_OPTIONS.items()}
