"""Writes CSV in which no cell is a formula, and undoes that guard on reading."""

import re
from typing import Any

import pandas as pd

# Text that already starts with apostrophes is guarded too, which makes the guard reversible.
_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def guard(cell: Any) -> Any:
    """Text that a spreadsheet would run gets a leading apostrophe; anything else is unchanged."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The table without its index, as UTF-8 with the mark that Excel needs to recognise it."""
    safe = frame.set_axis([guard(str(name)) for name in frame.columns], axis="columns")
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = [guard(cell) for cell in safe.iloc[:, position].tolist()]
            safe.isetitem(position, pd.Series(cells, index=safe.index, dtype=object))
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig", "replace")
