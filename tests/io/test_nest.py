import datetime as dt
import gzip
import re
import subprocess
import sys

import pytest

from dacgraph import InputError
from dacgraph.airspace import InputWarning
from dacgraph.io import nest_centres
from tests.io.exports import CROSSINGS, GENERAL, NEST, crossings, import_north, rows, write_files

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*no flight crosses")


def edited(name, old, new):
    files = NEST if name in NEST else NEST | GENERAL
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}


def test_every_table_comes_from_the_export(tmp_path):
    imported = import_north(tmp_path)
    assert crossings(imported) == CROSSINGS
    assert imported.airspace.sectors["ALL"] == ("HIGH", "LOW", "WEST")
    assert imported.airspace.configurations["2A"] == ("WEST", "EAST")
    assert rows(imported, "capacities")[0][:2] == ("ALL", 30)
    assert rows(imported, "operated") == [("00:00", "08:00", "1A"), ("08:00", "24:00", "2A")]
    assert rows(imported, "staffing") == [("00:00", "08:00", 1), ("08:00", "24:00", 2)]


FORMS = {
    "header": lambda text: "#AIRSPACE;2;415;20300601;20300628;3;DDR\n" + text,
    "count": lambda text: "3    \n" + text,
    "windows": lambda text: ("\ufeff3\n" + text + "\n").replace("\n", "\r\n"),
    "utf-16": lambda text: text.encode("utf-16"),
    "padded": lambda text: text.replace(" ", " \t ").replace(";", " ; "),
    "gzipped": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("geometry", [{}, GENERAL], ids=["sls-are", "gsl-gar"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_the_files_gives_the_same_tables(tmp_path, geometry, form):
    (tmp_path / "clean").mkdir()
    clean = import_north(tmp_path / "clean").airspace.to_records()
    files = {name: text and FORMS[form](text) for name, text in (NEST | geometry).items()}
    assert import_north(tmp_path, files).airspace.to_records() == clean


def test_the_are_file_stands_over_the_gar_file(tmp_path):
    elsewhere = GENERAL["cycle.gar"].replace("P;5", "P;4")
    assert crossings(import_north(tmp_path, {"cycle.gar": elsewhere})) == CROSSINGS


def test_centres_are_listed_from_every_cfg_file(tmp_path):
    write_files(tmp_path, NEST | {"MORE.CFG": "EAST;1A;E\n", "._cycle.cfg": b"\0\5"})
    assert nest_centres(tmp_path) == ["EAST", "NORTH"]


@pytest.mark.parametrize("row", ["LOW;999\n", ""])
def test_a_configuration_without_a_capacity_is_left_out(tmp_path, row):
    with pytest.warns(InputWarning, match='left out "3A": no capacity is declared for "LOW"'):
        imported = import_north(tmp_path, edited("capacities.csv", "LOW;37\n", row))
    assert list(imported.airspace.configurations) == ["1A", "2A"]
    assert imported.left_out == {"configurations with a sector that has no capacity": 1}


@pytest.mark.parametrize("lines", ["NORTH;X;WEST\n", "NORTH;X;ALL\nNORTH;X;LOW\n"])
def test_a_configuration_that_is_no_partition_is_left_out(tmp_path, lines):
    with pytest.warns(InputWarning, match='left out "X"'):
        imported = import_north(tmp_path, {"cycle.cfg": lines + NEST["cycle.cfg"]})
    assert list(imported.airspace.configurations) == ["1A", "2A", "3A"]


def test_staffing_still_fits_when_the_operated_configuration_is_left_out(tmp_path):
    with pytest.warns(InputWarning) as caught:
        imported = import_north(tmp_path, edited("capacities.csv", "ALL;30", "ALL;999"))
    assert any("staffing below 2 sectors is raised" in str(warning.message) for warning in caught)
    assert rows(imported, "staffing") == [("00:00", "08:00", 2), ("08:00", "24:00", 2)]
    assert rows(imported, "operated") == [("08:00", "24:00", "2A")]


def test_of_several_schemes_the_day_of_the_traffic_is_taken(tmp_path):
    scheme = "13/06/2030;NORTH;00:00;23:59;3A;E\n14/06/2030;OTHER;00:00;23:59;9Z;E\n" + NEST["cycle.cos"]
    assert import_north(tmp_path, {"cycle.cos": scheme}).scheme_date == dt.date(2030, 6, 14)


def test_a_scheme_of_another_day_is_of_the_same_weekday_and_is_warned_of(tmp_path):
    scheme = "13/06/2030;NORTH;00:00;23:59;1A;E\n07/06/2030;NORTH;00:00;23:59;3A;E\n"
    with pytest.warns(InputWarning, match="scheme is of 2030-06-07 and the traffic of 2030-06-14"):
        imported = import_north(tmp_path, {"cycle.cos": scheme})
    assert rows(imported, "operated") == [("00:00", "24:00", "3A")]
    assert "a different day from the traffic" in str(imported)


def test_without_a_scheme_there_is_no_staffing(tmp_path):
    with pytest.warns(InputWarning, match="staffing is not limited"):
        imported = import_north(tmp_path, {"cycle.cos": None})
    assert (imported.scheme_date, rows(imported, "staffing")) == (None, [])


def test_capacities_may_be_named(tmp_path):
    files = {"capacities.csv": None, "ours.txt": NEST["capacities.csv"].replace("30", "12")}
    assert rows(import_north(tmp_path, files, capacities=tmp_path / "ours.txt"), "capacities")[0][1] == 12


def test_the_summary(tmp_path):
    backwards = NEST["day.so6"].replace("090000", "100000").replace("XYZ1", "XYZ2")
    assert str(import_north(tmp_path, {"day.so6": NEST["day.so6"] + backwards})).splitlines() == [
        "Airspace NORTH: 3 configurations, 5 sectors",
        "Traffic of 2030-06-14: 2 flights read, 1 crossing the airspace, 2 sector crossings",
        "Opening scheme and staffing of 2030-06-14",
        "Left out:",
        "  1  legs that end before they start",
    ]


REFUSALS = [
    ({"cycle.cfg": None}, "no .cfg file"),
    ({"cycle.cfg": "\n"}, "cycle.cfg: the file is empty"),
    (edited("cycle.cfg", "NORTH", "NORD"), 'no centre "NORTH" in the .cfg file. Did you mean "NORD"?'),
    (edited("cycle.cfg", "2A;EAST", "2A"), 'cycle.cfg, line 3: expected "centre;configuration;sector"'),
    (edited("cycle.cfg", "2A;EAST", ";EAST"), "cycle.cfg, line 3: the configuration is empty"),
    ({"other.cfg": "NORTH;1B;ALL"}, 'other.cfg: "NORTH" is already defined otherwise in cycle.cfg'),
    (edited("cycle.cos", "14/06", "06/14"), 'cycle.cos, line 1: "06/14/2030" is not a date'),
    (edited("cycle.cos", "07:59", "07:60"), 'cycle.cos, line 1: "07:60" is not a time'),
    (edited("cycle.cos", "07:59", "08:30"), "cycle.cos, line 2: this opening overlaps the one on line 1"),
    (edited("cycle.cos", "23:59", "06:00"), "cycle.cos, line 2: the opening ends at 06:00"),
    (edited("cycle.spc", "S;HIGH;ES\n", ""), 'cycle.spc, line 4: "EAST" announces 2 lines and has 1'),
    ({"cycle.spc": None}, 'no .spc file, which must define the collapsed sectors of "NORTH"'),
    (edited("cycle.spc", "S;HIGH", "S;ALL"), "makes a sector a member of itself"),
    (edited("cycle.sls", "LOW + B2 245 345\n", ""), 'No .sls, .gsl or .spc file defines the sectors "LOW"'),
    (edited("cycle.sls", "LOW + B2", "LOW + B9"), 'No .are or .gar file has an outline of the blocks "B9"'),
    (edited("cycle.sls", "LOW +", "LOW *"), 'cycle.sls, line 3: the sign is "*"'),
    (edited("cycle.sls", "245 345", "345 245"), "cycle.sls, line 3: the upper level 245 is below"),
    (edited("cycle.gsl", "245;345", "245;nan"), 'cycle.gsl, line 5: the upper level "nan" is not a number'),
    (edited("cycle.are", "3060 0\n", ""), 'cycle.are, line 1: "BOTH" announces 4 lines and has 3'),
    (
        edited("cycle.gar", "P;50;0", "P;3000;0"),
        "cycle.gar, line 2: the latitude 3000 is not between -90 and 90",
    ),
    ({"capacities.csv": None}, "one capacities.csv is needed"),
    ({"capacities.csv": "Sector;Capacity\nLOW;3"}, 'Give the capacities of "ALL", "EAST", "HIGH", "WEST"'),
    (edited("capacities.csv", "LOW", "ALL"), 'line 5: the capacity of "ALL" is given twice: 30 and 37'),
    (
        edited("day.so6", "3030", "600"),
        "latitude 50 to 51, flight level 245 to 999; the flights span longitude -1",
    ),
]


@pytest.mark.parametrize(("files", "message"), REFUSALS, ids=[message[:40] for _, message in REFUSALS])
def test_refusals_name_the_place_and_the_cause(tmp_path, files, message):
    with pytest.raises(InputError, match=re.escape(message)):
        import_north(tmp_path, files)


def test_listing_centres_loads_neither_shapely_nor_pandas(tmp_path):
    write_files(tmp_path, NEST)
    code = (
        "import sys, dacgraph.io as io; io.nest_centres('.'); print({'shapely', 'pandas'} & {*sys.modules})"
    )
    ran = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout.strip() == "set()"
