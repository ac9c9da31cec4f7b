"""From installed entry points to components by name."""

import functools
import inspect
import os
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, is_dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pluggy
from packaging.requirements import Requirement

from liqa_core import hookspecs
from liqa_core.components import Component, DisplayModel, Encoder, Metric, Preset, Reader, Transform
from liqa_core.errors import LiqaError, explain, suggest
from liqa_core.registry.parameters import Parameter, parameters_of

if TYPE_CHECKING:
    import click

CORE = "liqa-core"
Kind: TypeAlias = Literal["metric", "display", "encoder", "transform", "reader"]
BASES: dict[Kind, type[Component]] = {
    "metric": Metric,
    "display": DisplayModel,
    "encoder": Encoder,
    "transform": Transform,
    "reader": Reader,
}
HOOKS: dict[Kind, str] = {
    "metric": "liqa_metrics",
    "display": "liqa_display_models",
    "encoder": "liqa_encoders",
    "transform": "liqa_transforms",
    "reader": "liqa_readers",
}
# So that a name from a package that is not installed gets better advice than a spelling.
PROVIDERS = {
    "liqa-brisque": "brisque brisque-train niqe",
    "liqa-classic": (
        "contrast-michelson contrast-ratio fsim fsimc gmsd haarpsi iw-ssim mdsi ms-ssim nlpd pbvif tmqi vif vifp vsi"
    ),
    "liqa-colour": "ciede2000 delta-e-itp flip ssimulacra2",
    "liqa-cvvdp": "cvvdp",
    "liqa-hdrvdp": "hdrvdp hdrvdp2",
    "liqa-heif": "heic",
    "liqa-keypoints": "capture environment keypoints",
    "liqa-lpips": "dists lpips",
    "liqa-matlab": "matlab",
    "liqa-panels": "lcd-tv local-dimming mini-led-laptop oled oled-phone oled-tv",
    "liqa-report": "report",
    "liqa-studies": "brightness evaluate illuminant invariance rotate scale translate",
}
NAME_PATTERN = re.compile(r"\w[\w.+-]*")


@dataclass
class Plugin:
    """One entry point. Each has a manager of its own, so that its faults stay its own."""

    name: str
    package: str
    version: str
    problems: list[str] = field(default_factory=list)
    manager: pluggy.PluginManager = field(default_factory=lambda: pluggy.PluginManager("liqa"))

    def call(self, hook: str, **arguments: Any) -> list[Any]:
        return list(getattr(self.manager.hook, hook)(**arguments))

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Record whatever goes wrong in the plugin's code."""
        try:
            yield
        except (Exception, SystemExit) as error:
            self.problems.append(explain(error))


@dataclass(frozen=True, eq=False)
class Entry:
    """What a name stands for: a component's class, or a preset of it."""

    kind: Kind
    name: str
    component: type[Any]
    package: str | None = None
    version: str | None = None
    """Of the package."""
    preset: Preset | None = None

    @property
    def description(self) -> str:
        text = inspect.cleandoc(self.preset.description if self.preset else self.component.__doc__ or "")
        return "" if text.startswith(f"{self.component.__name__}(") else text  # What dataclass writes for none.

    @functools.cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        own = parameters_of(self.component)
        return {**own, **{name: replace(own[name], default=value) for name, value in self._defaults.items()}}

    @functools.cached_property
    def _defaults(self) -> dict[str, Any]:
        """A preset's, checked and converted as a user's values are."""
        own, given = parameters_of(self.component), self.preset.defaults if self.preset else {}
        return {name: own[name].values(value, Path(), f"{self.name}: {name}")[0] for name, value in given.items()}

    def build(self, **values: Any) -> Any:
        component = self.component(**self._defaults | self.component._implied_by(values) | values)
        if self.preset:
            object.__setattr__(component, "name", self.name)
        return component


class Registry:
    """Every plugin, with the components of those that load."""

    def __init__(self, entry_points: metadata.EntryPoints) -> None:
        self.plugins: list[Plugin] = []
        self.is_partial = False
        """Whether a plugin was still being imported, as one is that reads a picture before it defines its hooks."""
        self._loaded: list[Plugin] = []
        self._entries: list[Entry] = []
        self._by_class: dict[tuple[type[Any], str | None], Entry] = {}
        for entry_point in entry_points:
            self._load(entry_point)
        self.plugins.sort(key=lambda plugin: (plugin.package != CORE, plugin.package, plugin.name))
        # Other packages come first, so that they can take a kind of file that one of the core's readers knows in part.
        readers = sorted(self.entries("reader"), key=lambda entry: (entry.package == CORE, entry.package or ""))
        self.readers: list[Reader] = [entry.component() for entry in readers]
        self._entries.sort(key=lambda entry: (entry.name, entry.package))

    def entries(self, kind: Kind | None = None) -> list[Entry]:
        return [entry for entry in self._entries if kind in (None, entry.kind)]

    def matching(self, name: str, kind: Kind | None = None) -> list[Entry]:
        """The entries that answer to `name` or to `package/name`: as it is written, or else in any letter case."""
        names = [(entry, (entry.name, f"{entry.package}/{entry.name}")) for entry in self.entries(kind)]
        exact = [entry for entry, own in names if name in own]
        return exact or [entry for entry, own in names if name.lower() in map(str.lower, own)]

    def find(self, kind: Kind, name: str) -> Entry:
        matches = self.matching(name, kind)
        if not matches:
            raise LiqaError(self.unknown(kind, name, [entry.name for entry in self.entries(kind)]))
        if len(matches) > 1:
            full_names = " or ".join(f"'{entry.package}/{entry.name}'" for entry in matches)
            raise LiqaError(f"More than one {kind} is named '{name}'. Write {full_names}, or uninstall one.")
        return matches[0]

    def unique_name(self, entry: Entry) -> str:
        return entry.name if len(self.matching(entry.name, entry.kind)) == 1 else f"{entry.package}/{entry.name}"

    def entry_of(self, component: Component) -> Entry:
        """The entry that a component was made from. One that is not installed gets an entry with no package."""
        cls = type(component)
        return self._by_class.get((cls, getattr(component, "name", None))) or self.entry_of_class(cls)

    def entry_of_class(self, cls: type[Component]) -> Entry:
        kind = next(kind for kind, base in BASES.items() if issubclass(cls, base))
        return self._by_class.get((cls, None)) or Entry(kind, str(getattr(cls, "name", cls.__name__)), cls)

    def unknown(self, noun: str, name: str, known: list[str]) -> str:
        """The message for a name that nothing answers to."""
        message = f"There is no {noun} '{name}'."
        if elsewhere := self.matching(name):
            message += f" That is the name of one of the {elsewhere[0].kind}s."
        broken = {plugin.package: plugin.problems[0] for plugin in self.plugins if plugin.problems}
        provider = next((package for package, names in PROVIDERS.items() if name.lower() in names.split()), None)
        if provider in broken:
            return f"{message} It comes from {provider}, which failed to load: {broken[provider]}"
        if provider and all(plugin.package != provider for plugin in self.plugins):
            return f"{message} It comes from {provider}: in a clone of LIQA, run `pip install ./plugins/{provider}`."
        message += f" {suggest(name, known)}"
        return f"{message} Failed to load: {', '.join(broken)}; see `liqa list plugins`." if broken else message

    @functools.cached_property
    def commands(self) -> "dict[str, click.Command]":
        """Subcommands by name. The core's come first, so that `liqa list plugins` can always report a clash."""
        import click

        commands: dict[str, click.Command] = {}
        for plugin in self.loaded():
            with plugin.guarded():
                for command in _flatten(plugin.call("liqa_commands")):
                    if not isinstance(command, click.Command) or not command.name:
                        raise LiqaError(f"liqa_commands must return named click commands, not {command!r}.")
                    name = command.name
                    if name in commands:
                        name = f"{plugin.package}/{name}"
                        plugin.problems.append(f"The command name '{command.name}' is taken. Use `liqa {name}`.")
                    commands[name] = command
        return commands

    def loaded(self) -> list[Plugin]:
        return [plugin for plugin in self.plugins if plugin in self._loaded]

    def _load(self, entry_point: metadata.EntryPoint) -> None:
        assert entry_point.dist is not None
        about = entry_point.dist.metadata
        plugin = Plugin(entry_point.name, about["Name"], about["Version"])
        self.plugins.append(plugin)
        with plugin.guarded():
            _check_core_version(about.get_all("Requires-Dist") or [])
            plugin.manager.add_hookspecs(hookspecs)
            module = entry_point.load()
            self.is_partial |= getattr(getattr(module, "__spec__", None), "_initializing", False)
            plugin.manager.register(module)
            _check_hook_names(plugin.manager)
            entries = [
                _entry(kind, offered, plugin)
                for kind, hook in HOOKS.items()
                for offered in {id(item): item for item in _flatten(plugin.call(hook))}.values()
            ]
            self._entries += entries
            self._by_class |= {(entry.component, entry.name if entry.preset else None): entry for entry in entries}
            self._loaded.append(plugin)


_loading = threading.RLock()
if hasattr(os, "register_at_fork"):  # The thread that held it does not exist in the child.
    os.register_at_fork(after_in_child=_loading._at_fork_reinit)  # type: ignore[attr-defined]


def installed() -> Registry:
    with _loading:
        registry = _installed()
        if registry.is_partial:
            _installed.cache_clear()
        return registry


@functools.cache
def _installed() -> Registry:
    return Registry(metadata.entry_points(group="liqa"))


@functools.cache
def core_version() -> str:
    return metadata.version(CORE)


def _flatten(answers: list[Any]) -> list[Any]:
    if wrong := [answer for answer in answers if not isinstance(answer, list | tuple)]:
        raise LiqaError(f"A hook must return a list, not {wrong[0]!r}.")
    return [item for answer in answers for item in answer]


def _entry(kind: Kind, offered: Any, plugin: Plugin) -> Entry:
    base = BASES[kind]
    preset = offered if isinstance(offered, Preset) else None
    component = preset.model if preset else offered
    if not (isinstance(component, type) and issubclass(component, base)):
        raise LiqaError(f"{HOOKS[kind]} must return subclasses of {base.__name__}, not {component!r}.")
    name = getattr(offered, "name", None)
    if not (isinstance(name, str) and NAME_PATTERN.fullmatch(name)):
        raise LiqaError(f"{component.__name__} needs a `name` of letters, digits and hyphens.")
    if not is_dataclass(component) and component.__init__ is not object.__init__:
        raise LiqaError(f"{component.__name__} must be a dataclass, with its parameters as fields.")
    if preset and (unknown := preset.defaults.keys() - parameters_of(component).keys()):
        raise LiqaError(f"The preset {name} sets {min(unknown)}, which is no parameter of {component.__name__}.")
    if issubclass(component, Reader):
        component().recognises(b"")  # A reader is asked about every file, so a faulty one must be left out now.
    return Entry(kind, name, component, plugin.package, plugin.version, preset)


def _check_core_version(requirements: list[str]) -> None:
    for line in requirements:
        if not re.match(r"liqa[-_.]core(?![\w.-])", line, re.IGNORECASE):
            continue
        needed = Requirement(line)
        applies = needed.marker is None or needed.marker.evaluate({"extra": ""})
        if applies and not needed.specifier.contains(core_version(), prereleases=True):
            raise LiqaError(
                f"It needs {CORE}{needed.specifier}, and {core_version()} is installed. "
                f"Upgrade {CORE}, or install a release of the plugin that suits it."
            )


def _check_hook_names(manager: pluggy.PluginManager) -> None:
    known = [name for name in vars(hookspecs) if name.startswith("liqa_")]
    for name, caller in vars(manager.hook).items():
        if name not in known and not all(implementation.optionalhook for implementation in caller.get_hookimpls()):
            raise LiqaError(f"{CORE} {core_version()} has no hook '{name}'. {suggest(name, known)}")
