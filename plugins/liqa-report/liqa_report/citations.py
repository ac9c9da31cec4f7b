"""The lines to cite, with those that differ only in their ambient light or their images' colours made one."""

import functools
from dataclasses import replace

from liqa_core import Citation, Result
from liqa_report.wording import clipped

MAX_LINES, MAX_LEVELS, MAX_LENGTH = 60, 24, 1000


class Citations:
    def __init__(self, *, pins_lux: bool) -> None:
        self._pins_lux = pins_lux
        self.is_complete = True
        self._levels: dict[Citation, set[float]] = {}

    @property
    def lines(self) -> list[str]:
        merged = (replace(line, lux=tuple(sorted(levels))) for line, levels in self._levels.items())
        return [clipped(str(line), MAX_LENGTH) for line in merged]

    def add(self, result: Result) -> None:
        citation = result.citation
        line = _shared_part(citation, self._pins_lux) if result.condition else Citation(citation.subject)
        if line not in self._levels and len(self._levels) == MAX_LINES:
            self.is_complete = False
            return
        levels = self._levels.setdefault(line, set())
        if len(levels.union(citation.lux)) <= MAX_LEVELS:
            levels.update(citation.lux)
        else:
            self.is_complete = False


@functools.lru_cache(64)
def _shared_part(citation: Citation, pins_lux: bool) -> Citation:
    reference = citation.reference
    for lux in () if pins_lux else citation.lux:
        reference = reference.replace(f" at {lux:g} lux", " in the same light")
    return replace(citation, lux=(), colour="", reference=reference)
