"""Whether two pictures are of sizes that a metric can compare."""

from typing import Any

from liqa_core.components import Metric
from liqa_core.errors import LiqaError, option_text
from liqa_core.picture import Picture
from liqa_core.pipeline.plan import Task
from liqa_core.registry.choices import Choice
from liqa_core.viewing.fit import Shape, have_one_aspect_ratio
from liqa_core.viewing.route import Route, Routes


def check_sizes(
    task: Task,
    metric: Choice[Metric[Any]],
    routes: Routes,
    reference: Picture | None,
    test: Picture,
    max_megapixels: float,
) -> None:
    if task.reference and reference and reference.shape != test.shape:
        sizes = f"{task.reference.name} is {_size(reference.shape)} and {task.test.name} is {_size(test.shape)}"
        if not have_one_aspect_ratio(reference.shape, test.shape):
            raise LiqaError(f"The sizes differ: {sizes}. So do their aspect ratios, by over 1%; crop one first.")
        if routes.test.fit is None:
            advice = f"{option_text('fit', 'contain')} shows both at one size on the screen."
            raise LiqaError(f"The sizes differ: {sizes}. Images are not resized unasked; {advice}")
    check_fit(task.test.name, routes.test, max_megapixels)
    shape = routes.test.shape_from(test.shape)
    if min(shape) < (least := metric.component.min_size):
        size = _size(shape) if shape == test.shape else f"{_size(shape)} as it is seen"
        raise LiqaError(
            f"{task.test.name} is {size}, too small for {metric.label}, which needs at least {least}×{least}. "
            "Use a larger image or another metric."
        )


def check_fit(name: str, route: Route, max_megapixels: float) -> None:
    if route.fit and (megapixels := route.fit.shown[0] * route.fit.shown[1] / 1e6) > max_megapixels:
        raise LiqaError(
            f"Fitted, {name} would be {_size(route.fit.shown)}, or {megapixels:,.6g} megapixels, and the limit is "
            f"{max_megapixels:g}. Lower {option_text('fit')}, or raise {option_text('max_megapixels')}."
        )


def _size(shape: Shape) -> str:
    return f"{shape[1]}×{shape[0]}"
