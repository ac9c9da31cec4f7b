"""A stranger's readers: one format with a signature, and one that only its extension tells."""

import os
from dataclasses import dataclass

import numpy as np

from liqa_core import Decoded, Reader, hookimpl


@dataclass(frozen=True)
class Npy(Reader):
    """NumPy's own files."""

    name = "npy"
    signature = rb"\x93NUMPY"
    extensions = (".npy",)
    version = os.environ.get("NPY_VERSION", "1")

    def read(self, file, check_size):
        np.lib.format.read_magic(file)
        (rows, columns, *_), _, _ = np.lib.format.read_array_header_1_0(file)
        check_size(columns, rows)
        file.seek(0)
        return Decoded(np.load(file))


@dataclass(frozen=True)
class Raw(Reader):
    """Rows of 24 grey bytes."""

    name = "raw"
    extensions = (".raw24",)

    def read(self, file, check_size):
        samples = np.frombuffer(file.read(), np.uint8).reshape(-1, 24)
        check_size(24, len(samples))
        return Decoded(samples)


@hookimpl
def liqa_readers():
    return [Npy, Raw]
