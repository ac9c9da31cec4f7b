"""The pictures of the chosen cases.

They are drawn in another process, because a map means running its metric again, and a metric may take any time or
crash. That process is stopped at a deadline, and the report shows what it had sent by then.
"""

import json
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from liqa_report.cases import Case

# The deadline allows for loading libraries, and for finishing a case that was begun in time.
START_UP_SECONDS = 10.0
OVERRUN = 2.0


@dataclass
class Gallery:
    cases: list[Case]
    pictures: dict[str, str] = field(default_factory=dict)
    """Data URLs, by digest."""
    frames: dict[tuple[int, float | None], dict[str, Any]] = field(default_factory=dict)
    """What is drawn of each case, by its index and a light level."""
    mapless: set[str] = field(default_factory=set)
    problems: list[str] = field(default_factory=list)
    ran_out_of_time: bool = False


def paint_gallery(folder: Path, cases: list[Case], seconds: float) -> Gallery:
    gallery = Gallery(cases)
    if not cases:
        return gallery
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "liqa_report.painter"],
            input=pickle.dumps((folder, cases, seconds)),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(entry for entry in sys.path if isinstance(entry, str))},
            timeout=START_UP_SECONDS + OVERRUN * seconds,
        )
    except subprocess.TimeoutExpired as expiry:
        sent, gallery.ran_out_of_time = expiry.stdout or b"", True
    else:
        sent = done.stdout
        if done.returncode:
            gallery.problems.append(f"Drawing ended early, with status {done.returncode}. A metric may have crashed.")
    for line in sent.split(b"\n")[:-1]:  # The last line is empty, or cut short.
        _receive(gallery, json.loads(line))
    return gallery


def _receive(gallery: Gallery, message: list[Any]) -> None:
    match message:
        case ["picture", digest, url]:
            gallery.pictures[digest] = url
        case ["frame", case, lux, fields]:
            gallery.frames.setdefault((case, lux), {}).update(fields)
        case ["mapless", metric]:
            gallery.mapless.add(metric)
        case ["problem", text] if text not in gallery.problems:
            gallery.problems.append(text)
