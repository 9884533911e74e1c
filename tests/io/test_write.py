import json

import highspy
import networkx as nx
import numpy as np
import pytest

import dacgraph
from dacgraph import InputError, Instance
from dacgraph.airspace import InputWarning
from dacgraph.io import Limits
from tests.io.test_instance_file import STORED


@pytest.fixture
def instance():
    return dacgraph.read(STORED)


def arcs(instance):
    return set(instance.to_networkx().edges(data="weight"))


@pytest.mark.parametrize("suffix", [".json", ".json.gz", ".JSON"])
def test_a_written_file_reads_back_and_writes_the_same_bytes(instance, tmp_path, suffix):
    first, second = tmp_path / f"first{suffix}", tmp_path / f"second{suffix}"
    dacgraph.write(instance, first)
    copy = dacgraph.read(first)
    dacgraph.write(copy, second)
    assert first.read_bytes() == second.read_bytes()
    assert arcs(copy) == arcs(instance)
    assert (copy.name, copy.permanence, copy.quiescence, copy.period_minutes) == ("harbour", 2, 2, 15)
    assert copy.sectors == instance.sectors
    assert copy.deviation["whole"].tolist() == [0, 1, 2, 2, 0]


def test_gzip_holds_no_time(instance, tmp_path):
    dacgraph.write(instance, tmp_path / "day.json.gz")
    assert (tmp_path / "day.json.gz").read_bytes()[4:8] == bytes(4)


@pytest.mark.parametrize("implicit_stay", [True, False])
def test_an_instance_that_allows_every_switch(tmp_path, implicit_stay):
    excess = {"Zürich": [0.1 + 0.2, 1e20], '"b"': [None, 1], "c": [2, 3]}
    instance = Instance(excess, implicit_stay=implicit_stay)
    dacgraph.write(instance, tmp_path / "day.json")
    assert arcs(dacgraph.read(tmp_path / "day.json")) == arcs(instance)


def test_graphml_is_the_transition_graph(instance, tmp_path):
    dacgraph.write(instance, tmp_path / "day.graphml")
    graph = nx.read_graphml(tmp_path / "day.graphml")
    assert graph.nodes["3:split"] == {"period": 3, "configuration": "split"}
    assert graph.number_of_edges() == len(arcs(instance))
    assert nx.shortest_path_length(graph, "source", "sink", weight="weight") == 1.25


@pytest.mark.parametrize(("name", "model"), [("day.mps", None), ("day.lp", "ilp")])
def test_an_integer_model_has_the_optimum(instance, tmp_path, name, model):
    dacgraph.write(instance, tmp_path / name, model=model)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("day.xml", {}, "unknown format"),
        ("day.json", {"model": "ilp"}, 'cannot hold model="ilp"'),
        ("day.graphml", {"resources": [dacgraph.MaxDwell(2)]}, "cannot hold MaxDwell"),
        ("day.mps", {"model": "dom1"}, "dom1"),
    ],
)
def test_a_refusal_writes_nothing(instance, tmp_path, name, options, cause):
    folder = tmp_path / "out"
    folder.mkdir()
    with pytest.raises(InputError, match=cause):
        dacgraph.write(instance, folder / name, **options)
    assert not list(folder.iterdir())


def test_graphml_refuses_a_name_that_xml_cannot_hold(tmp_path):
    with pytest.raises(InputError, match="control character"):
        dacgraph.write(Instance({"a\x01": [0]}), tmp_path / "day.graphml")


def test_what_only_the_instance_file_holds_is_reported(tmp_path):
    day = Instance({"a": [0]}, ranking=("cost", "switches"), operated=dacgraph.OperatedScheme(["a"], [0]))
    with pytest.warns(InputWarning) as caught:
        dacgraph.write(day, tmp_path / "day.graphml")
    tie_break, operated = (str(each.message) for each in caught)
    assert "the tie-break is left out" in tie_break
    assert "day.graphml: the operated scheme is left out" in operated


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kept", ["ranking", "demand", "capacity", "operated", None])
def test_version_2_is_written_only_where_it_is_needed(tmp_path, kept):
    plain = {"ranking": ["cost"], "demand": None, "capacity": None, "operated": None}
    day = dacgraph.read(STORED.with_name("version-2.json"))
    day = day.replace(**{key: value for key, value in plain.items() if key != kept})
    dacgraph.write(day, tmp_path / "day.json")
    assert json.loads((tmp_path / "day.json").read_text())["version"] == (2 if kept else 1)
    copy = dacgraph.read(tmp_path / "day.json")
    for key in plain:
        assert repr(getattr(copy, key)) == repr(getattr(day, key))


@pytest.mark.parametrize("ranking", [["cost"], ["cost", "switches"]])
def test_a_large_catalogue_goes_through_a_file_without_its_arcs(tmp_path, ranking):
    day = Instance({f"c{number}": [number] * 20 for number in range(501)}, ranking=ranking)
    dacgraph.write(day, tmp_path / "day.json")
    copy = dacgraph.read(tmp_path / "day.json", limits=Limits(arcs=30_000))
    assert repr(copy) == repr(day)
    assert "_dag" not in vars(day)
    assert ((tmp_path / "day.json").stat().st_size < 100_000) == ("switches" in ranking)


def test_names_from_a_numpy_array_are_written(tmp_path):
    names = np.array(["a", "b"])
    dacgraph.write(Instance({name: [0, 1] for name in names}, name=names[0]), tmp_path / "day.graphml")
    assert nx.read_graphml(tmp_path / "day.graphml").nodes["2:b"] == {"period": 2, "configuration": "b"}
