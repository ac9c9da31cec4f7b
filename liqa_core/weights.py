"""Find a model's weights: in the user's own folder, in the cache, or at their authors' address."""

import functools
import logging
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from liqa_core.errors import LiqaError

_CONNECT_AND_READ_SECONDS = 10, 30
_ABANDONED_AFTER_SECONDS = 600
_RETRY_AFTER_SECONDS = 60
_QUIET_BELOW_BYTES = 10_000_000

_log = logging.getLogger("liqa")
# Path in the cache -> why its download failed, and when to try again. A run would otherwise wait once for every row.
_failures: dict[Path, tuple[str, float]] = {}


@dataclass(frozen=True)
class Weights:
    """A file that a metric needs and its package does not hold. List them in the metric's `weights`.

    `file` is its name on disk, `address` its full HTTP(S) address, and `sha256` its checksum, or at least the first
    8 digits of it. The metric must check what it loads: a file in the user's own folder can hold anything.
    """

    file: str
    address: str
    sha256: str

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w[^/\\:]*", self.file):
            raise LiqaError(f"Weights need a plain file name, with no folder, not '{self.file}'.")
        if not re.fullmatch(r"[0-9a-fA-F]{8,64}", self.sha256):
            raise LiqaError(f"The sha256 of {self.file} must be 8 to 64 hexadecimal digits, not '{self.sha256}'.")

    def own_copy(self) -> Path | None:
        """The file in the folder `LIQA_MODELS`, if it is there. Its checksum is the user's business."""
        folder = own_folder()
        return folder / self.file if folder and (folder / self.file).is_file() else None

    def find(self) -> Path | None:
        """The user's own copy, or else an intact one in the cache. Downloads nothing."""
        if own := self.own_copy():
            return own
        cached = cache_folder() / self.file
        return cached if self._is_intact(cached) else None

    def fetch(self) -> Path:
        """Find the file, or download it into the cache. Failing that, the error says what to put where."""
        if found := self.find():
            return found
        target = cache_folder() / self.file
        reason, retry_at = _failures.get(target, ("", 0.0))
        if (started := time.monotonic()) >= retry_at:
            try:
                with _one_at_a_time(target):
                    if not self._is_intact(target):
                        self._download(target)
                return target
            except (OSError, LiqaError) as error:
                reason, now = _in_brief(error), time.monotonic()
                _failures[target] = reason, now + max(_RETRY_AFTER_SECONDS, 10 * (now - started))
        state = "are damaged in the cache" if os.path.isfile(target) else "are not on this machine"  # noqa: PTH113
        folder = own_folder()
        place = f"{folder} (LIQA_MODELS)" if folder else f"{target.parent}, or in a folder that LIQA_MODELS names"
        raise LiqaError(
            f"The weights {self.file} {state}, and the download failed: {reason}. "
            f"Get the file from {self.address} and put it in {place}."
        )

    def _is_intact(self, path: Path) -> bool:
        try:
            status = path.stat()
            return _checksum(path, status.st_size, status.st_mtime_ns).startswith(self.sha256.lower())
        except OSError:
            return False

    def _download(self, target: Path) -> None:
        """`target` appears whole and checked, or not at all."""
        import pooch

        for leftover in target.parent.glob(".*.part"):  # Of processes that were killed.
            with suppress(OSError):
                if time.time() - leftover.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                    leftover.unlink()
        _log.warning("Downloading %s from %s", self.file, self.address)
        partial = target.with_name(f".{os.urandom(6).hex()}.part")
        download = pooch.HTTPDownloader(_Progress(self.file), chunk_size=1 << 16, timeout=_CONNECT_AND_READ_SECONDS)
        try:
            download(self.address, partial, None)
            if not self._is_intact(partial):
                raise LiqaError(f"what arrived does not have the checksum {self.sha256}")
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def declared_weights(metric: object) -> list[Weights]:
    """The files that a metric or its class lists. One that has a parameter called `weights` lists none."""
    declared = getattr(metric, "weights", ())
    return [item for item in declared if isinstance(item, Weights)] if isinstance(declared, tuple | list) else []


def own_folder() -> Path | None:
    setting = os.environ.get("LIQA_MODELS")
    return Path(setting).expanduser().absolute() if setting else None


def cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("liqa"), "models")


@functools.lru_cache(maxsize=64)
def _checksum(path: Path, *_signs_of_change: int) -> str:
    import pooch

    return str(pooch.file_hash(path))


@contextmanager
def _one_at_a_time(target: Path) -> Iterator[None]:
    """Let one process download while the others wait. This only saves traffic: two at once do no harm."""
    from filelock import FileLock

    target.parent.mkdir(parents=True, exist_ok=True)
    lock = target.with_name(f".{target.name}.lock")
    try:
        with FileLock(lock):
            yield
    finally:
        with suppress(OSError):
            lock.unlink()


def _in_brief(error: Exception) -> str:
    """The cause in a few words, which are the same for every row; the HTTP library's own run to several lines."""
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    causes = {
        "Timeout": "the server did not answer in time",
        "SSLError": "the server's certificate could not be verified",
        "ProxyError": "no connection through the proxy",
        "ChunkedEncodingError": "it was cut short",
        "ConnectionError": "no connection",
    }
    kinds = {kind.__name__ for kind in type(error).__mro__}
    return next((cause for kind, cause in causes.items() if kind in kinds), str(error))


@dataclass
class _Progress:
    """What pooch asks of a progress bar. It logs every tenth of a large file, which suits workers and log files too."""

    file: str
    total: int = 0
    received: int = 0

    def update(self, size: int) -> None:
        before, self.received = self.received, min(self.received + size, self.total)
        if self.total >= _QUIET_BELOW_BYTES and 10 * self.received // self.total > 10 * before // self.total:
            _log.warning("%s: %.0f of %.0f MB", self.file, self.received / 1e6, self.total / 1e6)

    def reset(self) -> None:
        """Nothing is redrawn."""

    def close(self) -> None:
        """Nothing is held."""
