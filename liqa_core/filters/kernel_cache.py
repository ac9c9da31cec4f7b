"""numba's cache of compiled kernels. It is only a speed-up, so whatever is wrong with it costs time and no score."""

import contextlib
import functools
import logging
from typing import Any

from numba.core.caching import FunctionCache

_log = logging.getLogger("liqa.kernels")


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, context)
        except Exception:
            _log.debug("A cached kernel cannot be loaded.", exc_info=True)
            compiled = None
            with contextlib.suppress(Exception):
                self.flush()  # An empty index, to which the kernel is then saved afresh.
        if compiled is None:
            _announce_compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            _log.debug("A kernel cannot be cached.", exc_info=True)
            with contextlib.suppress(Exception):
                self.flush()  # The index may now name a file that holds another kernel.


def attach_cache(dispatcher: Any) -> Any:
    if hasattr(dispatcher, "py_func") and hasattr(dispatcher, "_cache"):  # Not under NUMBA_DISABLE_JIT.
        with contextlib.suppress(RuntimeError, OSError):  # Neither the package's folder nor the user's is writable.
            dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    return dispatcher


@functools.cache
def _announce_compiling() -> None:
    _log.warning("Compiling kernels for this machine. Later runs load them from a cache.")
