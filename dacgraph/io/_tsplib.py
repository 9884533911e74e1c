"""TSPLIB files (Reinelt, 1991): symmetric and asymmetric travelling salesman problems."""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, did_you_mean, parameter
from dacgraph.io._json import describe
from dacgraph.io._limits import DEFAULT_LIMITS, Limits
from dacgraph.io._numbers import Numbers, first_outside
from dacgraph.io._text import StrPath, read_text

if TYPE_CHECKING:
    import networkx as nx

Matrix: TypeAlias = NDArray[np.float64]

_KEYWORD = re.compile(r"^[^\S\n]*+([A-Za-z]\w*+)[^\S\n]*+:?", re.MULTILINE)
_FIELDS = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "NAME")
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION")
_FOR_PEOPLE = ("COMMENT", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION")
_NOT_READ = (
    *("CAPACITY", "DEMAND_SECTION", "DEPOT_SECTION", "EDGE_DATA_FORMAT", "EDGE_DATA_SECTION"),
    *("FIXED_EDGES_SECTION", "TOUR_SECTION"),
)
# Of a symmetric matrix, one triangle by columns is the other triangle by rows.
_UPPER_BY_ROWS = ("UPPER_ROW", "UPPER_DIAG_ROW", "LOWER_COL", "LOWER_DIAG_COL")
_LOWER_BY_ROWS = ("LOWER_ROW", "LOWER_DIAG_ROW", "UPPER_COL", "UPPER_DIAG_COL")


def read_tsplib(path: StrPath, *, limits: Limits = DEFAULT_LIMITS) -> "nx.Graph":
    """Read a TSPLIB file of type TSP or ATSP.

    Parameters
    ----------
    path : str or path
        The file, gzipped or not. Its weights are EUC_2D, CEIL_2D, ATT, GEO, or EXPLICIT in any layout.
    limits : Limits, optional
        As a DAC instance, a problem of n cities has n + 1 periods and nearly n cubed arcs. It is refused
        if those pass the limits.

    Returns
    -------
    networkx.Graph
        Complete, and directed for an ATSP. Cities are numbered from 1, and each edge has a ``weight``.

    Examples
    --------
    >>> from pathlib import Path
    >>> from dacgraph.io import read_tsplib
    >>> _ = Path("three.tsp").write_text('''TYPE: TSP
    ... DIMENSION: 3
    ... EDGE_WEIGHT_TYPE: EUC_2D
    ... NODE_COORD_SECTION
    ... 1 0 0
    ... 2 3 0
    ... 3 0 4
    ... ''')
    >>> list(read_tsplib("three.tsp").edges(data="weight"))
    [(1, 2, 3.0), (1, 3, 4.0), (2, 3, 5.0)]
    """
    import networkx as nx

    file = _File.parse(read_text(path, limits), Path(path))
    directed = file.choice("TYPE", ("TSP", "ATSP")) == "ATSP"
    kind = file.choice("EDGE_WEIGHT_TYPE", (*_DISTANCES, "EXPLICIT"))
    file.refuse_unread_parts()
    cities = _dimension(file, limits)
    weights = _listed(file, cities, directed) if kind == "EXPLICIT" else _computed(file, cities, kind)

    graph = nx.DiGraph() if directed else nx.Graph()
    graph.name = file.value("NAME") if "NAME" in file.parts else file.path.stem
    graph.add_nodes_from(range(1, cities + 1))
    graph.add_weighted_edges_from(
        (tail, head, weight)
        for tail, row in enumerate(weights.tolist(), 1)
        for head, weight in enumerate(row, 1)
        if tail < head or (directed and tail != head)
    )
    return graph


@attrs.frozen
class _File:
    """Each keyword of a file, with its line and the text that runs from it to the next keyword."""

    path: Path
    parts: dict[str, tuple[int, str]]

    @classmethod
    def parse(cls, text: str, path: Path) -> "_File":
        file = cls(path, {})
        keywords = list(_KEYWORD.finditer(text))
        if not keywords or text[: keywords[0].start()].strip():
            raise InputError(f'{path}, line 1: a TSPLIB file starts with a keyword, such as "NAME:".')
        line = 1 + text.count("\n", 0, keywords[0].start())
        ends = [*(keyword.start() for keyword in keywords[1:]), len(text)]
        for keyword, end in zip(keywords, ends, strict=True):
            if keyword[1].upper() == "EOF":
                break
            file._add(keyword[1].upper(), line, text[keyword.end() : end])
            line += text.count("\n", keyword.start(), end)
        return file

    def _add(self, keyword: str, line: int, body: str) -> None:
        known = (*_FIELDS, *_SECTIONS, *_FOR_PEOPLE, *_NOT_READ)
        if keyword not in known:
            cause = f"{describe(keyword)} is no TSPLIB keyword and no number.{did_you_mean(keyword, known)}"
            raise InputError(f"{self.path}, line {line}: {cause}")
        if keyword in self.parts and keyword not in _FOR_PEOPLE:
            raise InputError(f"{self.path}, line {line}: {keyword} is given twice.")
        self.parts[keyword] = line, body

    def error(self, keyword: str, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.parts[keyword][0]}: {cause}")

    def value(self, keyword: str) -> str:
        return self._part(keyword)[1].strip()

    def numbers(self, keyword: str) -> Numbers:
        line, body = self._part(keyword)
        return Numbers(body, self.path, first_line=line)

    def choice(self, keyword: str, options: Collection[str]) -> str:
        # Some files of the library itself add a remark in brackets.
        value = self.value(keyword).partition("(")[0].strip()
        if value.upper() not in options:
            cause = f"{keyword} {describe(value)} is not read. It must be one of {', '.join(options)}."
            raise self.error(keyword, cause)
        return value.upper()

    def refuse_unread_parts(self) -> None:
        for keyword in _NOT_READ:
            if keyword in self.parts:
                raise self.error(keyword, f"{keyword} is not read: only plain TSP and ATSP problems are.")

    def _part(self, keyword: str) -> tuple[int, str]:
        if keyword not in self.parts:
            raise InputError(f"{self.path}: {keyword} is missing.")
        return self.parts[keyword]


def _dimension(file: _File, limits: Limits) -> int:
    value = file.value("DIMENSION")
    if not re.fullmatch("[0-9]{1,30}", value) or int(value) < 1:
        raise file.error("DIMENSION", f"DIMENSION must be a whole number >= 1, not {describe(value)}.")
    cities = int(value)
    # Between the first period and the last, each city but the first leads to every other such city.
    arcs = (cities - 2) ** 2 * (cities - 1) + 2 * cities
    for what, size, limit in (("arcs", arcs, limits.arcs), ("periods", cities + 1, limits.periods)):
        if size > limit:
            cause = f"{cities:,} cities make {size:,} {what}, past the limit of {limit:,}."
            raise file.error("DIMENSION", f"{cause} {parameter(f'limits.{what}')} raises it.")
    return cities


def _listed(file: _File, cities: int, directed: bool) -> Matrix:
    layout = file.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_UPPER_BY_ROWS, *_LOWER_BY_ROWS))
    cells = np.ones((cities, cities), dtype=bool)
    if layout != "FULL_MATRIX":
        off_diagonal = "DIAG" not in layout
        cells = np.triu(cells, off_diagonal) if layout in _UPPER_BY_ROWS else np.tril(cells, -off_diagonal)
    numbers, what = file.numbers("EDGE_WEIGHT_SECTION"), f"EDGE_WEIGHT_SECTION ({layout}, DIMENSION {cities})"
    weights = np.zeros((cities, cities))
    weights[cells] = numbers.take(1, int(cells.sum()), what)[0]
    numbers.finish(what)
    weights = np.where(cells, weights, weights.T)
    if not directed and (unequal := np.argwhere(weights != weights.T)).size:
        tail, head = unequal[0].tolist()
        cause = f"the weights from city {tail + 1} to city {head + 1} and back differ. Use TYPE: ATSP."
        raise numbers.error(tail * cities + head, cause)
    return weights


def _computed(file: _File, cities: int, kind: str) -> Matrix:
    for keyword, only in (("EDGE_WEIGHT_FORMAT", "FUNCTION"), ("NODE_COORD_TYPE", "TWOD_COORDS")):
        if keyword in file.parts:
            file.choice(keyword, (only,))
    if "EDGE_WEIGHT_SECTION" in file.parts:
        raise file.error("EDGE_WEIGHT_SECTION", f"listed weights need EDGE_WEIGHT_TYPE EXPLICIT, not {kind}.")
    numbers, what = file.numbers("NODE_COORD_SECTION"), f"NODE_COORD_SECTION (DIMENSION {cities})"
    rows = numbers.take(cities, 3, what)
    numbers.finish(what)
    if (row := first_outside(rows[:, 0], 1, cities)) is not None:
        raise numbers.error(3 * row, f"{numbers.shown(3 * row)} is not a city from 1 to {cities}.")
    _, first_rows = np.unique(rows[:, 0], return_index=True)
    if len(first_rows) < cities:
        row = min(set(range(cities)).difference(first_rows.tolist()))
        raise numbers.error(3 * row, f"city {numbers.shown(3 * row)} is given twice.")
    return _DISTANCES[kind](rows[first_rows, 1:])


def _squared_distances(points: Matrix) -> Matrix:
    return np.asarray(((points[:, None] - points[None]) ** 2).sum(axis=2))


def _geographical(points: Matrix) -> Matrix:
    """Coordinates are degrees.minutes. The published optima rest on this radius and this short pi."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(np.subtract.outer(longitude, longitude))
    apart = np.cos(np.subtract.outer(latitude, latitude))
    together = np.cos(np.add.outer(latitude, latitude))
    cosine = np.clip(((1 + across) * apart - (1 - across) * together) / 2, -1, 1)
    return np.asarray(np.floor(6378.388 * np.arccos(cosine) + 1))


_DISTANCES: dict[str, Callable[[Matrix], Matrix]] = {
    "EUC_2D": lambda points: np.floor(np.sqrt(_squared_distances(points)) + 0.5),
    "CEIL_2D": lambda points: np.ceil(np.sqrt(_squared_distances(points))),
    "ATT": lambda points: np.ceil(np.sqrt(_squared_distances(points) / 10)),
    "GEO": _geographical,
}
