"""A plan's rows as an .xlsx workbook in which every cell is text."""

import io
import re
from collections.abc import Sequence
from typing import Any

from dacgraph._errors import InputError
from dacgraph.io._atomic import atomic_path
from dacgraph.io._text import StrPath

SHEET = "plan"
_LONGEST_CELL = 32_767
_NOT_IN_A_CELL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# A spreadsheet reads _x0041_ as "A", unless the text is stored in two parts.
_WITHIN_AN_ESCAPE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)")


def write_rows(rows: Sequence[Sequence[str]], path: StrPath) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = SHEET, "A2"
    for row, texts in enumerate(rows, 1):
        for column, text in enumerate(texts, 1):
            if len(text) > _LONGEST_CELL or _NOT_IN_A_CELL.search(text):
                raise InputError(f"{path}: a workbook cannot hold the name {text[:40]!r}. Write CSV.")
            _fill(sheet.cell(row, column), str(text))
    sheet.column_dimensions["C"].width = 2 + min(60, max(len(texts[-1]) for texts in rows))
    content = io.BytesIO()
    book.save(content)
    with atomic_path(path) as draft:
        draft.write_bytes(content.getvalue())


def _fill(cell: Any, text: str) -> None:
    from openpyxl.cell.rich_text import CellRichText

    parts = _WITHIN_AN_ESCAPE.split(text)
    cell.value = CellRichText(parts) if parts[1:] else text
    # The type keeps "=A1" from being a formula now, and the format keeps it so when the cell is edited.
    cell.data_type, cell.number_format = "s", "@"
