"""An .xlsx workbook with a sheet for each table."""

import contextlib
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dacgraph._errors import InputError
from dacgraph.airspace._records import LAYOUTS
from dacgraph.airspace._table import Table
from dacgraph.io._csv import ROWS_BEFORE_HEADER, find_header, gather
from dacgraph.io._limits import Limits
from dacgraph.io._text import read_bytes, too_large

_LAST_ROW = 2**20


@contextlib.contextmanager
def open_workbook(path: Path, limits: Limits) -> Iterator[dict[str, Any]]:
    """The sheets by title. Within the block, whatever a damaged file raises becomes an InputError."""
    import openpyxl

    content = io.BytesIO(read_bytes(path, limits))
    try:
        # A member never unzips to more than its declared size.
        if sum(member.file_size for member in zipfile.ZipFile(content).infolist()) > limits.unzipped_bytes:
            raise too_large(path, limits)
        with warnings.catch_warnings():
            # These are about styles and extensions, which do not change a value.
            warnings.filterwarnings("ignore", module="openpyxl")
            workbook = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
            with contextlib.closing(workbook):
                yield {sheet.title: sheet for sheet in workbook.worksheets}
    except (InputError, Warning):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise InputError(f"{path}: not an .xlsx workbook, or a damaged or truncated one ({error})") from None


def read_sheet(path: Path, sheet: Any, name: str) -> Table:
    """The table `name` of an airspace."""
    # Some programs declare a wrong size, which would cut rows off.
    sheet.reset_dimensions()
    rows = enumerate(itertools.islice(sheet.iter_rows(values_only=True), _LAST_ROW), 1)
    top = list(itertools.islice(rows, ROWS_BEFORE_HEADER))
    header = find_header(top, LAYOUTS[name].required)
    body = itertools.chain(top[header[0] :], rows)
    return gather(header, body, *LAYOUTS[name], source=f'{path}, sheet "{sheet.title}"', unit="row")
