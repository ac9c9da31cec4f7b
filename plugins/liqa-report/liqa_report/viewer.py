"""The data of the page's image viewer."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from liqa_report.cases import Case, Measure, Subject
from liqa_report.conditions import Condition, names_of
from liqa_report.gallery import Gallery
from liqa_report.wording import clipped, score_text

Links = dict[tuple[Subject, float | None], tuple[int, int]]


def viewer_of(gallery: Gallery, conditions: Iterable[Condition]) -> tuple[list[dict[str, Any]], Links]:
    """The cases that have pictures, and the position in them of each subject and light level.

    Their names tell them from all the run's `conditions`, drawn or not.
    """
    names = names_of([*conditions, *(case.subject.condition for case in gallery.cases)])
    cases: list[dict[str, Any]] = []
    links: Links = {}
    for index, case in enumerate(gallery.cases):
        drawn = {lux: frame for lux in case.frames if "test" in (frame := gallery.frames.get((index, lux), {}))}
        if not drawn:
            continue
        levels = sorted(drawn, key=lambda lux: lux or 0)
        links |= {(case.subject, lux): (len(cases), position) for position, lux in enumerate(levels)}
        reference, test, transform, condition, worst_by = case.subject
        parts = test, transform, names[condition], worst_by and f"worst frame by {worst_by}"
        cases.append(
            {
                "label": " · ".join(clipped(part) for part in parts if part),
                "reference": clipped(reference),
                "test": clipped(test) + (f" · {clipped(transform)}" if transform else ""),
                "measures": _measures(case, gallery),
                "frames": [{**drawn[lux], **_about(case, lux)} for lux in levels],
                "omitsLevels": case.omits_levels or len(drawn) < len(case.frames),
                "start": levels.index(next(iter(drawn))),
            }
        )
    return cases, links


def _measures(case: Case, gallery: Gallery) -> list[dict[str, Any]]:
    encoders = Counter(measure.metric for measure in case.measures)
    colours = {measure: result.colour for frame in case.frames.values() for measure, result in frame.items()}
    return [
        {
            "metric": clipped(metric),
            "label": clipped(f"{metric}, {encoder}" if encoders[metric] > 1 else metric),
            "mapless": metric in gallery.mapless,
            "colour": clipped(colours[Measure(metric, encoder)] or ""),
        }
        for metric, encoder in case.measures
    ]


def _about(case: Case, lux: float | None) -> dict[str, Any]:
    results = map(case.frames[lux].get, case.measures)
    scores = [score_text(result.score) if result and result.score is not None else "–" for result in results]
    first = next(iter(case.frames[lux].values()))
    moment = "" if first.shown_frame is None else f"frame {first.shown_frame:,}"
    if first.shown_frame:
        moment += f", at {first.shown_frame / first.details['fps']:.2f} s"
    return {"lux": lux, "scores": scores, "moment": moment}
