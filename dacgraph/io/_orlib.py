"""OR-Library's `rcsp` layout (Beasley and Christofides, 1989), read for the generic engine."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import parameter
from dacgraph.io._limits import DEFAULT_LIMITS, Limits
from dacgraph.io._numbers import Numbers, first_outside
from dacgraph.io._text import StrPath, read_text
from dacgraph.rcspp import Budget
from dacgraph.transforms._reduction import PathProblem

if TYPE_CHECKING:
    import rustworkx as rx

_FIRST_WORDS = re.compile(r"(?:\s*+\S++){0,3}")
# With no resources a vertex takes no room in the file, so the file's size does not bound their count.
_MOST_UNLISTED_VERTICES = 1_000_000


def read_rcspp(path: StrPath, *, limits: Limits = DEFAULT_LIMITS) -> PathProblem:
    """Read a resource constrained shortest path problem in OR-Library's ``rcsp`` layout.

    Parameters
    ----------
    path : str or path
        The file, gzipped or not.
    limits : Limits, optional
        The largest file, and the most arcs, to accept.

    Returns
    -------
    dacgraph.transforms.PathProblem
        With a `Budget` for each resource, and a rustworkx graph whose indices are the file's numbers. An
        edge holds ``weight``, then ``amount1``, ``amount2`` and so on, each with what its head uses.

    Examples
    --------
    The way through vertex 2 is cheaper, and uses 6 where the limit is 5:

    >>> from pathlib import Path
    >>> from dacgraph.io import read_rcspp
    >>> from dacgraph.rcspp import shortest_path
    >>> _ = Path("three.txt").write_text("3 3 1   0   5   0 0 0   1 2 1 3   2 3 1 3   1 3 9 4")
    >>> problem = read_rcspp("three.txt")
    >>> found = shortest_path(problem.graph, problem.source, problem.target, resources=problem.resources)
    >>> found.cost, found.path
    (9.0, [1, 3])
    """
    path = Path(path)
    text = read_text(path, limits)
    vertex_count, arc_count, resource_count = _header(text, path, limits)
    numbers = Numbers(text, path)
    numbers.take(1, 3, "the header")
    lower = numbers.take(1, resource_count, "the lower limits")[0]
    upper = numbers.take(1, resource_count, "the upper limits")[0]
    visits = numbers.take(vertex_count, resource_count, f"the amounts of {vertex_count:,} vertices")
    arcs = _arcs(numbers, vertex_count, arc_count, resource_count)

    names = [f"amount{number}" for number in range(1, resource_count + 1)]
    budgets = tuple(
        Budget(name, lower=least, upper=most, initial=initial)
        for name, least, most, initial in zip(
            names, lower.tolist(), upper.tolist(), visits[0].tolist(), strict=True
        )
    )
    graph = _graph(arcs, visits, ["weight", *names])
    return PathProblem(graph=graph, source=1, target=vertex_count, resources=budgets)


def _header(text: str, path: Path, limits: Limits) -> tuple[int, int, int]:
    """Read on its own, so that a problem past a limit is refused before its text is split."""
    numbers = Numbers(next(_FIRST_WORDS.finditer(text))[0], path)
    counts = numbers.take(1, 3, "the header (vertices, arcs, resources)")[0]
    for position, (what, least) in enumerate([("vertices", 1), ("arcs", 0), ("resources", 0)]):
        if first_outside(counts[position], least, math.inf) is not None:
            cause = f"the number of {what} must be a whole number >= {least}, not {numbers.shown(position)}."
            raise numbers.error(position, cause)
    vertices, arcs, resources = map(int, counts)
    if arcs > limits.arcs:
        cause = f"{arcs:,} arcs pass the limit of {limits.arcs:,} arcs."
        raise numbers.error(1, f"{cause} {parameter('limits.arcs')} raises it.")
    if vertices > max(len(text), _MOST_UNLISTED_VERTICES):
        raise numbers.error(0, f"{vertices:,} vertices are far more than the file describes.")
    return vertices, arcs, resources


def _arcs(numbers: Numbers, vertex_count: int, arc_count: int, resource_count: int) -> NDArray[np.float64]:
    start, width = numbers.position, 3 + resource_count
    arcs = numbers.take(arc_count, width, f"the {arc_count:,} arcs")
    if (wrong := first_outside(arcs[:, :2], 1, vertex_count)) is not None:
        arc, end = divmod(wrong, 2)
        position = start + arc * width + end
        cause = f"arc {arc + 1} names vertex {numbers.shown(position)}; the vertices are 1 to {vertex_count}."
        raise numbers.error(position, cause)
    numbers.finish(f"the {arc_count:,} arcs that the header announces")
    return arcs


def _graph(
    arcs: NDArray[np.float64], visits: NDArray[np.float64], keys: list[str]
) -> "rx.PyDiGraph[int, dict[str, float]]":
    import rustworkx as rx

    tails, heads = arcs[:, :2].astype(np.int64).T
    arcs[:, 3:] += visits[heads - 1]
    data = [dict(zip(keys, row, strict=True)) for row in arcs[:, 2:].tolist()]

    graph: rx.PyDiGraph[int, dict[str, float]] = rx.PyDiGraph()
    graph.add_nodes_from(range(len(visits) + 1))
    graph.remove_node(0)  # Indices start at 0 and the file's numbers at 1.
    graph.add_edges_from(zip(tails.tolist(), heads.tolist(), data, strict=True))
    return graph
