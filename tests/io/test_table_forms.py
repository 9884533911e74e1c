import datetime as dt
import gzip
import re
import warnings

import pytest

from dacgraph._errors import InputError, InputWarning
from dacgraph.airspace._layout import Layout
from dacgraph.airspace._records import LAYOUTS
from dacgraph.io import read
from dacgraph.io._csv import parse_table
from tests.io.folders import FILES, meaning, write_folder


def each_row(change):
    return lambda text: "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(\d)\.(\d+)", r'"\1,\2"', text),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=^\n" + text.replace(",", "^"),
    "title": lambda text: '"Summer; sector, 2018\n\nfrom,our files\n' + text,
    "shouted header": header(lambda line: line.upper().replace("_", " ").replace(",", " , ")),
    "columns reversed": each_row(reversed),
    "rows reversed": lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
    "extra columns": each_row(lambda cells: ["", "note", *cells, '"a, b"']),
    "empty rows": lambda text: text.replace("\n", "\n\n , ,\n"),
    "padded cells": each_row(lambda cells: [f"  {cell}\N{NO-BREAK SPACE}" for cell in cells]),
    "padded quotes": each_row(lambda cells: [f' "{cell}" ' for cell in cells]),
    "short rows": lambda text: text.replace(",,\n", "\n"),
    "two files joined": lambda text: text * 2,
    "short hours": lambda text: re.sub(r"(?<![T:])0(\d:\d\d)", r"\1", text),
    "seconds": lambda text: re.sub(r"(?<![T:\d])(\d\d:\d\d)(?!:)", r"\1:00", text),
    "lost zeros": lambda text: (
        re.sub(r"(?<![T:\d])(\d\d):(\d\d)(?!:)", lambda at: str(int(at[1] + at[2])), text)
        if "24:00" in text
        else text
    ),
    "other headings": header(lambda line: line.replace("flight", "Callsign").replace("entry", "Entry time")),
    "a row past midnight": lambda text: text.replace("00:00,07:05,1\n22:00,24:00,1", "22:00,07:05,1"),
    "dotted dates": lambda text: text.replace("2018-08-01T", "01.08.2018 ").replace(":00Z", ""),
}


@pytest.mark.filterwarnings("ignore:.*read as cp1252")
@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_answer_of_the_clean_file(tmp_path, form):
    saved = write_folder(tmp_path / "saved", **{name: FORMS[form](text) for name, text in FILES.items()})
    clean = write_folder(tmp_path / "clean")
    assert meaning(read(saved, period_minutes=60)) == meaning(read(clean, period_minutes=60))


def column(*cells, separator=","):
    return parse_table(f"x{separator}y\n" + "".join(f'"{cell}"\n' for cell in cells), "t.csv", Layout(("x",)))


def moments(*cells, **options):
    (parsed,) = column(*cells).timestamps("x", **options)
    return parsed.astype("datetime64[us]").tolist()


@pytest.mark.parametrize(
    "text",
    [
        "2018-08-01T19:05:00Z",
        "2018-08-01 19:05:00.000",
        "2018-08-01 19:05",
        "2018-08-01T21:05:00+02:00",
        "2018-08-02 00:35:00 +0530",
        "2018-08-01 14:05:00 UTC-5",
        "2018-08-01 19:05:00 UTC",
        "20180801T190500Z",
        "2018/8/1 7:05 PM",
        "01.08.2018 19:05:00",
        "1.8.18, 19:05",
        "01.08.2018 7:05:00 p.\N{NO-BREAK SPACE}m.",
        "2018-08-01 7:05 P.M.",
        "1 Aug 2018 19:05",
        "August 1, 2018 19:05",
    ],
)
def test_timestamps_are_read_in_utc(text):
    assert moments(text) == [dt.datetime(2018, 8, 1, 19, 5)]


def test_a_day_may_end_at_24():
    assert moments("2018-08-01T24:00:00Z") == [dt.datetime(2018, 8, 2)]


@pytest.mark.parametrize(
    "text",
    ["2018-08-01", "19:05", "2018-02-30T19:05:00Z", "Aug 2018 19:05", "2018-08-01 19:05 CEST", "43313.8"],
)
def test_a_timestamp_is_never_guessed(text):
    with pytest.raises(InputError, match=r"t\.csv, line 3: x .* is not a date and a time"):
        moments("2018-08-01T19:05:00Z", text)


def test_an_ambiguous_date_names_the_option():
    with pytest.raises(InputError, match=r'line 2: x "01/08/2018 07:05" .* date_order="day-first"'):
        moments("01/08/2018 07:05")


@pytest.mark.parametrize(
    ("others", "order", "month"),
    [
        ([], "day-first", 8),
        ([], "month-first", 1),
        (["31/07/2018 23:00"], None, 8),
        (["01/13/2018 0:00"], None, 1),
    ],
)
def test_the_option_or_another_date_settles_the_order(others, order, month):
    assert moments("01/08/2018 07:05", *others, date_order=order)[0].month == month


@pytest.mark.parametrize("text", ["24-06-14", "24/06/14", "24.06.14"])
def test_a_year_of_two_digits_is_not_placed_in_silence(text):
    with pytest.warns(InputWarning, match=f'{text}.*two-digit year.*date_order="year-first"'):
        assert moments(f"{text} 07:00")[0].date() == dt.date(2014, 6, 24)
    with warnings.catch_warnings(action="error"):
        assert moments(f"{text} 07:00", date_order="year-first")[0].date() == dt.date(2024, 6, 14)
        assert moments(f"{text} 07:00", date_order="day-first")[0].date() == dt.date(2014, 6, 24)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["06/14/24", "14-06-2024", "14-Jun-24"])
def test_a_year_that_cannot_come_first_is_no_doubt(text):
    assert moments(f"{text} 07:00")[0].date() == dt.date(2024, 6, 14)


def test_a_point_that_may_set_off_thousands_is_reported():
    with pytest.warns(InputWarning, match=r'line 2: x "1\.000" is read as 1\.'):
        column("1.000", "44", separator=";").numbers("x")


@pytest.mark.parametrize(
    "text",
    [
        "sector,capacity,note\nA,44,5\n",
        "sector,capacity,\nA,44,5\n",
        "sector,capacity,peak\nA,44,5,\nB,40,\n",
        "sector,capacity,peak\nA,44,5\nB,40\n",
        "sector,capacity,owner\nA,44,5\nB,40,west\n",
    ],
)
def test_an_unquoted_decimal_comma_is_reported(text):
    with pytest.warns(InputWarning, match='line 2: capacity is read as 44. If "44,5" is one number'):
        parse_table(text, "t.csv", LAYOUTS["capacities"])


@pytest.mark.filterwarnings("error")
def test_a_column_of_other_numbers_is_no_decimal_comma():
    table = parse_table("sector,capacity,peak\nA,44,5\nB,40,\nC,41,NA\n", "t.csv", LAYOUTS["capacities"])
    assert table.numbers("capacity") == [44, 40, 41]


def test_dates_in_both_orders_are_refused():
    with pytest.raises(InputError, match=r"line 3: .* no date when read day-first"):
        moments("13/01/2018 07:05", "01/13/2018 07:05")


@pytest.mark.parametrize(
    ("cells", "separator", "first"),
    [
        (["1,5"], ",", 1.5),
        (["1.250"], ",", 1.25),
        (["1,250"], ";", 1.25),
        (["1,250", "0,5"], ",", 1.25),
        (["1.250,5"], ";", 1250.5),
        (["1,250.5"], ",", 1250.5),
        (["1 250"], ",", 1250),
        (["4.4E+01"], ",", 44),
    ],
)
def test_numbers(cells, separator, first):
    assert column(*cells, separator=separator).numbers("x")[0] == first


@pytest.mark.parametrize("cells", [["1,250"], ["1.250", "0,5"]])
def test_thousands_or_decimals_are_not_guessed(cells):
    with pytest.raises(InputError, match=r"line 2: .* two ways"):
        column(*cells).numbers("x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title\nsector,limit\nA,1\n", 'line 2: no column "capacity"'),
        ("sector,capacity,Capacity\nA,1,2\n", 'line 1: the column "capacity" is there twice'),
        ("sector,capacity\n\nA,1,5\n", 'line 3: "5" is under no heading'),
        ('sector,capacity\n"two\nlines",1\nA,"1\nB,2\n', "line 4: a quote is never closed"),
        pytest.param('sector,capacity\nA,"' + "1" * 200_000, "line 2: a cell is too long", id="long"),
    ],
)
def test_a_broken_table_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_table(text, "t.csv", Layout(("sector", "capacity")))
