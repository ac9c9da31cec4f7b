"""From installed plugins, and the names and values that users write, to checked components and options."""

from liqa_core.registry.plugins import (
    BASES,
    CORE,
    NAME_PATTERN,
    PROVIDERS,
    Entry,
    Kind,
    Plugin,
    Registry,
    core_version,
    installed,
)

__all__ = [
    "BASES",
    "CORE",
    "NAME_PATTERN",
    "PROVIDERS",
    "Entry",
    "Kind",
    "Plugin",
    "Registry",
    "core_version",
    "installed",
]
