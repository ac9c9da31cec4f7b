"""Tell whether this process is a forked copy of another. OpenMP's threads do not survive a fork."""

import os
from pathlib import Path

_FORKED_WITHOUT_EXEC = 0x40  # PF_FORKNOEXEC, among Linux's flags of a process.
_IMPORTED_IN = os.getpid()


def is_forked() -> bool:
    """Linux also knows of a fork that came before this module was imported."""
    try:
        flags = int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6])
    except (OSError, IndexError, ValueError):
        flags = 0
    return os.getpid() != _IMPORTED_IN or bool(flags & _FORKED_WITHOUT_EXEC)
