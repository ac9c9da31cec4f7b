"""A result is a labelled outcome. Here are its forms in JSON and CSV."""

import functools
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TextIO, TypeAlias

from liqa_core.components import Map
from liqa_core.files.tables import write_csv
from liqa_core.pipeline.outcomes import Outcome
from liqa_core.pipeline.plan import Plan, Task
from liqa_core.pipeline.settings import Setting, chain_label
from liqa_core.registry import core_version
from liqa_core.registry.json_values import as_text, strict_json
from liqa_core.registry.options import later_options
from liqa_core.viewing.citation import NOT_SIMULATED, Citation, cite, describe
from liqa_core.viewing.options import VIEWING_OPTIONS
from liqa_core.viewing.route import Content, outline_routes

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the number of results done and the number planned."""

CSV_COLUMNS = (
    *("reference", "test", "transform", "display", "lux", "ref_display", "ref_lux", "encoder"),
    *("metric", "score", "higher_is_better", "error", "notices", "details", "conditions"),
)


class Position(NamedTuple):
    """A result's place in its plan. Results are sorted by it."""

    pair: int
    chain: int
    viewing: int
    metric: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """One test image, in one condition, by one metric. A failed one has an `error` and no `score`."""

    reference: str | None
    test: str
    transform: str | None
    metric: str
    score: float | None
    higher_is_better: bool
    condition: Mapping[str, Any] | None
    details: Mapping[str, Any]
    error: str | None
    notices: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    map: Map | None = field(default=None, repr=False, compare=False)
    _position: Position = field(default=Position(0, 0, 0, 0), repr=False, compare=False)
    _has_map: bool = field(default=False, repr=False, compare=False)
    _core_version: str = field(default_factory=core_version, repr=False, compare=False)
    _citation: Citation | None = field(default=None, repr=False, compare=False)

    @property
    def citation(self) -> Citation:
        """`summary` in its parts. Where a store of release 0.1 kept only the line, that is the one part."""
        if self._citation:
            return self._citation
        return (
            Citation(self.summary) if self.condition else Citation(NOT_SIMULATED, method=f"LIQA {self._core_version}")
        )

    @property
    def colour(self) -> str | None:
        """What was converted, in a few words. None where sRGB or untagged pictures were left as they are."""
        return self.citation.colour or None

    @property
    def summary(self) -> str:
        """The conditions, in one line to cite."""
        return str(self.citation if self.condition is None else self.condition["summary"])

    def to_json(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        row = {
            "reference": self.reference,
            "test": self.test,
            "metric": self.metric,
            "score": strict_json(self.score),
            "higher_is_better": self.higher_is_better,
            "condition": self.condition,
            "details": self.details,
            "error": self.error,
        }
        return row | {key: value for key, value in (("transform", self.transform), ("colour", self.colour)) if value}


class Labeller:
    """Turns the outcomes of a plan's tasks into results."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._described = functools.cache(self._describe)

    def result(self, task: Task, setting: Setting, outcome: Outcome) -> Result:
        settings, pair = self._plan.settings, self._plan.pairs[task.pair]
        metric = settings.metrics[setting.metric]
        reference_content = outcome.reference_content if metric.component.needs_reference else None
        condition, citation = self._described(*setting[1:], reference_content, outcome.test_content, outcome.colour)
        names_reference = pair.reference is not None or metric.component.needs_reference
        names = {"test": task.test.name, "reference": task.reference.name if task.reference else None}
        notices = (f"{names[role]}: {text}" if role else text for role, text in outcome.notices)
        return Result(
            reference=names["reference"] if names_reference else None,
            test=task.test.name,
            transform=chain_label(settings.chains[setting.chain]),
            metric=metric.label,
            score=outcome.score,
            higher_is_better=bool(metric.component.higher_is_better),
            condition=condition,
            details=outcome.details or {},
            error=outcome.error,
            notices=tuple(dict.fromkeys(notices)),
            columns=pair.columns if type(pair.columns) is dict else dict(pair.columns),
            map=outcome.map,
            _position=Position(task.pair, *setting),
            _has_map=outcome.has_map,
            _citation=citation,
        )

    def _describe(
        self, viewing_index: int, metric_index: int, reference: Content | None, test: Content, colour: str
    ) -> tuple[dict[str, Any] | None, Citation]:
        viewing, metric = self._plan.settings.viewings[viewing_index], self._plan.settings.metrics[metric_index]
        routes = outline_routes(viewing, metric.component.signal_form, reference, test)
        if not routes.is_simulated:
            return None, Citation(NOT_SIMULATED, colour=colour, method=f"LIQA {core_version()}")
        citation = cite(viewing, routes, colour)
        return describe(viewing, routes, citation), citation


def write_results_csv(stream: TextIO, results: Iterable[Result], plan: Plan) -> None:
    """After the standard columns come those of a table of pairs, and then the viewing options that have none yet."""
    columns = list(plan.pairs[0].columns)
    options = [name for name in _options_in_use(plan) if f"view_{name}" not in columns]
    header = [*CSV_COLUMNS, *(f"table_{column}" if column in CSV_COLUMNS else column for column in columns)]
    write_csv(
        stream, [*header, *(f"view_{name}" for name in options)], (_csv_row(r, columns, options) for r in results)
    )


def _options_in_use(plan: Plan) -> list[str]:
    viewings = [viewing.options for viewing in plan.settings.viewings]
    in_use = {name for options in viewings for name in later_options(VIEWING_OPTIONS, options)}
    if any(options["distance"] for options in viewings):
        in_use.add("distance")
    return [name for name in VIEWING_OPTIONS if name in in_use]


def _csv_row(result: Result, columns: Sequence[str], options: Sequence[str]) -> list[Any]:
    condition = result.condition or {}
    reference = condition.get("reference") or {}
    return [
        *(result.reference, result.test, result.transform, condition.get("display"), condition.get("lux")),
        *(reference.get("display"), reference.get("lux"), condition.get("encoder"), result.metric, result.score),
        *("true" if result.higher_is_better else "false", result.error, " ".join(result.notices)),
        json.dumps(result.details, ensure_ascii=False) if result.details else None,
        result.summary,
        *(result.columns.get(column) for column in columns),
        *(None if condition.get(name) is None else as_text(condition[name]) for name in options),
    ]
