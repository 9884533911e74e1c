import json
from pathlib import Path
from typing import NamedTuple

import pytest

from dacgraph.cli import main

CENTRE = {
    "sectors": "sector,elementary\nALL,EAST\nALL,WEST\n",
    "configurations": "configuration,sector\none,ALL\ntwo,EAST\ntwo,WEST\n",
    "capacities": "sector,capacity\nALL,1\nEAST,1\nWEST,1\n",
    "crossings": "flight,sector,entry,exit\n"
    "F1,EAST,2030-06-01T09:10Z,2030-06-01T09:20Z\n"
    "F2,WEST,2030-06-01T09:30Z,2030-06-01T09:45Z\n",
    "operated": "from,to,configuration\n00:00,24:00,one\n",
}


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def write_day():
    """Writes an instance file of hourly periods, in which every switch is allowed."""

    def write(path, excess, **keys):
        document = {
            "format": "dacgraph-instance",
            "version": 1,
            "periods": len(next(iter(excess.values()))),
            "period_minutes": 60,
            "excess": excess,
            "transitions": [{"from": origin, "to": list(excess)} for origin in excess],
        }
        Path(path).write_text(json.dumps(document | keys))

    return write


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch, write_day):
    """An airspace "centre", and "day.json", whose best plan is a b a a at no cost."""
    monkeypatch.chdir(tmp_path)
    Path("centre").mkdir()
    for table, text in CENTRE.items():
        Path("centre", f"{table}.csv").write_text(text)
    sectors, deviation = {"a": ["ALL"], "b": ["EAST", "WEST"]}, {"a": [0, 0, 0, 0], "b": [9, 9, 9, 9]}
    write_day("day.json", {"a": [0, 5, 0, 0], "b": [3, 0, 1, 7]}, sectors=sectors, deviation=deviation)


@pytest.fixture
def run(capsys):
    """Runs a command line in this process."""

    def run_words(line, *more):
        with pytest.raises(SystemExit) as end:
            main([*line.split(), *map(str, more)])
        return Ended(end.value.code, *capsys.readouterr())

    return run_words
