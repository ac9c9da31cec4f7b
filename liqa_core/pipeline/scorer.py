"""The pipeline itself, in `Scorer._score`: read, transform, show, encode and compare."""

from typing import Any

from liqa_core.components import Metric, Score
from liqa_core.errors import LiqaError, options_spelt
from liqa_core.notices import notice
from liqa_core.picture import Picture
from liqa_core.pipeline.outcomes import Findings, Outcome
from liqa_core.pipeline.plan import Task
from liqa_core.pipeline.settings import Setting, Settings
from liqa_core.pipeline.stages import Stages
from liqa_core.registry.choices import Choice
from liqa_core.viewing.conditions import Condition
from liqa_core.viewing.route import Routes, find_routes


class Scorer:
    """Runs tasks one after another. No stage is done twice, and the latest files are kept for the next task."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stages = Stages(settings.reading)

    def _score(self, task: Task, setting: Setting, findings: Findings) -> float | Score:
        stages, metric = self._stages, self._settings.metrics[setting.metric]
        reference, test = self._pictures(task, setting, findings)
        _check_sizes(task, metric, reference, test)
        routes = self.routes(setting, reference, test)

        with findings.about("test"):
            light = stages.show(test, routes.test.condition)
            signal = stages.encode(light, routes.test)
        if reference is None or routes.reference is None:
            return metric.component.assess(signal)
        with findings.about("reference"):
            light = stages.show(reference, routes.reference.condition)
            prepared = stages.prepare(metric, light, routes.reference)
        return metric.component.compare(prepared, signal)

    def _pictures(self, task: Task, setting: Setting, findings: Findings) -> tuple[Picture | None, Picture]:
        stages, reference = self._stages, None
        if self._settings.metrics[setting.metric].component.needs_reference:
            if task.reference is None:
                raise LiqaError(task.problem)
            with findings.about("reference"):
                findings.pictures["reference"] = reference = stages.read(task.reference)
        with findings.about("test"):
            test = stages.read(task.test)
            findings.pictures["test"] = test = stages.transform(test, self._settings.chains[setting.chain])
        return reference, test

    def routes(self, setting: Setting, reference: Picture | None, test: Picture) -> Routes:
        viewing, metric = self._settings.viewings[setting.viewing], self._settings.metrics[setting.metric]
        routes = find_routes(
            viewing, metric.component._signal_form, reference.is_light if reference else None, test.is_light
        )
        for text in routes.notices:
            notice(text)
        return routes

    def run(self, task: Task) -> list[Outcome]:
        """An outcome for each of the task's settings. Those that share a condition share its light."""
        self._stages.begin_pair(task.reference, task.test)
        by_condition: dict[Condition, list[Setting]] = {}
        for setting in task.settings:
            by_condition.setdefault(self._settings.viewings[setting.viewing].test, []).append(setting)
        outcomes: dict[Setting, Outcome] = {}
        for condition, settings in by_condition.items():
            outcomes |= {setting: self._outcome(task, setting) for setting in settings}
            is_pinned = self._settings.viewings[settings[0].viewing].reference != condition
            self._stages.end_condition(reference_recurs=task.shares_reference or is_pinned)
        return [outcomes[setting] for setting in task.settings]

    def pictures(self, task: Task, setting: Setting) -> tuple[Picture | None, Picture]:
        """The reference, if the metric takes one, and the test after its transforms. Their notices are dropped."""
        self._stages.begin_pair(task.reference, task.test)
        return self._pictures(task, setting, Findings())

    def _outcome(self, task: Task, setting: Setting) -> Outcome:
        findings, label = Findings(), self._settings.metrics[setting.metric].label
        try:
            with findings.about(""), options_spelt(self._settings.spelling):
                return findings.success(self._score(task, setting, findings), label, with_map=self._settings.maps)
        except (Exception, SystemExit) as error:
            return findings.failure(error, f"{label} on {task.test.name}")


def _check_sizes(task: Task, metric: Choice[Metric[Any]], reference: Picture | None, test: Picture) -> None:
    def size(picture: Picture) -> str:
        return f"{picture.shape[1]}×{picture.shape[0]}"

    if task.reference and reference and reference.shape != test.shape:
        raise LiqaError(
            f"The sizes differ: {task.reference.name} is {size(reference)} and {task.test.name} is {size(test)}. "
            "Images are never resized; crop or resize one first."
        )
    if min(test.shape) < (least := metric.component.min_size):
        raise LiqaError(
            f"{task.test.name} is {size(test)}, too small for {metric.label}, which needs at least {least}×{least}. "
            "Use a larger image or another metric."
        )
