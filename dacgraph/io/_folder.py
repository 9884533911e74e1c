"""An airspace as a folder of CSV files, or as a workbook."""

import difflib
from collections.abc import Collection, Iterable
from pathlib import Path

from dacgraph._errors import InputError, parameter, warn
from dacgraph.airspace._airspace import Airspace
from dacgraph.airspace._records import LAYOUTS
from dacgraph.airspace._table import Table
from dacgraph.airspace._timestamps import DateOrder
from dacgraph.io._atomic import atomic_folder, check_folder_is_free, check_writable
from dacgraph.io._csv import parse_table
from dacgraph.io._csv_out import csv_text
from dacgraph.io._limits import DEFAULT_LIMITS, Limits
from dacgraph.io._text import StrPath, as_text, guess_code_page, read_bytes
from dacgraph.io._workbook import open_workbook, read_sheet

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_FILE_ENDINGS = (".csv", ".csv.gz", ".tsv")
_SHEET_ENDINGS = ("", ".csv")


def is_airspace(path: StrPath) -> bool:
    """Whether `path` is a folder or a workbook, and so no instance file."""
    return Path(path).suffix.lower() in _WORKBOOK_SUFFIXES or _is_folder(Path(path))


def files_of(path: StrPath) -> list[Path]:
    """The files that an input is read from: a folder's tables, or else the path itself."""
    path = Path(path)
    if not _is_folder(path):
        return [path]
    return [path / file for file in _files_in(path) if _table_in(file, _FILE_ENDINGS)]


def read_airspace(
    path: StrPath,
    *,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Airspace:
    """Read and check a folder with a CSV file for each table, or an .xlsx workbook with a sheet for each.

    Parameters
    ----------
    path : path-like
        The folder or workbook. Its tables are those of `dacgraph.airspace.Airspace`.
    encoding : str, optional
        The code page of the files that are not Unicode, such as ``"cp1250"``. By default it is detected.
    date_order : {"day-first", "month-first"}, optional
        How to read a date like ``01/08/2018`` when no other date settles it.
    limits : Limits
        The largest files to accept.

    Raises
    ------
    InputError
        If a table is missing or cannot be used. The message names the file, the line and the cause.

    Examples
    --------
    >>> from dacgraph.airspace import demo_airspace
    >>> from dacgraph.io import read_airspace, write_airspace
    >>> write_airspace(demo_airspace(), "centre")
    >>> read_airspace("centre").dates
    (datetime.date(2030, 6, 14),)
    """
    location = Path(path)
    tables = read_tables(location, limits=limits, encoding=encoding)
    _require(location, tables, "crossings", "demand")
    name = location.resolve().name if _is_folder(location) else location.stem
    return Airspace(**tables, name=name, date_order=date_order)


def read_tables(
    path: Path, *, limits: Limits = DEFAULT_LIMITS, encoding: str | None = None
) -> dict[str, Table]:
    """The tables that a folder or workbook has, as arguments for `Airspace`. The traffic may be missing."""
    if _is_folder(path):
        tables = _read_files(path, limits, encoding)
    elif is_airspace(path):
        if encoding is not None:
            raise InputError(
                f"{path}: {parameter('encoding')} is for CSV files. A workbook is always Unicode."
            )
        with open_workbook(path, limits) as sheets:
            titles = _match(path, sheets, _SHEET_ENDINGS)
            tables = {name: read_sheet(path, sheets[title], name) for name, title in titles.items()}
    else:
        raise InputError(
            f"{path}: no such folder. An airspace is a folder of CSV files or an .xlsx workbook."
        )
    _require(path, tables, "configurations")
    _require(path, tables, "capacities")
    no_sectors = Table(f"{_called(path, 'sectors')} (which is missing)", {"sector": [], "elementary": []}, [])
    return {"sectors": no_sectors} | tables


def write_airspace(airspace: Airspace, folder: StrPath, *, overwrite: bool = False) -> None:
    """Write an airspace as a folder of CSV files.

    Parameters
    ----------
    airspace : Airspace
        What to write.
    folder : path-like
        Where to. A new folder appears only once it is complete.
    overwrite : bool
        Whether to write to a folder that is not empty. Its tables are replaced, and its other files kept.

    Examples
    --------
    >>> from pathlib import Path
    >>> from dacgraph.airspace import demo_airspace
    >>> from dacgraph.io import write_airspace
    >>> write_airspace(demo_airspace(), "template")
    >>> Path("template/staffing.csv").read_text().splitlines()[0]
    'from,to,max_sectors'
    """
    check_airspace_output(folder, overwrite=overwrite)
    stale = tuple(file.name for file in files_of(folder)) if _is_folder(Path(folder)) else ()
    with atomic_folder(folder, overwrite=overwrite, stale=stale) as draft:
        for name, records in airspace.to_records().items():
            rows = ([_whole_if_it_is(value) for value in record.values()] for record in records)
            text = csv_text([LAYOUTS[name].columns]) + csv_text(rows)
            (draft / f"{name}.csv").write_text(text, encoding="utf-8", newline="")


def check_airspace_output(folder: StrPath, *, overwrite: bool) -> None:
    """Refuse what `write_airspace` would, so that a caller can ask before long work."""
    if Path(folder).suffix.lower() in _WORKBOOK_SUFFIXES:
        raise InputError(
            f"{folder}: an airspace is written as a folder, not as a workbook. Give a folder's name."
        )
    check_folder_is_free(folder, overwrite=overwrite)
    check_writable(folder)


def _read_files(folder: Path, limits: Limits, encoding: str | None) -> dict[str, Table]:
    files = {name: folder / file for name, file in _match(folder, _files_in(folder), _FILE_ENDINGS).items()}
    contents = {name: read_bytes(file, limits) for name, file in files.items()}
    # One guess for the folder, so that a name reads the same in every table.
    if encoding is None and (encoding := guess_code_page(contents.values())):
        warn(
            f"{folder}: text that is not Unicode is read as {encoding}."
            f" Wrong names? Give {parameter('encoding', ...)}."
        )
    return {
        name: parse_table(as_text(contents.pop(name), file, encoding), str(file), *LAYOUTS[name])
        for name, file in files.items()
    }


def _whole_if_it_is(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _files_in(folder: Path) -> list[str]:
    try:
        return sorted(file.name for file in folder.iterdir() if not file.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None


def _table_in(title: str, endings: Iterable[str]) -> str | None:
    names = {name + ending: name for name in LAYOUTS for ending in endings}
    return names.get(title.strip().lower())


def _match(path: Path, titles: Collection[str], endings: Iterable[str]) -> dict[str, str]:
    """The file or sheet of each table. A near miss is reported, or a rule would be left out unseen."""
    found: dict[str, str] = {}
    for title in titles:
        if (name := _table_in(title, endings)) and found.setdefault(name, title) != title:
            raise InputError(f'{path}: "{found[name]}" and "{title}" are both the {name} table. Keep one.')
    absent = [name for name in LAYOUTS if name not in found]
    for title in sorted(set(titles).difference(found.values())):
        stem = title.lower().partition(".")[0]
        for name in difflib.get_close_matches(stem, absent, n=1, cutoff=0.75):
            warn(
                f'{path}: "{title}" is not read. If it is the {name} table, it must be {_called(path, name)}.'
            )
    return found


def _require(path: Path, tables: Collection[str], *either: str) -> None:
    if not any(name in tables for name in either):
        wanted = " or ".join(
            f"{_called(path, name)} ({', '.join(LAYOUTS[name].required)})" for name in either
        )
        raise InputError(f"{path}: no {wanted}. `dacgraph demo -o FOLDER` writes a template.")


def _called(path: Path, name: str) -> str:
    return f"{name}.csv" if _is_folder(path) else f'sheet "{name}"'
