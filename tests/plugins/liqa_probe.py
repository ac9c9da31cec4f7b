"""Components that log their work, and misbehave on request."""

import ctypes
import os
import time
from dataclasses import dataclass
from pathlib import Path

from liqa_core import Metric, hookimpl
from liqa_core.filters import thread_count
from liqa_core.viewing import StandardDisplay


def log(event):
    if path := os.environ.get("PROBE_LOG"):
        with Path(path).open("a") as file:
            file.write(f"{event} {os.getpid()}\n")


def most_threads():
    """That any of the libraries would use, as they themselves say."""
    import cv2
    import numba
    from threadpoolctl import threadpool_info

    pools = [pool["num_threads"] for pool in threadpool_info()]
    return max(thread_count(), cv2.getNumThreads(), numba.get_num_threads(), *pools)


@dataclass(frozen=True)
class Probe(Metric):
    """Mean absolute difference. It commits its fault on tests whose first pixel is `on`."""

    name = "probe"
    higher_is_better = False
    version = os.environ.get("PROBE_VERSION", "1")

    fault: str = ""
    on: int = 0
    seconds: float = 0.0

    def prepare(self, reference):
        log("prepare")
        return reference

    def compare(self, reference, test):
        log("compare")
        time.sleep(self.seconds)
        if round(float(test.values[0, 0])) == self.on and not os.environ.get("PROBE_MENDED"):
            match self.fault:
                case "raise":
                    raise RuntimeError("the probe broke")
                case "crash":
                    ctypes.string_at(0)
                case "nan":
                    return float("nan")
                case "print":
                    print("from Python")
                    os.write(1, b"from C\n")
                case "threads":
                    return most_threads()
                case "hang":
                    ctypes.PyDLL(None).sleep(3600)  # In C, and holding the GIL.
                case "orphan":
                    if not os.fork():  # This child keeps the worker's pipes open.
                        log("orphan")
                        time.sleep(3600)
                    time.sleep(0.2)
                    os._exit(9)
        return float(abs(reference.values - test.values).mean())


@dataclass(frozen=True)
class LoggingDisplay(StandardDisplay):
    """The standard display."""

    name = "logging"

    def light(self, picture, ambient):
        log("light")
        return super().light(picture, ambient)


@hookimpl
def liqa_metrics():
    return [Probe]


@hookimpl
def liqa_display_models():
    return [LoggingDisplay]
