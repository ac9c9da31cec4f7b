"""A worker in a process of its own, whose death costs only the result that caused it.

It is a plain subprocess on pipes. Unlike multiprocessing, that needs no `__main__` guard in the user's script, works
inside a dask worker, and ends the child when the parent is killed.
"""

import contextlib
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from typing import Any

import cloudpickle

from liqa_core.errors import LiqaError, explain
from liqa_core.filters.threads import thread_count
from liqa_core.pipeline.outcomes import Outcome
from liqa_core.pipeline.plan import Plan, Task
from liqa_core.pipeline.settings import Settings
from liqa_core.workers.dispatch import Worker

THREAD_VARIABLES = (
    *("LIQA_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"),
)
GRACE_SECONDS = 2.0


def local_workers(plan: Plan, jobs: int | None) -> list[Worker]:
    """Up to `jobs` processes. Where there are fewer tasks than that, the spare cores become threads."""
    jobs = thread_count() if jobs is None else jobs
    if not isinstance(jobs, int) or jobs < 1:
        raise LiqaError(f"jobs cannot be {jobs}. Give a whole number from 1.")
    count = max(1, min(jobs, plan.task_count))
    settings = pack(plan.settings)
    threads = max(1, min(jobs, thread_count()) // count)
    return [ProcessWorker(settings, threads=threads, is_first=index == 0) for index in range(count)]


def pack(settings: Settings) -> bytes:
    try:
        return bytes(cloudpickle.dumps(settings))
    except Exception as error:
        raise LiqaError(f"A component cannot be sent to another process ({explain(error)}). Use one job.") from error


class _DiedError(Exception):
    pass


class ProcessWorker:
    """Starts with its first task, and again after a death."""

    def __init__(self, settings: bytes, *, threads: int, is_first: bool = True) -> None:
        self._is_first = is_first
        self._settings = settings
        self._threads = threads
        self._process: subprocess.Popen[bytes] | None = None
        self._stopped = False
        self._lock = threading.Lock()

    def run(self, task: Task) -> list[Outcome]:
        with contextlib.suppress(_DiedError):
            return self._attempt(task)
        # One setting at a time, to find the one at fault. After a kill from outside there is none.
        outcomes = []
        for setting in task.settings:
            try:
                outcomes += self._attempt(task._replace(settings=(setting,)))
            except _DiedError as death:
                advice = "The metric may have crashed or run out of memory; try fewer jobs."
                outcomes.append(Outcome(error=f"The worker died on {task.test.name} ({death}). {advice}"))
        return outcomes

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._process:
                self._process.terminate()

    def join(self) -> None:
        if process := self._process:
            _reap(process)

    def _attempt(self, task: Task) -> list[Outcome]:
        if self._process is None:
            self._start()
            log_level = logging.getLogger("liqa").getEffectiveLevel()
            if failure := self._exchange((self._settings, log_level, self._is_first)):
                raise LiqaError(f"A worker could not load the pipeline's components: {failure}")
        outcomes: list[Outcome] = self._exchange(task)
        return outcomes

    def _start(self) -> None:
        variables = dict.fromkeys(THREAD_VARIABLES, str(self._threads)) | {"PYTHONPATH": os.pathsep.join(sys.path)}
        with self._lock:
            if self._stopped:
                raise InterruptedError
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "liqa_core.workers.child"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | variables,
                start_new_session=True,  # Ctrl-C is for the parent, which stops its workers.
            )

    def _exchange(self, message: Any) -> Any:
        process = self._process
        assert process and process.stdin and process.stdout  # noqa: PT018
        request = pickle.dumps(message)
        try:
            process.stdin.write(request)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            status = _reap(process)
            self._process = None
            raise _DiedError(signal.strsignal(-status) if status < 0 else f"exit status {status}") from None


def _reap(process: "subprocess.Popen[bytes]") -> int:
    try:
        process.wait(GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    return process.wait()
