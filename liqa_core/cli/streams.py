"""Answers go to stdout and all else to stderr, and users' text never becomes a control code."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

# Control codes, and the marks that break or reorder a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def say(text: str) -> None:
    """Print on stderr."""
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """At the level of the system too, where compiled code and child processes write."""
    original = sys.stdout
    original.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        original.flush()
        os.dup2(saved, 1)
        os.close(saved)
