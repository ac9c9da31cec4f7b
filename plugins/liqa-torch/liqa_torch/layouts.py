"""What a viewing does to pictures of a given size."""

from torch import Tensor

from liqa_core.viewing import Layout, PlainRoute


class Layouts:
    """The layouts of some routes, kept for as long as the sizes stay the same, as they do in most training."""

    def __init__(self, *routes: PlainRoute) -> None:
        self._routes = routes
        self._latest: tuple[object, list[Layout]] = None, []

    def of(self, reference: Tensor, test: Tensor) -> list[Layout]:
        shapes = [(batch.shape[2], batch.shape[3]) for batch in (reference, test)]
        known, layouts = self._latest
        if shapes != known:
            layouts = [route.layout(*shapes) for route in self._routes]
            self._latest = shapes, layouts
        return layouts
