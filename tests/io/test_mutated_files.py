"""However a valid file is damaged, its reader gives a value or an InputError that names the file."""

import gzip
import json
import re

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dacgraph import InputError, Instance
from dacgraph.io import read, read_rcspp, read_tsplib
from dacgraph.transforms import PathProblem
from tests.io import test_instance_file, test_orlib, test_tsplib

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::dacgraph.airspace.InputWarning")

AWKWARD_WORDS = [
    *["", "0", "-1", "1.5", "1e308", "1e999", "9" * 30, "9" * 5000, "NaN", "inf", "true", "null", "²", "1_0"],
    *['"', '""', '"\\ud800"', "[", "]", "{", "}", "[]", "{}", ",", ":", "\n", "\\", "EOF", "ATSP", "GEO"],
]
JSON_VALUES = st.recursive(
    st.sampled_from([None, True, 0, 1, -1, 2.5, 10**18, 10**400, 1e308, "", "whole", "split", "other"]),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.sampled_from(["whole", "to", ""]), inner),
    max_leaves=5,
)
SAMPLES = {
    "instance": (read, Instance, test_instance_file.TEXT),
    "rcsp": (read_rcspp, PathProblem, test_orlib.TEXT),
    "coordinates": (read_tsplib, nx.Graph, test_tsplib.POINTS),
    "matrix": (read_tsplib, nx.Graph, test_tsplib.listed("UPPER_ROW", "1 2 3\n4 5\n6")),
}


@st.composite
def spliced(draw, pieces, replacements):
    pieces = list(pieces)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(pieces)))
        pieces[start : start + draw(st.sampled_from([0, 1, 1, 1, 4, len(pieces)]))] = [draw(replacements)]
    return b"".join(pieces)


def damaged(text):
    words = re.findall(rb'"[^"]*"|[\w.]+|\s+|.', text.encode())
    by_word = spliced(words, st.sampled_from(words + [word.encode() for word in AWKWARD_WORDS]))
    forms = (text.encode(), gzip.compress(text.encode(), mtime=0))
    by_byte = (spliced([bytes([byte]) for byte in form], st.binary(max_size=2)) for form in forms)
    return st.one_of(by_word, *by_byte)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def assert_value_or_refusal(reader, kind, path):
    try:
        outcome = reader(path)
    except InputError as error:
        outcome = error
    assert isinstance(outcome, kind) or path.name in str(outcome)


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=120)
@given(draws=st.data())
def test_damaged_text(tmp_path, sample, draws):
    reader, kind, text = SAMPLES[sample]
    (tmp_path / "damaged.json").write_bytes(draws.draw(damaged(text)))
    assert_value_or_refusal(reader, kind, tmp_path / "damaged.json")


@settings(max_examples=200)
@given(draws=st.data(), value=JSON_VALUES)
def test_any_value_in_any_place_of_an_instance_file(tmp_path, draws, value):
    document = json.loads(test_instance_file.TEXT)
    holder, key = draws.draw(st.sampled_from(list(places(document))))
    holder[key] = value
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    assert_value_or_refusal(read, Instance, tmp_path / "damaged.json")
