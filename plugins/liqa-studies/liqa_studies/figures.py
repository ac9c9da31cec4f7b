"""What the plots share: one style, and a safe way to a file."""

import math
import os
import re
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from liqa_core import LiqaError, notice
from liqa_core.files import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL_INCHES = (4.4, 3.7)
_CAPTION_LETTERS_PER_INCH = 17
_CONTROL_CODES = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_MARKERS = "os^DvP*"
# With no date in it, the same study gives the same file.
_METADATA: dict[str, dict[str, None]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.markersize": 4,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.hashsalt": "liqa",
    "text.parse_math": False,  # Labels hold users' text, and a $ in it is a dollar.
}


def check_plot_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _METADATA:
        raise LiqaError(f"Cannot write a plot as {path}. End its name in .png, .svg or .pdf.")


@contextmanager
def panels(path: str | os.PathLike[str], count: int, captions: Iterable[str]) -> Iterator["list[Axes]"]:
    """Yield `count` panels to draw in, then save them above the captions. Their labels go in one legend."""
    from matplotlib import style
    from matplotlib.figure import Figure

    check_plot_path(path)
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    width = max(5.5, columns * _PANEL_INCHES[0])
    letters = int(width * _CAPTION_LETTERS_PER_INCH)
    lines = [line for text in dict.fromkeys(captions) for line in textwrap.wrap(text, letters)]
    with style.context(["default", "tableau-colorblind10", _STYLE]):
        figure = Figure((width, rows * _PANEL_INCHES[1] + 0.5 + 0.12 * len(lines)), layout="constrained")
        yield [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
        entries = {str(line.get_label()): line for axes in figure.axes for line in axes.lines if line.get_gid()}
        longest = max(map(len, entries), default=0)
        across = max(1, int(letters * 0.85) // (longest + 8))
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=across)
        figure.supxlabel("\n".join(lines), fontsize=7, color="0.3")
        _make_legible(figure)
        with replacing(path) as temporary:
            figure.savefig(temporary, metadata=_METADATA[Path(path).suffix.lower()])


def _make_legible(figure: "Figure") -> None:
    """Labels hold users' text. Control codes are spelt out, and so are letters that no installed font has."""
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not (text.get_text().isascii() and text.get_text().isprintable())]
    families, missing = _fonts_for(set("".join(_CONTROL_CODES.sub("", text.get_text()) for text in texts)) - {"\n"})
    for text in texts:
        legible = (ascii(c)[1:-1] if c in missing or _CONTROL_CODES.match(c) else c for c in text.get_text())
        text.set(text="".join(legible), fontfamily=families)
    if missing:
        notice(f"No installed font has {''.join(sorted(missing)[:20])}, so the plot spells them out. Install one.")


def _fonts_for(letters: set[str]) -> tuple[list[str], set[str]]:
    """The font families to try in turn, and the letters that none of them has."""
    from matplotlib import font_manager

    families: list[str] = []
    regular = (font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400)
    for family in dict.fromkeys(
        ["DejaVu Sans", *sorted(font.name for font in regular if "Last Resort" not in font.name)]
    ):
        if families and not letters:
            break
        with suppress(OSError, RuntimeError, ValueError):  # A font that cannot be loaded or scaled.
            properties = font_manager.FontProperties(family=[family])
            known = font_manager.get_font(font_manager.findfont(properties, fallback_to_default=False)).get_charmap()
            if (found := {letter for letter in letters if ord(letter) in known}) or not families:
                families.append(family)
                letters = letters - found
    return families, letters


def in_legend(label: str) -> dict[str, Any]:
    """Keywords that put a line in the legend. Matplotlib alone would drop a label that starts with an underscore."""
    return {"label": f"\N{ZERO WIDTH SPACE}{label}" if label.startswith("_") else label, "gid": "listed"}


def look(index: int) -> dict[str, Any]:
    """A colour and a marker, so that series differ in grey print too."""
    return {"color": f"C{(0, 1, 3, 4, 5, 2, 8, 7)[index % 8]}", "marker": _MARKERS[index % len(_MARKERS)]}


def wrapped(title: str) -> str:
    return textwrap.fill(title, 50)


def score_label(metric: str, higher_is_better: bool) -> str:
    """An axis of scores, with the unit of those metrics that have one."""
    unit = {"psnr": "dB, ", "hdrvdp": "JOD, " * higher_is_better}.get(metric.partition(":")[0], "")
    return wrapped(f"{metric} ({unit}{'higher' if higher_is_better else 'lower'} is better)")
