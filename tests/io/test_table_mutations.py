"""Whatever is done to a valid file, the outcome is a value or an InputError that names the file."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dacgraph._errors import InputError
from dacgraph.io import read, read_plan
from dacgraph.model import Instance
from tests.io.folders import FILES, write_folder

pytestmark = pytest.mark.filterwarnings("ignore::dacgraph.airspace.InputWarning")

PIECES = [
    *",;\t\n\r\"' :.-/T09Z",
    "24:00",
    "nan",
    "1e999",
    "9" * 5000,
    "\0",
    "\ufeff",
    "²",
    "٣",
    "sep=",
    "Aug",
    "+23",
]
pieces = st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=2)
edits = st.lists(
    st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 2, 9, 999]), pieces), min_size=1, max_size=3
)

DEMAND = "sector;from;to;demand\nZürich;22:00;07:00;2,5\nNord;00:00;24:00;1\nSüd;00:00;24:00;1\n"
LOOSE_DATES = "flight,sector,entry,exit\nF1,Nord,13/08/2018 7:05 AM,13 Aug 2018 09:15 +02:00\n"


def mutated(text, changes):
    content = text.encode()
    for position, length, piece in changes:
        position %= len(content) + 1
        content = content[:position] + piece + content[position + length :]
    return content


def periods_or_message(action):
    try:
        return action()
    except InputError as error:
        return str(error)


@settings(max_examples=400)
@given(table=st.sampled_from([*FILES.items(), ("demand", DEMAND), ("crossings", LOOSE_DATES)]), changes=edits)
def test_a_mutated_folder(tmp_path_factory, table, changes):
    name, text = table
    tables = {"crossings": None} if name == "demand" else {}
    folder = write_folder(tmp_path_factory.mktemp("centre"), **tables, **{name: mutated(text, changes)})
    outcome = periods_or_message(lambda: read(folder, period_minutes=60).periods)
    assert outcome == 24 or outcome.startswith(str(folder))


@settings(max_examples=200)
@given(text=st.sampled_from([FILES["operated"], json.dumps({"plan": ["joined", "split"]})]), changes=edits)
def test_a_mutated_plan(tmp_path, text, changes):
    instance = Instance({"joined": [0, 0], "split": [0, 0]}, period_minutes=720)
    path = tmp_path / "plan"
    path.write_bytes(mutated(text, changes))
    outcome = periods_or_message(lambda: len(read_plan(path, instance)))
    assert outcome == 2 or outcome.startswith(str(path))
