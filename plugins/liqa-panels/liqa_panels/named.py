"""What the two models share."""

from dataclasses import KW_ONLY, InitVar, dataclass

from liqa_core.viewing import StandardDisplay


@dataclass(frozen=True)
class NamedDisplay(StandardDisplay):
    """A display that keeps the name of its preset through `dataclasses.replace`."""

    _: KW_ONLY
    name: InitVar[str] = StandardDisplay.name

    def __post_init__(self, name: str) -> None:
        object.__setattr__(self, "name", name)
        super().__post_init__()
