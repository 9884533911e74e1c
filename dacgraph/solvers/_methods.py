"""The methods by name, and the options that each takes."""

import functools
import importlib
from typing import Any, NamedTuple

import attrs

from dacgraph._errors import InputError, did_you_mean
from dacgraph.solvers._auto import Auto
from dacgraph.solvers._problem import Method


class _Entry(NamedTuple):
    module: str  # imported on first use, since some load large libraries
    options: tuple[str, ...] = ()


METHODS = {
    "auto": _Entry("_auto", ("compiled",)),
    "dom1": _Entry("_labelling", ("dominance",)),
    "dom2": _Entry("_labelling", ("dominance", "lookahead")),
    "ilp": _Entry("_ilp"),
    "ilp-tight": _Entry("_ilp"),
    "linear": _Entry("_linear"),
    "reduction": _Entry("_dijkstra"),
    "beam": _Entry("_heuristics", ("keep",)),
    "ranked": _Entry("_heuristics", ("top",)),
}


@attrs.frozen
class Solver:
    """A method with its options set."""

    method: Method
    # For weights that are huge whole numbers, which the integer model's tolerances cannot tell apart.
    packed: Method | None
    # The least difference that it is sure to see, as a part of the cost.
    resolution: float


def solver_for(name: str, **options: Any) -> Solver:
    """Options that are `None` were not given."""
    if name not in METHODS:
        raise InputError(
            f'no method "{name}": choose from {", ".join(METHODS)}.{did_you_mean(name, METHODS)}'
        )
    compiled = options.get("compiled")
    if compiled not in (None, True, False):
        raise InputError(f"compiled must be True, False or None, not {compiled!r}")
    # Every method can do without the kernel.
    given = {option: value for option, value in options.items() if value is not None}
    if not compiled:
        given.pop("compiled", None)
    for option in given.keys() - METHODS[name].options:
        takers = " and ".join(f'"{other}"' for other, entry in METHODS.items() if option in entry.options)
        raise InputError(f'the method "{name}" cannot honour {option}, which is for {takers}')
    if name == "auto":
        auto = Auto(compiled)
        return Solver(auto, auto.by_labels, 1e-11)
    module = importlib.import_module(f"dacgraph.solvers.{METHODS[name].module}")
    method = functools.partial(getattr(module, name.replace("-", "_")), **given)
    return Solver(method, None, 2e-9) if name.startswith("ilp") else Solver(method, method, 1e-11)
