"""What a sheet shows, and its cells do not hold."""

import csv
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from dacgraph._errors import InputError
from dacgraph.airspace import InputWarning
from dacgraph.io import read_airspace
from tests.io.folders import FILES

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def book():
    workbook = openpyxl.Workbook()
    for name, text in (FILES | {"staffing": "from,to,max_sectors\n06:00,08:00,1"}).items():
        sheet = workbook.create_sheet(name)
        for row in csv.reader(text.splitlines()):
            sheet.append([cell or None for cell in row])
    return workbook


@pytest.fixture
def rows(book, tmp_path):
    """Saves the book, with some of its XML replaced, and reads one table."""

    def read(table, old=b"", new=b""):
        book.save(tmp_path / "saved.xlsx")
        with zipfile.ZipFile(tmp_path / "saved.xlsx") as saved, zipfile.ZipFile(path, "w") as edited:
            for name in saved.namelist():
                edited.writestr(
                    name,
                    saved.read(name).replace(b" />", b"/>").replace(b"<v></v>", b"<v/>").replace(old, new),
                )
        return [tuple(row.values()) for row in read_airspace(path).to_records().get(table, ())]

    path = tmp_path / "centre.xlsx"
    return read


def put(sheet, number_format="General", **cells):
    for address, value in cells.items():
        sheet[address], sheet[address].number_format = value, number_format


def test_a_merged_cell_holds_in_all_its_rows(book, rows):
    put(book["capacities"], A6="Nord", B6=2)
    for merged in ("C5:C6", "D5:D9", "B3:B4"):
        book["capacities"].merge_cells(merged)
    assert rows("capacities")[2:] == [
        ("Süd", 1, None, None),
        ("Zürich", 0.25, "07:05", "09:00"),
        ("Nord", 2, "07:05", "09:00"),
    ]


@pytest.mark.parametrize("number_format", ["0000", r"00\:00", '00":"00'])
def test_a_number_that_is_shown_as_a_time_is_one(book, rows, number_format):
    put(book["staffing"], number_format, A2=30, B2=800)
    assert rows("staffing") == [("00:30", "08:00", 1)]


def test_a_number_that_may_be_minutes_is_no_time(book, rows):
    put(book["staffing"], A2=0, B2=420)
    with pytest.raises(InputError, match="is not a time of day"):
        rows("staffing")


def test_the_day_ends_at_24_in_the_1904_calendar(book, rows):
    book.epoch = CALENDAR_MAC_1904
    put(book["staffing"], "hh:mm", A2=0.25, B2=1)
    assert rows("staffing") == [("06:00", "24:00", 1)]


def test_formulas_that_were_never_calculated_are_named(book, rows):
    put(book["staffing"], A3="=B2", B3='="24:00"', C3="=C2", E2="=1")
    with pytest.warns(InputWarning, match="cell A3: .* never calculated, as do 2 more"):
        assert len(rows("staffing")) == 1
    put(book["staffing"], A3="08:00", B3="24:00")
    with pytest.raises(InputError, match=r"cell C3: .* never calculated"):
        rows("staffing")
    with pytest.warns(InputWarning, match=r"cell C3: .* never calculated"):
        rows("staffing", b"</f><v/>", b"</f><v>0</v>")
    assert rows("staffing", b"</f><v/>", b"</f><v>1</v>")[1] == ("08:00", "24:00", 1)


@pytest.mark.parametrize("title", ["Staffing 2030", "Sheet7"])
def test_a_table_on_a_sheet_of_another_name_is_reported(book, rows, title):
    book["staffing"].title = title
    with pytest.warns(InputWarning, match=f'"{title}" is not read. If it is the staffing table'):
        assert rows("staffing") == []
