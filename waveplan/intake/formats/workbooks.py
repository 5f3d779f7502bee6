"""Excel and OpenDocument workbooks."""

import io
import re

from optimizers.core.errors import InputError
from waveplan.intake import limits
from waveplan.intake.files import ZIP_ERRORS, open_zip, read_member
from waveplan.intake.raw import Findings, Grid, Upload, counted

_FILLED_CELL = re.compile(rb'c r="([A-Z]+)([0-9]+)"[^>/]*>')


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
                if "worksheets/" in member.filename and member.filename.endswith(".xml"):
                    part = read_member(archive, member)
                    places = _FILLED_CELL.findall(part)
                    width = max(map(_column_number, {column for column, _ in places}), default=0)
                    height = max((int(row) for _, row in places), default=0)
                    what = "cells up to its last filled one"
                    limits.refuse_above(limits.CELLS, width * height, what, file.name)
                    errors += part.count(b' t="e"')
    except InputError:
        raise
    except ZIP_ERRORS as error:
        raise _unreadable(file, error) from None
    if errors:
        findings.notes.append(
            f"{file.name} has {counted(errors, 'cell')} with an error such as #N/A, read as empty."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:7])))


def _unreadable(file: Upload, error: BaseException) -> InputError:
    return InputError(
        f"{file.name} cannot be opened as a workbook ({str(error)[:200]}). Save it again as xlsx, "
        "with no password."
    )
