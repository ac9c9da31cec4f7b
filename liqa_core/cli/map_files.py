"""Write each result's map as a heat map."""

import dataclasses
import os
import posixpath
from pathlib import Path

from liqa_core.cli.labels import labels_of
from liqa_core.files.names import FileNames
from liqa_core.files.writing import write_picture
from liqa_core.notices import notice
from liqa_core.picture import Picture
from liqa_core.pipeline.plan import Plan, Task
from liqa_core.pipeline.results import Result
from liqa_core.pipeline.scorer import Scorer
from liqa_core.pipeline.settings import Setting
from liqa_core.viewing.angle import squeeze
from liqa_core.viewing.heat import heat_map


class MapFiles:
    """Files are named by test, transform, condition and metric."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        self.count = 0
        self._names = FileNames(folder, ".png")
        self._scorer = Scorer(plan.settings)
        folders = [posixpath.dirname(plan.images_of(index)[1].name) + "/" for index in range(len(plan.pairs))]
        self._shared_folder = os.path.commonprefix(folders).rpartition("/")[0]  # noqa: RUF071

    def take(self, task: Task, result: Result) -> Result:
        """Write the map, and return the result without it, so that maps do not pile up in memory."""
        if result.map is None:
            if not result.error:
                notice(f"{result.metric} has no map.")
            return result
        condition = result.condition or {}
        image = posixpath.splitext(result.test.removeprefix(self._shared_folder))[0]
        path = self._names.new(image, result.transform, condition.get("display"), *labels_of(condition), result.metric)
        note = f"{result.metric} of {result.test}. {result.summary}"
        write_picture(path, heat_map(result.map, self._picture(task, result)), note=note)
        self.count += 1
        return dataclasses.replace(result, map=None)

    def _picture(self, task: Task, result: Result) -> Picture:
        """The test as the metric saw it: fitted, and narrowed by the angle."""
        setting = Setting(*result._position[1:])
        reference, test = self._scorer.pictures(task, setting)
        route = self._scorer.routes(setting, reference, test).test
        fitted = self._scorer.stages.fit(test, route.fit)
        return fitted.with_values(squeeze(fitted.values, route.angle)) if route.angle else fitted
