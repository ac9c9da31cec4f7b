"""What a stored score depends on: file content, readers, parameters, options and versions. Names play no part.

A key is laid out as in release 0.1, followed by whatever is newer and not at its default. So a new option costs nobody
their stored scores, and cannot be forgotten here.
"""

import functools
import hashlib
import itertools
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from liqa_core.colour.spaces import SRGB
from liqa_core.components import Component
from liqa_core.files.images import File, Image
from liqa_core.files.options import READING_OPTIONS
from liqa_core.pipeline.dependencies import Dependencies
from liqa_core.pipeline.plan import Task
from liqa_core.pipeline.settings import Setting, Settings
from liqa_core.registry import CORE, PROVIDERS, core_version, installed
from liqa_core.registry.choices import Choice, name_of
from liqa_core.registry.json_values import plain
from liqa_core.registry.options import Option, later_options
from liqa_core.registry.parameters import values_of
from liqa_core.viewing.conditions import Condition, Viewing
from liqa_core.viewing.options import VIEWING_OPTIONS
from liqa_core.viewing.reflection import ReflectionMap
from liqa_core.viewing.showing import native_space


def digest_of(value: Any) -> bytes:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).digest()


class Keys:
    """For settings whose dependencies have been recorded."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._describe = functools.lru_cache(None, typed=True)(self._describe_value)
        self._setting = functools.cache(self._digest_setting)

    def key(self, task: Task, setting: Setting) -> bytes | None:
        """None where an image that the metric needs could not be read."""
        needs_reference = self._settings.metrics[setting.metric].component.needs_reference
        test, reference = _digest_file(task.test), _digest_file(task.reference) if needs_reference else b""
        if test is None or reference is None:
            return None
        return hashlib.sha256(self._setting(setting) + test + reference).digest()[:20]

    def of_everything_but_files(self) -> bytes:
        settings = self._settings
        indices = itertools.product(
            *(range(len(part)) for part in (settings.chains, settings.viewings, settings.metrics))
        )
        readers = digest_of(
            [[e.package, e.version, e.name, str(e.component.version)] for e in installed().entries("reader")]
        )
        return hashlib.sha256(b"".join([readers, *(self._setting(Setting(*index)) for index in indices)])).digest()

    def _digest_setting(self, setting: Setting) -> bytes:
        reading, viewing = self._settings.reading, self._settings.viewings[setting.viewing]
        described = [
            _keyed_release(CORE, core_version()),
            [reading["hdr_scale"], reading["background"]],
            [self._describe(step) for step in self._settings.chains[setting.chain]],
            [*map(self._condition, (viewing.reference, viewing.test)), self._describe(viewing.options["encoder"])],
            [viewing.options["luminance_only"], viewing.is_requested, viewing.displays_light],
            self._describe(self._settings.metrics[setting.metric]),
        ]
        later = self._later(READING_OPTIONS, reading) | self._later(VIEWING_OPTIONS, viewing.options)
        later |= _revisions(viewing)
        return digest_of([*described, later] if later else described)

    def _condition(self, condition: Condition) -> list[Any]:
        return [
            self._describe(condition.display),
            [float(condition.lux), condition.auto_brightness, condition.reflection, condition.reflection_mode],
            self._describe(condition.reflection_map),
        ]

    def _describe_value(self, value: Any) -> Any:
        if isinstance(value, ReflectionMap):
            return [value.values.shape, hashlib.sha256(value.values.tobytes()).hexdigest()]
        if isinstance(value, Choice):
            return _describe_component(value.component, self._settings.dependencies[value])
        return plain(value)

    def _later(self, options: Mapping[str, Option], values: Mapping[str, Any]) -> dict[str, Any]:
        later = later_options(options, values)
        return {name: self._describe(value) for name, value in later.items() if options[name].affects_scores}


def _keyed_release(package: str, release: str | None) -> str | None:
    """Our 0.2.0 keeps the scores of 0.1.0. Those that it corrects have a component's `version`, or a revision."""
    return "0.1.0" if release == "0.2.0" and package in (CORE, *PROVIDERS) else release


def _revisions(viewing: Viewing) -> dict[str, Any]:
    """What release 0.1 computed otherwise, or had no way to compute."""
    revisions: dict[str, Any] = {}
    if any(native_space(condition.display.component) != SRGB for condition in (viewing.reference, viewing.test)):
        revisions["colour management"] = True
    if viewing.pixels_per_degree != viewing.test.display.component.pixels_per_degree:
        revisions["pixels per degree"] = viewing.pixels_per_degree
    if viewing.reference.angle != viewing.test.angle:
        revisions["reference on the axis"] = True
    return revisions


def _digest_file(image: Image | None) -> bytes | None:
    """Of its content and its reader."""
    if not isinstance(image, File) or image.digest is None:
        return None
    return digest_of([image.digest.hex(), image.reader]) if image.reader else image.digest


def _describe_component(component: Component, dependencies: Dependencies) -> list[Any]:
    entry, digests = installed().entry_of(component), dependencies.digests
    parameters = {
        name: digests[value] if isinstance(value, Path) and value in digests else plain(value)
        for name, value in values_of(component).items()
        if not (entry.parameters[name].is_added and plain(value) == plain(entry.parameters[name].default))
    }
    package = [entry.package, _keyed_release(entry.package, entry.version)] if entry.package else None
    return [package, name_of(component), dependencies.version, parameters, list(digests.values())]
