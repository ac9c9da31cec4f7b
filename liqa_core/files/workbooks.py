"""The sheets of an Excel workbook as CSV text, so that one parser finds the header and the numbers in both."""

import csv
import datetime
import io
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from liqa_core.errors import LiqaError

MAX_UNPACKED_BYTES = 500_000_000


def is_workbook(data: bytes) -> bool:
    try:
        return data.startswith(b"PK") and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    except zipfile.BadZipFile:
        return False


def sheets_in(data: bytes, path: Path) -> Iterator[str]:
    """The visible sheets in order, each with a line for each of its rows. A formula counts as its saved value."""
    import openpyxl

    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
        raise LiqaError(f"{path}: unpacked, it is over the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Save it as CSV.")
    try:
        with (
            closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
            closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True)) as formulas,
        ):
            for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
                if sheet.sheet_state == "visible":
                    yield _as_csv(sheet, written, path)
    except LiqaError:
        raise
    except Exception as error:
        raise LiqaError(f"{path}: this workbook is damaged or of an unusual kind. Save it again, or as CSV.") from error


def _as_csv(sheet: Any, written: Any, path: Path) -> str:
    sheet.reset_dimensions()  # Some programs record a size that is too small, and rows would be lost.
    written.reset_dimensions()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for cells, sources in zip(sheet.iter_rows(), written.iter_rows(), strict=True):
        for cell, source in zip(cells, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise LiqaError(
                    f"{path}, cell {source.coordinate}: its formula has no saved value. "
                    "Open the workbook in a spreadsheet, and save it again."
                )
        writer.writerow(_as_text(cell.value) for cell in cells)
    return text.getvalue()


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else " ".join(str(value).splitlines())
