"""Which test image goes with which reference."""

import os
import posixpath
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from liqa_core.errors import LiqaError, located
from liqa_core.files.folders import images_in
from liqa_core.files.images import File, is_path
from liqa_core.files.tables import Row, read_table
from liqa_core.notices import notice
from liqa_core.paths import portable_path
from liqa_core.viewing.display_files import SUFFIXES
from liqa_core.viewing.options import VIEWING_OPTIONS

# The fields and columns that replace a viewing option for one pair, and the names of those options.
OWN_OPTIONS = {"display": "display", "lux": "lux", "view_distance": "distance", "view_angle": "angle"}
# Every other column is copied to the results.
PAIR_COLUMNS = ("reference", "test", "display", "lux")


@dataclass(frozen=True, slots=True, eq=False)
class Pair:
    """A test image and its reference, if it has one. Each is a path, a PIL image, an array or a `Picture`.

    `display`, `lux`, `view_distance` and `view_angle` replace the options `display`, `lux`, `distance` and `angle` for
    this pair. `columns` are carried over to its results.
    """

    _: KW_ONLY
    test: Any
    reference: Any = None
    display: Any = None
    lux: float | None = None
    view_distance: float | None = None
    view_angle: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, eq=False)
class Unpaired(Pair):
    """A test image whose reference cannot be told."""

    problem: str


def own_options(pair: Pair) -> dict[str, Any]:
    """The viewing options that the pair replaces."""
    return {name: value for key, name in OWN_OPTIONS.items() if (value := getattr(pair, key)) is not None}


def pair_up(tests: Any, reference: Any, folder: Path) -> list[Pair]:
    """Pair images, folders or a list of those with one reference image, or by name with a folder of references."""
    with located("reference"):
        if isinstance(reference, list | tuple):
            raise LiqaError("Give one reference image or one folder. For other pairings, use a table of pairs.")
        reference = _located_file(reference, folder)
        references = _expand(reference) if _is_folder(reference) else None
    with located("test"):
        listed = list(tests) if isinstance(tests, list | tuple) else [tests]
        if not listed:
            raise LiqaError("The list of test images is empty. Give at least one.")
        listed = [_located_file(test, folder) for test in listed]
        groups = [_expand(test) for test in listed]
    if references is None:
        return [Pair(test=test, reference=reference) for group in groups for test in group.values()]
    return _pair_by_name(groups, references, reference, report_unused=any(map(_is_folder, listed)))


def references_without_tests(tests: Any, reference: Any, folder: Path) -> list[str]:
    """Of a folder of references, as `pair_up` pairs it. Each folder of tests should have them all."""
    if not _is_folder(reference := _located_file(reference, folder)):
        return []
    listed = [_located_file(test, folder) for test in (tests if isinstance(tests, list | tuple) else [tests])]
    found = {f" in {test}": list(_expand(test)) for test in listed if _is_folder(test)}
    loose = [name for test in listed if not _is_folder(test) for name in _expand(test)]
    references = _expand(reference)
    missing = []
    for place, names in (found or {"": []}).items():
        stems = set(map(_stem, names + loose))
        missing += [f"{file} has no test{place}." for inner, file in references.items() if _stem(inner) not in stems]
    return missing


def missing_tests(pairs: Sequence[Pair]) -> list[str]:
    """Of the pairs of a table."""
    absent = (pair for pair in pairs if not os.path.exists(pair.test))  # noqa: PTH110 (Path raises for a long name)
    return [f"{pair.reference or 'The table'} has no test: there is no {pair.test}." for pair in absent]


def pairs_in_table(table: str | os.PathLike[str]) -> list[Pair]:
    """The pairs of a CSV or Excel file with the column `test`, and optionally the other fields of a `Pair` and more."""
    read = read_table(table, required=["test"])
    if not read.rows:
        raise LiqaError(f"{table} has a header and no rows. Add a row for each pair.")
    others = [column for column in read.columns if column and column not in PAIR_COLUMNS]
    references: dict[str, File] = {}

    def named(row: Row, column: str) -> File:
        return File(row.text(column).replace("\\", "/"), str(row.path(column).absolute()))

    def number(row: Row, column: str) -> float | None:
        if not row.text(column):
            return None
        parameter = VIEWING_OPTIONS[OWN_OPTIONS[column]].parameter
        return float(parameter.values(row.number(column), Path(), f"{table}, line {row.line}: {column}")[0])

    pairs = []
    for row in read.rows:
        reference, display = row.text("reference"), row.text("display")
        if reference and reference not in references:
            references[reference] = named(row, "reference")
        pairs.append(
            Pair(
                test=named(row, "test"),
                reference=references.get(reference),
                display=named(row, "display") if display.lower().endswith(SUFFIXES) else display or None,
                lux=number(row, "lux"),
                view_distance=number(row, "view_distance"),
                view_angle=number(row, "view_angle"),
                columns={column: row.text(column) for column in others},
            )
        )
    return pairs


def _located_file(image: Any, folder: Path) -> Any:
    if not is_path(image):
        return image
    written = os.fspath(image)
    path = portable_path(written, folder)
    if not (written and path.exists()):
        raise LiqaError(f"{path if written else 'An empty path'} does not exist. Check the path.")
    return File(written if (folder / written).exists() else written.replace("\\", "/"), str(path.absolute()))


def _is_folder(image: Any) -> bool:
    return is_path(image) and Path(image).is_dir()


def _expand(image: Any) -> dict[str, Any]:
    """The images that `image` stands for, by their path within it."""
    if not _is_folder(image):
        return {Path(image).name if is_path(image) else "": image}
    return {
        inner: File(posixpath.join(image.name, inner), f"{image.path}{os.sep}{inner}")
        for inner in images_in(Path(image))
    }


def _pair_by_name(
    groups: list[dict[str, Any]], references: dict[str, File], folder: File, *, report_unused: bool
) -> list[Pair]:
    by_stem = defaultdict(list)
    for inner, reference in references.items():
        by_stem[_stem(inner)].append(reference)
    pairs: list[Pair] = []
    used: set[str] = set()
    for group in groups:
        stems = Counter(map(_stem, group))
        used.update(stems)
        if shared := [test.name for inner, test in group.items() if stems[_stem(inner)] > 1]:
            notice(f"These tests differ only in extension, and each is scored against the same name: {_some(shared)}.")
        for inner, test in group.items():
            matches = by_stem.get(_stem(inner), [])
            if len(matches) == 1:
                pairs.append(Pair(test=test, reference=matches[0]))
            elif matches:
                problem = f"The reference of {test} is ambiguous: {' or '.join(map(str, matches))}. Rename all but one."
                pairs.append(Unpaired(test=test, problem=problem))
            elif is_path(test):
                problem = f"{test} has no reference named {_stem(inner)}.* in {folder}. Add one, or rename the test."
                pairs.append(Unpaired(test=test, problem=problem))
            else:
                raise LiqaError(f"An image in memory has no name to look for in {folder}. Give one reference image.")
    unused = [reference.name for stem, matches in by_stem.items() if stem not in used for reference in matches]
    if unused and report_unused:
        notice(f"No test matches these references: {_some(unused)}.")
    return pairs


def _stem(relative_path: str) -> str:
    # macOS stores accents apart from their letters, and other systems together.
    return unicodedata.normalize("NFC", posixpath.splitext(relative_path)[0])


def _some(names: list[str], shown: int = 10) -> str:
    return ", ".join(names[:shown]) + (f" and {len(names) - shown} more" if len(names) > shown else "")
