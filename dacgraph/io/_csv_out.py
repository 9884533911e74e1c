"""CSV that a spreadsheet opens as text, whatever the names in it."""

import csv
import io
import re
from collections.abc import Iterable

# Leading apostrophes count too, so that taking one away always gives back what was written.
_LIKE_A_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
# Other readers cut a cell at a semicolon or a tab, and drop the spaces before it.
_FRAGILE = re.compile(r"[;\t\r]|^ ")


def safe_cell(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Numbers stay numbers."""
    return f"'{value}" if isinstance(value, str) and _LIKE_A_FORMULA.match(value) else value


def unescape(cell: str) -> str:
    """The inverse of `safe_cell`."""
    return cell[1:] if cell.startswith("'") and _LIKE_A_FORMULA.match(cell) else cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as comma-separated lines of safe cells. None is an empty cell."""
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoting = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = [safe_cell(value) for value in row]
        needs_quotes = any(isinstance(cell, str) and _FRAGILE.search(cell) for cell in cells)
        (quoting if needs_quotes else plain).writerow(cells)
    return text.getvalue()
