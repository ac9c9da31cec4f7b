"""Support vector regression models in LIBSVM's text format."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from liqa_brisque.scene_statistics import FEATURE_COUNT
from liqa_core import LiqaError

_KERNEL_PARAMETERS = {
    "linear": (),
    "polynomial": ("degree", "gamma", "coef0"),
    "rbf": ("gamma",),
    "sigmoid": ("gamma", "coef0"),
}


@dataclass(frozen=True, eq=False)
class Regression:
    """Σ coefficient · kernel(vector, x) - rho, under LIBSVM's names."""

    kernel: str
    coefficients: NDArray[np.float64]
    vectors: NDArray[np.float64]
    rho: float
    gamma: float = 0.0
    coef0: float = 0.0
    degree: float = 3

    def predict(self, x: NDArray[np.float64]) -> float:
        if self.kernel == "rbf":
            similarity = np.exp(-self.gamma * np.square(self.vectors - x).sum(axis=1))
        else:
            similarity = (self.vectors * x).sum(axis=1)
            if self.kernel == "polynomial":
                similarity = (self.gamma * similarity + self.coef0) ** self.degree
            elif self.kernel == "sigmoid":
                similarity = np.tanh(self.gamma * similarity + self.coef0)
        return float((self.coefficients * similarity).sum() - self.rho)

    def as_text(self) -> str:
        lines = ["svm_type epsilon_svr", f"kernel_type {self.kernel}"]
        lines += [f"{name} {getattr(self, name):.17g}" for name in _KERNEL_PARAMETERS[self.kernel]]
        lines += ["nr_class 2", f"total_sv {len(self.vectors)}", f"rho {self.rho:.17g}", "SV"]
        for coefficient, vector in zip(self.coefficients, self.vectors, strict=True):
            lines.append(f"{coefficient:.17g} " + " ".join(f"{i}:{value:.17g}" for i, value in enumerate(vector, 1)))
        return "\n".join(lines) + "\n"


def parse_regression(content: bytes, path: Path) -> Regression:
    try:
        return _parse(content.decode("utf-8-sig", errors="replace"))
    except ValueError as error:
        raise LiqaError(
            f"{path} is not a LIBSVM regression model for BRISQUE: {error}. "
            "Replace it with a whole file from liqa brisque-train, or from svm-train with -s 3 or -s 4."
        ) from error


def finite(word: str | float) -> float:
    try:
        if math.isfinite(number := float(word)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{word!r:.30} is not a finite number")


def feature_index(word: str) -> int:
    """LIBSVM counts features from 1."""
    if not (word.isdecimal() and 1 <= int(word) <= FEATURE_COUNT):
        raise ValueError(f"it has a feature {word!r:.30}, and BRISQUE's run from 1 to {FEATURE_COUNT}")
    return int(word) - 1


def _parse(text: str) -> Regression:
    lines = [line.split() for line in text.splitlines() if line.strip()]
    if ["SV"] not in lines:
        raise ValueError("it has no line 'SV'")
    divide = lines.index(["SV"])
    header, body = {name: " ".join(rest) for name, *rest in lines[:divide]}, lines[divide + 1 :]

    def setting(name: str) -> str:
        if name not in header:
            raise ValueError(f"it has no {name}")
        return header[name]

    if setting("svm_type") not in ("epsilon_svr", "nu_svr"):
        raise ValueError(f"its svm_type is {setting('svm_type')}, not epsilon_svr or nu_svr")
    if (kernel := setting("kernel_type")) not in _KERNEL_PARAMETERS:
        raise ValueError(f"its kernel_type is {kernel}, not one of {', '.join(_KERNEL_PARAMETERS)}")
    if finite(setting("total_sv")) != len(body):
        raise ValueError(f"it has {len(body)} support vectors, and its total_sv is {setting('total_sv')}")
    # LIBSVM ends every line. Zeros are left out, so this is the only sign of a file that stops in its last vector.
    if not text.rstrip(" \t").endswith(("\n", "\r")):
        raise ValueError("its last line has no line break, so it may be cut short")

    vectors = np.zeros((len(body), FEATURE_COUNT))
    for vector, (_, *entries) in zip(vectors, body, strict=True):
        for entry in entries:
            index, _, value = entry.partition(":")
            vector[feature_index(index)] = finite(value)
    coefficients = np.array([finite(words[0]) for words in body])
    parameters = {name: finite(setting(name)) for name in ("rho", *_KERNEL_PARAMETERS[kernel])}
    return Regression(kernel, coefficients, vectors, **parameters)
