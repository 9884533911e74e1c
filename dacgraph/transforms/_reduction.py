"""What every transform returns."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import attrs

Reduced = TypeVar("Reduced")


@attrs.frozen(kw_only=True)
class Reduction(Generic[Reduced]):
    """A problem restated as another, with maps that carry a solution both ways.

    `dacgraph.testing.verify_reduction` tests that one is right.

    Attributes
    ----------
    problem
        The new problem: an `Instance`, a `PathProblem`, or one of your own.
    forward
        From a solution of the original problem to one of the new.
    backward
        From a solution of the new problem to one of the original.
    offset
        What to add to a cost in the new problem to get the cost in the original.

    Examples
    --------
    >>> mirrored = Reduction(problem=[3, 2, 1], forward=lambda at: 2 - at, backward=lambda at: 2 - at)
    >>> mirrored.backward(mirrored.forward(0))
    0
    """

    problem: Reduced
    forward: Callable[[Any], Any] = attrs.field(repr=False)
    backward: Callable[[Any], Any] = attrs.field(repr=False)
    offset: float = 0.0


@attrs.frozen(kw_only=True)
class PathProblem:
    """A graph with two ends, as `dacgraph.rcspp.shortest_path` takes it. A solution is a list of nodes.

    Attributes
    ----------
    graph
        A directed rustworkx or networkx graph, whose edges have a ``weight``, or are numbers.
    source, target
        The ends, named as that library names them.
    resources
        None for a plain shortest path.

    Examples
    --------
    >>> import networkx
    >>> from dacgraph.rcspp import shortest_path
    >>> problem = PathProblem(graph=networkx.DiGraph([(1, 2)]), source=1, target=2)
    >>> shortest_path(problem.graph, problem.source, problem.target, resources=problem.resources).path
    [1, 2]
    """

    graph: Any
    source: Any
    target: Any
    resources: tuple[Any, ...] = ()
