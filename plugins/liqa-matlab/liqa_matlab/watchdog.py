"""A program that owns a session's temporary folder, and clears up when its stdin closes.

The system closes that pipe however LIQA ends, so this works even after SIGKILL. It prints the folder's path, and is
sent the interpreter's process id.
"""

import contextlib
import os
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

import psutil

_REMOVAL_ATTEMPTS = 50


def clear_up(interpreter: psutil.Process | None, scratch: Path) -> None:
    """Kill the interpreter and all that it has started, and remove the folder."""
    if interpreter:
        family = []
        with contextlib.suppress(psutil.Error):
            family = [interpreter, *interpreter.children(recursive=True)]
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.kill()
        # Orphans are no longer its children, but are still in its group. Its number may have gone to another process.
        if sys.platform != "win32" and (interpreter.is_running() or not psutil.pid_exists(interpreter.pid)):
            with contextlib.suppress(OSError):
                os.killpg(interpreter.pid, signal.SIGKILL)
    for _ in range(_REMOVAL_ATTEMPTS):  # Windows keeps a file until the process that holds it has gone.
        shutil.rmtree(scratch, ignore_errors=True)
        if not scratch.exists():
            break
        time.sleep(0.1)


def main() -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):  # A batch system sends these to every process of a job.
        signal.signal(stop, signal.SIG_IGN)
    scratch, interpreter = Path(tempfile.mkdtemp(prefix="liqa-matlab-")), None
    try:
        with contextlib.suppress(OSError):
            os.write(sys.stdout.fileno(), os.fsencode(scratch) + b"\n")
        for line in sys.stdin:
            with contextlib.suppress(psutil.Error):
                interpreter = psutil.Process(int(line))
    finally:
        clear_up(interpreter, scratch)


if __name__ == "__main__":
    main()
