"""A message carries its parameters, and each side spells them."""

import pickle

import pytest

import dacgraph
from dacgraph._errors import InputError, InputWarning, at, parameter, warn
from dacgraph.airspace import demo_airspace
from dacgraph.cli._wording import worded
from dacgraph.io import Limits, write_airspace


@pytest.mark.parametrize(
    ("mention", "python", "command_line"),
    [
        (("capacity_scale",), "capacity_scale", "--capacity-scale"),
        (("days", ...), "days=", "--days"),
        (("demand", "entries"), 'demand="entries"', "--demand entries"),
        (("window", 0), "window=0", "--window 0"),
        (("overwrite", True), "overwrite=True", "--overwrite"),
        (("staffing", False), "staffing=False", "--no-staffing"),
        (("ranking", ("cost", "switches")), 'ranking=["cost", "switches"]', "--ranking cost,switches"),
        (("limits.json_depth",), "limits.json_depth", "--max-json-depth"),
    ],
)
def test_each_side_has_its_spelling(mention, python, command_line):
    error = pickle.loads(pickle.dumps(at("centre", InputError(f"give {parameter(*mention)}."))))
    assert (error.args, worded(error)) == ((f"centre: give {python}.",), f"centre: give {command_line}.")
    with pytest.warns(InputWarning) as caught:
        warn(parameter(*mention))
    assert (str(caught[0].message), worded(caught[0].message)) == (python, command_line)


@pytest.mark.parametrize("text", ['no sector "keep=3"', "best must wait", "\ufdd0abc\ufdd1"])
def test_a_users_text_is_left_alone(text):
    assert str(InputError(text)) == worded(InputError(text)) == text


def test_python_is_told_the_parameter_of_the_function_that_it_called(tmp_path):
    write_airspace(demo_airspace(), tmp_path / "centre")
    with pytest.raises(InputError, match="centre: capacity_scale must be"):
        dacgraph.read(tmp_path / "centre", capacity_scale=-1)
    with pytest.raises(InputError, match=r"raise limits\.periods"):
        dacgraph.read(tmp_path / "centre", limits=Limits(periods=5))
    with pytest.raises(InputError, match="raise max_periods"):
        demo_airspace().to_instance(max_periods=5)
