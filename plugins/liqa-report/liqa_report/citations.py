"""The lines to cite, with those that differ only in their ambient light made one."""

import functools
from dataclasses import replace

from liqa_core import Citation, Result
from liqa_report.wording import clipped

MAX_LINES, MAX_LEVELS, MAX_LENGTH = 60, 24, 1000


class Citations:
    def __init__(self) -> None:
        self.is_complete = True
        self._levels: dict[Citation, set[float]] = {}

    @property
    def lines(self) -> list[str]:
        merged = (replace(line, lux=tuple(sorted(levels))) for line, levels in self._levels.items())
        return [clipped(str(line), MAX_LENGTH) for line in merged]

    def add(self, result: Result) -> None:
        citation = result.citation
        line = _without_levels(citation) if result.condition else Citation(citation.subject)
        if line not in self._levels and len(self._levels) == MAX_LINES:
            self.is_complete = False
            return
        levels = self._levels.setdefault(line, set())
        if len(levels.union(citation.lux)) <= MAX_LEVELS:
            levels.update(citation.lux)
        else:
            self.is_complete = False


@functools.lru_cache(64)
def _without_levels(citation: Citation) -> Citation:
    return replace(citation, lux=())
