"""However one file of an import is damaged, the outcome is an instance or an InputError that says where."""

import json
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dacgraph import InputError
from dacgraph.io import import_geojson
from tests.io.exports import DRAWN, GENERAL, NEST, POSITIONS, import_north, write_files
from tests.io.test_mutated_files import JSON_VALUES, damaged, places, spliced

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::dacgraph.airspace.InputWarning")

RECORDS = [record | {"onground": False} for record in POSITIONS[2:5]]
FRAME = pd.DataFrame(RECORDS)
TEXTS = GENERAL | NEST | {"north.geojson": DRAWN["north.geojson"]}
TEXTS |= {"day.json": json.dumps(RECORDS), "day.csv": FRAME.to_csv(index=False)}
PARQUET = FRAME.assign(timestamp=pd.to_datetime(FRAME.timestamp, unit="ms", utc=True)).to_parquet()


def import_with(folder, name, content):
    if name == "north.geojson":
        write_files(folder, DRAWN | {name: content})
        return import_geojson(folder / name, traffic=folder / "day.so6")
    others = {} if name in NEST else GENERAL
    traffic = name if name.startswith("day") else "day.so6"
    return import_north(folder, others | {name: content}, traffic=folder / traffic)


def assert_instance_or_refusal(name, content):
    with tempfile.TemporaryDirectory() as folder:
        try:
            outcome = import_with(Path(folder), name, content).airspace.to_instance(period_minutes=60).periods
        except InputError as error:
            outcome = str(error)
    assert outcome == 24 or str(outcome).startswith(folder)


@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=60)
@given(drawn=st.data())
def test_damaged_text(name, drawn):
    assert_instance_or_refusal(name, drawn.draw(damaged(TEXTS[name])))


@pytest.mark.parametrize("name", ["day.json", "north.geojson"])
@settings(max_examples=100)
@given(drawn=st.data(), value=JSON_VALUES)
def test_any_json_value_in_any_place(name, drawn, value):
    document = json.loads(TEXTS[name])
    container, key = drawn.draw(st.sampled_from(list(places(document))))
    container[key] = value
    assert_instance_or_refusal(name, json.dumps(document))


@settings(max_examples=60)
@given(spliced([bytes([byte]) for byte in PARQUET], st.binary(min_size=1, max_size=1)))
def test_damaged_parquet(content):
    assert_instance_or_refusal("day.parquet", content)
