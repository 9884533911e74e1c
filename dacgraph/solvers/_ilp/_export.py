"""An integer model as an MPS or LP file, for another solver."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from dacgraph._errors import InputError, did_you_mean
from dacgraph.model._check import validated
from dacgraph.model._instance import Instance
from dacgraph.model._protocols import Rule
from dacgraph.solvers._ilp._day import day_of
from dacgraph.solvers._ilp._matrix import Block, Matrix
from dacgraph.solvers._ilp._model import Form, formulate
from dacgraph.solvers._problem import problem_of

_FORMS = {"ilp": Form.THESIS, "ilp-tight": Form.TIGHT}
_LONGEST_NAME = 64
_SMALLEST_COEFFICIENT, _LARGEST_COEFFICIENT, _INFINITE = 1e-9, 1e15, 1e20


def write_model(instance: Instance, resources: Sequence[Rule], model: str, path: Path) -> None:
    """Write in the format of the path's suffix. The objective is the plan's cost, in its own units."""
    if model not in _FORMS:
        raise InputError(
            f'there is no model "{model}": choose "ilp" or "ilp-tight".{did_you_mean(model, _FORMS)}'
        )
    matrix = formulate(day_of(problem_of(instance, validated(instance, resources))), _FORMS[model]).matrix
    _require_usual_numbers(matrix)
    highs, names = matrix.loaded(), _safe_names(instance.configurations)
    for column, name in enumerate(_labels(matrix.column_blocks, names)):
        highs.passColName(column, name)
    for row, name in enumerate(_labels(matrix.row_blocks.values(), names)):
        highs.passRowName(row, name)
    if highs.writeModel(str(path)).name == "kError":
        raise OSError("HiGHS could not write the model")


def _require_usual_numbers(matrix: Matrix) -> None:
    """Solvers read a number outside these ranges as 0 or as infinite, which would be another model."""
    limits = np.concatenate([matrix.lower, -matrix.upper])
    sizes = abs(matrix.values)
    for what, numbers in (
        ("cost", matrix.costs[matrix.costs >= _INFINITE]),
        ("limit", limits[limits >= _INFINITE]),
        ("coefficient", sizes[(sizes <= _SMALLEST_COEFFICIENT) | (sizes >= _LARGEST_COEFFICIENT)]),
    ):
        if len(numbers):
            raise InputError(
                f"the model has a {what} of size {numbers[0]:g}, which solvers cannot read from a file: "
                "measure it in another unit"
            )


def _safe_names(configurations: Sequence[str]) -> list[str]:
    """In letters, digits and underscores. Names that come out alike are told apart by their numbers."""
    names = [re.sub(r"[^A-Za-z0-9]+", "_", name)[:_LONGEST_NAME] for name in configurations]
    uses = Counter(names)
    return [name if uses[name] == 1 else f"{name}__{number}" for number, name in enumerate(names, 1)]


def _labels(blocks: Iterable[Block], names: Sequence[str]) -> Iterator[str]:
    by_number = np.array(names, dtype=object)
    for block in blocks:
        columns = (by_number[numbers] for numbers in block.configurations)
        for number, *named in zip(block.numbers.tolist(), *columns, strict=True):
            yield f"{block.kind}_{number}" + ("_" + ".".join(named) if named else "")
