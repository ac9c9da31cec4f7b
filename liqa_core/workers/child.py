"""The child's side of `local.py`: the settings and then tasks come in on stdin, and outcomes go out on stdout."""

import atexit
import logging
import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import Any, BinaryIO

from liqa_core.errors import explain
from liqa_core.filters.buffers import keep_freed_memory
from liqa_core.pipeline.scorer import Scorer
from liqa_core.workers.local import GRACE_SECONDS


def main() -> None:
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What plugins read or print must not touch the channel.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, messages), daemon=True).start()

    def reply(message: Any) -> None:
        outgoing.write(pickle.dumps(message))
        outgoing.flush()

    keep_freed_memory()
    settings, log_level, is_first = messages.get()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("liqa").setLevel(log_level)
    logging.getLogger("liqa.kernels").disabled = not is_first  # Workers all compile at once; one says so.
    try:
        scorer = Scorer(pickle.loads(settings))
    except Exception as error:
        return reply(explain(error))
    reply(None)
    while True:
        reply(scorer.run(messages.get()))


def _listen(incoming: BinaryIO, messages: "queue.SimpleQueue[Any]") -> None:
    """Pass messages on until the parent has gone; then end this process, even in the middle of a task."""
    try:
        while True:
            messages.put(pickle.load(incoming))
    except (EOFError, pickle.UnpicklingError):
        pass
    finally:
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(GRACE_SECONDS)
        os._exit(1)


if __name__ == "__main__":
    try:
        main()
    except (KeyboardInterrupt, BrokenPipeError):
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        # Plugins get to clean up, but the parent need not wait for numba and torch to be torn down.
        atexit._run_exitfuncs()
        sys.stdout.flush()
        os._exit(0)
