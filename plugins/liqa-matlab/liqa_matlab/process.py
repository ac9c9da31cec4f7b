"""One running interpreter, with its temporary folder and the watchdog that outlives both."""

import collections
import contextlib
import logging
import os
import secrets
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import IO, Any

import psutil

from liqa_core import LiqaError
from liqa_matlab.interpreters import M_FILES, Interpreter, command_for, python_command
from liqa_matlab.watchdog import clear_up

START_SECONDS = 300.0
_POLL_SECONDS, _QUIT_SECONDS = 0.1, 1.0
_QUOTED_LINES, _QUOTED_WIDTH = 5, 300
# Octave 7 prints this at every exit.
_NOISE = "error: ignoring const execution_exception& while preparing to exit"


class Process:
    """After any exception from `start` or `run`, `close` it."""

    def __init__(self, interpreter: Interpreter) -> None:
        self._name, self._command = command_for(interpreter)
        self._ready_line = secrets.token_hex()
        self._ready = threading.Event()
        self._printed: collections.deque[str] = collections.deque(maxlen=_QUOTED_LINES)
        self._cleanup = contextlib.ExitStack()
        self._pipes: list[IO[bytes]] = []

    def start(self) -> None:
        watchdog, to_watchdog, from_watchdog = self._spawn(python_command("watchdog.py"))
        self._cleanup.callback(watchdog.wait)
        self._cleanup.callback(to_watchdog.close)
        with from_watchdog:
            self.scratch = Path(os.fsdecode(from_watchdog.readline().removesuffix(b"\n")))
        if not self.scratch.is_absolute():
            raise LiqaError("No temporary folder could be made. Check TMPDIR and the free space.")

        settings = dict.fromkeys(("LIQA_MATLAB_SCRATCH", "TMPDIR", "TMP", "TEMP"), str(self.scratch))
        settings |= {"LIQA_MATLAB_READY": self._ready_line, "PYTHONIOENCODING": "utf-8:replace"}
        if self._name == "MATLAB":  # The engine is to be found where this process found it.
            settings["PYTHONPATH"] = os.pathsep.join(str(Path(place).absolute()) for place in sys.path)
        self._process, self._requests, output = self._spawn(
            self._command, stderr=subprocess.STDOUT, cwd=M_FILES, env=os.environ | settings
        )
        self._cleanup.callback(self._process.wait)
        self._cleanup.callback(self._requests.close)
        self._cleanup.callback(clear_up, psutil.Process(self._process.pid), self.scratch)
        to_watchdog.write(b"%d\n" % self._process.pid)
        self._listener = threading.Thread(target=self._listen, args=(output,), daemon=True)
        self._listener.start()
        self._wait(START_SECONDS, "while starting", f"did not start within {START_SECONDS:g} s. Check its licence.")

    @property
    def is_usable(self) -> bool:
        return self._process.poll() is None and self.scratch.is_dir()

    def run(self, timeout: float) -> None:
        """Have liqa_call.m answer the request in the scratch folder."""
        self._ready.clear()
        self._printed.clear()
        with contextlib.suppress(OSError):  # If it has died, the wait says how.
            self._requests.write(b"\n")
        advice = "If the function needs longer, raise `timeout`."
        self._wait(timeout, "during the call", f"gave no answer within {timeout:g} s, and was stopped. {advice}")

    def close(self) -> None:
        with self._cleanup:
            if self._ready.is_set():  # An idle interpreter gets a moment to quit by itself.
                self._requests.close()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(_QUIT_SECONDS)

    def disown(self) -> None:
        """In a forked child: let go of the parent's pipes, or the watchdog would wait for this process too."""
        for pipe in self._pipes:
            pipe.close()

    def _spawn(self, command: list[str], **options: Any) -> tuple["subprocess.Popen[bytes]", IO[bytes], IO[bytes]]:
        # In a session of its own, it is out of reach of Ctrl-C and of a kill that is aimed at LIQA's group.
        process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            **options,
        )
        assert process.stdin and process.stdout  # noqa: PT018
        self._pipes += [process.stdin, process.stdout]
        return process, process.stdin, process.stdout

    def _listen(self, output: IO[bytes]) -> None:
        with output, open(output.fileno(), encoding="utf-8", errors="replace", closefd=False) as lines:
            while line := lines.readline(_QUOTED_WIDTH):
                if (text := line.strip()) == self._ready_line:
                    self._ready.set()
                elif text not in ("", _NOISE):
                    self._printed.append(text)
                    logging.getLogger("liqa").debug("%s: %s", self._name, text)

    def _wait(self, seconds: float, when: str, too_slow: str) -> None:
        deadline = time.monotonic() + seconds
        while not self._ready.wait(min(seconds, _POLL_SECONDS)):
            if (status := self._process.poll()) is not None:
                problem = f"ended {when}, {f'on signal {-status}' if status < 0 else f'with exit status {status}'}."
            elif time.monotonic() > deadline:
                problem = too_slow
            else:
                continue
            self.close()
            self._listener.join(1)
            printed = f" It last printed: {' | '.join(self._printed.copy())}" if self._printed else ""
            raise LiqaError(f"{self._name} {problem}{printed}")
