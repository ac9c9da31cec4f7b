"""People's ratings of captures, and how well the counts agree with them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from liqa_core import LiqaError, notice
from liqa_core.files import Row, read_ratings

_CAPTURE_COLUMNS = ("capture", "test", "image", "file")
_RATING_COLUMNS = ("mos", "rating", "score")
_FEWEST = 3


class Agreement(NamedTuple):
    captures: int
    plcc: float
    srocc: float


def ratings_of(path: Path, captures: Sequence[Path]) -> list[float | None]:
    """The rating of each capture. A row names one by its path from the table's folder, or by its file name alone."""
    read = read_ratings(path, image_columns=_CAPTURE_COLUMNS, rating_columns=_RATING_COLUMNS)
    table, named, rated = read.table, read.image_column, read.rating_column
    rows: dict[Path, Row] = {}
    files = [capture.resolve() for capture in captures]
    for row in table.rows:
        matches = {row.path(named).resolve()}
        if not row.path(named).exists():
            matches = {file for file, capture in zip(files, captures, strict=True) if capture.name == row.text(named)}
        if len(matches) > 1:
            raise LiqaError(f"{path}, line {row.line}: several captures are called {row.text(named)}. Add the folder.")
        for match in matches:
            if match in rows:
                raise LiqaError(
                    f"{path}: lines {rows[match].line} and {row.line} rate the same capture. Keep one, with their mean."
                )
            rows[match] = row
    ratings = [rows[file].number(rated) if file in rows else None for file in files]
    unrated = [str(capture) for capture, rating in zip(captures, ratings, strict=True) if rating is None]
    if (count := len(captures) - len(unrated)) < _FEWEST:
        raise LiqaError(
            f"{path} rates {count} of these captures, and a correlation needs {_FEWEST}. "
            "Name each by its path from the table's folder, or by its file name."
        )
    if unrated:
        notice(f"These have no rating, and are left out of the correlations: {', '.join(unrated)}.")
    if unused := len(table.rows) - len(rows.keys() & files):
        notice(f"{path}: {unused} of the rows name none of these captures.")
    return ratings


def agreement(pairs: Sequence[tuple[float, float]]) -> Agreement:
    """Pearson's and Spearman's correlations of (count, rating) pairs, with no curve fitted."""
    from scipy import stats

    if len(pairs) < _FEWEST:
        raise LiqaError(f"No correlations: they need {_FEWEST} captures with both a count and a rating.")
    counts, ratings = zip(*pairs, strict=True)
    if len(set(counts)) == 1 or len(set(ratings)) == 1:
        raise LiqaError("No correlations: the counts, or the ratings, are all equal. Add captures that differ.")
    return Agreement(len(pairs), float(stats.pearsonr(counts, ratings)[0]), float(stats.spearmanr(counts, ratings)[0]))
