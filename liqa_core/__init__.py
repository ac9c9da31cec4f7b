"""LIQA: how good does this image look on this display, in this light, to this viewer?"""

from typing import TYPE_CHECKING

from liqa_core.lazy import attach

_MODULES = """
    errors notices colour.spaces picture components hookspecs viewing.citation viewing.preview
    pipeline.options pipeline.pairs pipeline.results pipeline.frames store.run api
"""

if TYPE_CHECKING:
    from liqa_core.api import load_metric, run, score, score_pairs, simulate
    from liqa_core.colour.spaces import ColourSpace
    from liqa_core.components import (
        Ambient,
        Clip,
        ClipReader,
        ClipScorer,
        Decoded,
        DisplayModel,
        Encoder,
        Geometry,
        Map,
        Metric,
        Preset,
        Reader,
        Score,
        Signal,
        SignalForm,
        SizeCheck,
        Transform,
        parameter,
    )
    from liqa_core.errors import LiqaError, option_text
    from liqa_core.hookspecs import hookimpl
    from liqa_core.notices import LiqaNotice, notice
    from liqa_core.picture import Compression, Floats, GainMap, ImageLike, Picture
    from liqa_core.pipeline.frames import to_frame
    from liqa_core.pipeline.options import Options
    from liqa_core.pipeline.pairs import Pair, pairs_in_table
    from liqa_core.pipeline.results import Result
    from liqa_core.store.run import Run
    from liqa_core.viewing.citation import Citation
    from liqa_core.viewing.preview import Simulation
else:
    __getattr__, __dir__ = attach(__name__, _MODULES, "files filters viewing")

__all__ = [
    "Ambient",
    "Citation",
    "Clip",
    "ClipReader",
    "ClipScorer",
    "ColourSpace",
    "Compression",
    "Decoded",
    "DisplayModel",
    "Encoder",
    "Floats",
    "GainMap",
    "Geometry",
    "ImageLike",
    "LiqaError",
    "LiqaNotice",
    "Map",
    "Metric",
    "Options",
    "Pair",
    "Picture",
    "Preset",
    "Reader",
    "Result",
    "Run",
    "Score",
    "Signal",
    "SignalForm",
    "Simulation",
    "SizeCheck",
    "Transform",
    "hookimpl",
    "load_metric",
    "notice",
    "option_text",
    "pairs_in_table",
    "parameter",
    "run",
    "score",
    "score_pairs",
    "simulate",
    "to_frame",
]
