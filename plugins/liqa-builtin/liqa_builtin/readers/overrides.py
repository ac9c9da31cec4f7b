"""Change a library's global settings only while it decodes for us."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager


class Override:
    """Settings that the first thread to arrive applies, and the last to leave restores."""

    def __init__(self, apply_then_restore: Callable[[], Iterator[None]]) -> None:
        self._settings = contextmanager(apply_then_restore)
        self._applied = ExitStack()
        self._lock = threading.Lock()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._applied.enter_context(self._settings())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._applied.close()
