"""A file that says which names each installed plugin offers, so that a command imports only those that it needs.

It only saves time. It is written again whenever a package, or a plugin's source, has changed.
"""

import contextlib
import functools
import json
import os
import sys
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypedDict


class Listing(TypedDict):
    """One plugin. `offers` are such as "metric ssim" and "command score"."""

    name: str
    package: str
    version: str
    target: str
    offers: list[str]


class Index(TypedDict):
    plugins: list[Listing]
    commands: dict[str, dict[str, Any]]
    """What `liqa --help` needs of each."""


def cache_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or "~/AppData/Local", "liqa/liqa/Cache").expanduser()
    default = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.environ.get("XDG_CACHE_HOME", "").strip() or default, "liqa").expanduser()


@functools.cache
def read_index() -> Index | None:
    """None if there is none that still holds."""
    try:
        checksum, _, text = _place().read_bytes().partition(b"\n")
        if int(checksum) != zlib.crc32(text):
            return None
        index: Index
        packages, sources, index = json.loads(text)
        return index if packages == package_stamps() and sources == _stamps(sources) else None
    except (OSError, ValueError, RuntimeError):
        return None


def write_index(index: Index, packages: dict[str, str]) -> None:
    """`packages` are the stamps from before the plugins were found."""
    roots = {plugin["target"].replace(":", ".").partition(".")[0] for plugin in index["plugins"]}
    modules = (module for name, module in sys.modules.copy().items() if name.partition(".")[0] in roots)
    sources = _stamps(filter(None, (getattr(module, "__file__", None) for module in modules)))
    text = json.dumps([packages, sources, index]).encode()
    with contextlib.suppress(OSError, RuntimeError):
        _place().parent.mkdir(parents=True, exist_ok=True)
        _place().write_bytes(b"%d\n%s" % (zlib.crc32(text), text))  # A reader that sees half of it ignores it.


@functools.cache
def package_stamps() -> dict[str, str]:
    """Of the metadata of everything that is installed."""
    paths = []
    for folder in sys.path:
        try:
            names = os.listdir(folder or ".")  # noqa: PTH208 (Path would double the time)
        except OSError:
            paths.append(folder)  # An archive, or nothing.
        else:
            paths += [f"{folder or '.'}/{n}/entry_points.txt" for n in names if n.endswith((".dist-info", ".egg-info"))]
    return _stamps(paths)


def _stamps(paths: Iterable[str]) -> dict[str, str]:
    stamps = dict.fromkeys(paths, "")
    for path in stamps:
        with contextlib.suppress(OSError):
            status = os.stat(path)  # noqa: PTH116
            stamps[path] = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    return stamps


def _place() -> Path:
    return cache_folder() / "plugins" / f"{zlib.crc32(os.fsencode(sys.prefix)):08x}.json"
