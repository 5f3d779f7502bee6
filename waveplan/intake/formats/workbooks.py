"""Excel and OpenDocument workbooks."""

import io
import re

from optimizers.core.errors import InputError
from waveplan.intake import limits
from waveplan.intake.files import ZIP_ERRORS, open_zip, read_member
from waveplan.intake.raw import Findings, Grid, Upload, counted

_FILLED_CELL = re.compile(rb'c r="([A-Z]+)([0-9]+)"[^>/]*>')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell)?(?=[\s/>])([^<>]*)")
_ODS_REPEAT = re.compile(rb"-repeated=.([0-9]+)")


def read(file: Upload, findings: Findings) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    if file.content.startswith(b"PK"):
        _inspect_parts(file, findings)
    sheets, cells = {}, 0
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            if sheet.end is not None:
                height, width = (last + 1 for last in sheet.end)
                cells += height * width
                limits.refuse_above(limits.ROWS, height - 1, "rows", f"{file.name}, sheet {name}")
                limits.refuse_above(limits.CELLS, cells, "cells", file.name)
                sheets[name] = sheet.to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise _unreadable(file, error) from None
    file_name = (file.stem,) if len(sheets) == 1 else ()
    return [
        Grid(f"{file.name}, sheet {name}", (name, *file_name), rows)
        for name, rows in sheets.items()
    ]


def _inspect_parts(file: Upload, findings: Findings) -> None:
    """The reader fills the rectangle up to the farthest cell, so that is measured first."""
    errors = 0
    try:
        with open_zip(file) as archive:
            for member in archive.infolist():
                is_sheet = "worksheets/" in member.filename and member.filename.endswith(".xml")
                if is_sheet or member.filename == "content.xml":
                    part = read_member(archive, member)
                    area = _xlsx_area(part) if is_sheet else _ods_area(part)
                    limits.refuse_above(
                        limits.CELLS, area, "cells up to its last filled one", file.name
                    )
                    errors += part.count(b' t="e"')
    except InputError:
        raise
    except ZIP_ERRORS as error:
        raise _unreadable(file, error) from None
    if errors:
        findings.notes.append(
            f"{file.name} has {counted(errors, 'cell')} with an error such as #N/A, read as empty."
        )


def _xlsx_area(sheet: bytes) -> int:
    places = _FILLED_CELL.findall(sheet)
    width = max(map(_column_number, {column for column, _ in places}), default=0)
    return width * max((int(row) for _, row in places), default=0)


def _ods_area(content: bytes) -> int:
    """Rows and cells may each stand for any number of their like."""
    area = width = height = row = column = 0
    for tag, attributes in _ODS_TAG.findall(content + b"<table:table >"):
        repeat = _ODS_REPEAT.search(attributes)
        count = int(repeat[1]) if repeat else 1
        if not tag:
            area, width, height, row = area + width * height, 0, 0, 0
        elif tag == b"-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes:
                width, height = max(width, column), row
    return area


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:7])))


def _unreadable(file: Upload, error: BaseException) -> InputError:
    return InputError(
        f"{file.name} cannot be opened as a workbook ({str(error)[:200]}). Save it again as xlsx, "
        "with no password."
    )
