"""The standard display model, the encoders and the transfer functions, for use outside a pipeline."""

from pathlib import Path

from liqa_core.colour.transfer import linear_to_srgb, srgb_to_linear
from liqa_core.components import DisplayModel
from liqa_core.conversion import convert_colours
from liqa_core.errors import LiqaError
from liqa_core.viewing.display import StandardDisplay
from liqa_core.viewing.display_files import choose_displays
from liqa_core.viewing.encoders import Pq, Pu08, Pu21
from liqa_core.viewing.heat import heat_map
from liqa_core.viewing.options import DisplayLike
from liqa_core.viewing.plain import Layout, Photometry, PlainRoute, ViewingOptions, load_encoder

__all__ = [
    "Layout",
    "Photometry",
    "PlainRoute",
    "Pq",
    "Pu08",
    "Pu21",
    "StandardDisplay",
    "ViewingOptions",
    "convert_colours",
    "heat_map",
    "linear_to_srgb",
    "load_display",
    "load_encoder",
    "srgb_to_linear",
]


def load_display(display: DisplayLike) -> DisplayModel:
    """The display that a name such as `"phone:peak=800"`, or the path of a display file, stands for."""
    choices = choose_displays(display, Path())
    if len(choices) > 1:
        raise LiqaError(f"{display} is a sweep of {len(choices)} displays. Name one.")
    return choices[0].component
