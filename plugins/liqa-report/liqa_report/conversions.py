"""What became of the images' colours, with a count and an example of each treatment."""

from dataclasses import dataclass

from liqa_core import Result
from liqa_report.wording import clipped

MAX_TREATMENTS = 12


@dataclass
class Treatment:
    example: str
    """The first test image that had it."""
    scores: int = 0


class Conversions:
    def __init__(self) -> None:
        self.treatments: dict[str, Treatment] = {}
        self.unlisted = 0

    def add(self, result: Result) -> None:
        if not (colour := result.colour):
            return
        if colour in self.treatments or len(self.treatments) < MAX_TREATMENTS:
            self.treatments.setdefault(colour, Treatment(clipped(result.test))).scores += 1
        else:
            self.unlisted += 1
