"""Is a reduction right? Solve small problems on both sides of it, and compare."""

import itertools
import math
import random
import statistics
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple, get_args

import attrs
import hypothesis
from hypothesis.errors import NoSuchExample
from hypothesis.strategies import SearchStrategy

from dacgraph._errors import InputError, did_you_mean
from dacgraph.model._protocols import Rule
from dacgraph.model._values import whole_number
from dacgraph.testing._kinds import ProblemKind, describe_problem, kind_of
from dacgraph.transforms._reduction import Reduction

Preserved = Literal["solutions", "optimum", "feasibility"]
_MOST_SOLUTIONS = 100_000


class ReductionError(AssertionError):
    """A reduction is wrong.

    Attributes
    ----------
    problem
        A shrunk counterexample.
    reason
        What goes wrong on it, in words.

    Examples
    --------
    >>> from dacgraph import Instance
    >>> from dacgraph.transforms import Reduction
    >>> def forget_the_rules(day):
    ...     return Reduction(problem=day.replace(permanence=1), forward=tuple, backward=tuple)
    >>> try:
    ...     verify_reduction(forget_the_rules, [Instance({"a": [0, 7, 7], "b": [4, 0, 0]}, permanence=3)])
    ... except ReductionError as error:
    ...     print(error.problem.periods, error.reason)
    2 the best cost is 1, but the reduced problem's with the offset is 0
    """

    def __init__(self, reason: str, problem: Any) -> None:
        super().__init__(reason, problem)
        self.reason, self.problem = reason, problem

    def __str__(self) -> str:
        return f"{self.reason}\nCounterexample: {describe_problem(self.problem)}"


@attrs.frozen(kw_only=True)
class ReductionReport:
    """What `verify_reduction` tried, all of which agreed.

    Attributes
    ----------
    problems, feasible
        How many problems there were, and how many of them have a solution.
    solutions
        How many solutions were carried across, counting both ways.
    sizes
        For each problem, its size and that of the reduced one. A graph's is its nodes, arcs and resources.

    Examples
    --------
    >>> print(ReductionReport(problems=2, feasible=1, solutions=6, sizes=((10, 100), (20, 400))))
    2 problems agree, 1 of them feasible; 6 solutions carried across
    sizes up to 20 become sizes up to 400, growing about as n^2.0
    """

    problems: int
    feasible: int
    solutions: int
    sizes: tuple[tuple[float, float], ...] = attrs.field(repr=False)

    @property
    def growth(self) -> float | None:
        """The power of the size that best fits the reduced size, or `None` if the sizes do not vary.

        It describes these small problems, and proves nothing about large ones.
        """
        points = [(math.log(before), math.log(after)) for before, after in self.sizes if before > 0 < after]
        if len({before for before, _ in points}) < 2:
            return None
        return statistics.linear_regression(*zip(*points, strict=True)).slope

    def __str__(self) -> str:
        before, after = map(max, zip(*self.sizes, strict=True))
        growth = "" if self.growth is None else f", growing about as n^{self.growth:.1f}"
        return (
            f"{self.problems:,} problems agree, {self.feasible:,} of them feasible; "
            f"{self.solutions:,} solutions carried across\n"
            f"sizes up to {before:g} become sizes up to {after:g}{growth}"
        )


def verify_reduction(
    transform: Callable[[Any], Reduction[Any]],
    problems: SearchStrategy[Any] | Iterable[Any],
    *,
    resources: Iterable[Rule] = (),
    original: ProblemKind | None = None,
    reduced: ProblemKind | None = None,
    preserves: Preserved = "solutions",
    max_examples: int = 300,
    seed: int = 0,
) -> ReductionReport:
    """Test a reduction on small problems: feasibility and optima agree, and solutions map both ways.

    Three kinds of problem are solved by brute force: an `Instance` for a plan, a `PathProblem` for a path,
    and a bare networkx or rustworkx graph for a tour, which lists each node once. Passing is evidence,
    not proof.

    Parameters
    ----------
    transform
        From a problem to its `dacgraph.transforms.Reduction`. An exception from it, or from its maps, is a
        failure.
    problems
        A Hypothesis strategy, such as `instances`, or any finite iterable.
    resources
        Further rules of the original instances, which the transform must keep. It is not given them.
    original, reduced
        A `ProblemKind` for either side, if it is of another kind or you have a solver for it.
    preserves
        What the reduction claims. ``"solutions"``: each one maps to one that costs no more, either way.
        ``"optimum"``: the best ones do. ``"feasibility"``: each one maps to a solution, at any cost.
    max_examples, seed
        How many problems to draw from a strategy, and which. An iterable is tried whole.

    Raises
    ------
    ReductionError
        With a counterexample. A strategy shrinks it among its own problems. One from an iterable loses
        periods, nodes and so on for as long as it fails in the same way.

    See Also
    --------
    dacgraph.transforms.Reduction : what a transform returns.

    Examples
    --------
    >>> from dacgraph.testing import instances
    >>> from dacgraph.transforms import dac_to_shortest_path
    >>> verify_reduction(dac_to_shortest_path, instances(max_quiescence=1), max_examples=20).problems
    20
    """
    if preserves not in (known := get_args(Preserved)):
        raise InputError(f"preserves is one of {known}, not {preserves!r}.{did_you_mean(preserves, known)}")
    if not callable(transform):
        raise InputError(f"transform must be a function that returns a Reduction, not {transform!r}")
    if (resources := tuple(resources)) and original is not None:
        raise InputError("resources are for instances. With original=, let its cost apply them.")
    trial = _Trial(transform, original, reduced, preserves, resources)
    max_examples, seed = whole_number("max_examples", max_examples, 1), whole_number("seed", seed, 0)
    if isinstance(problems, SearchStrategy):
        _search(trial, problems, max_examples, seed)
    elif isinstance(problems, Iterable):
        _go_through(trial, problems)
    else:
        raise InputError(f"problems must be a strategy or a list, not {problems!r}")
    if not trial.sizes:
        raise InputError("there are no problems to verify the reduction on")
    return ReductionReport(
        problems=len(trial.sizes), feasible=trial.feasible, solutions=trial.carried, sizes=tuple(trial.sizes)
    )


class _Fault(NamedTuple):
    check: str
    reason: str
    cause: Exception | None = None


@attrs.frozen
class _Side:
    """A problem with its solutions, cheapest first. Costs are in the original's terms."""

    problem: Any
    kind: ProblemKind
    offset: float
    solutions: list[tuple[float, Any]]

    @classmethod
    def solved(cls, problem: Any, kind: ProblemKind, offset: float = 0.0) -> "_Side":
        candidates = list(itertools.islice(kind.solutions(problem), _MOST_SOLUTIONS + 1))
        if len(candidates) > _MOST_SOLUTIONS:
            raise InputError(
                f"a problem has over {_MOST_SOLUTIONS:,} candidate solutions: "
                "supply smaller ones, or a ProblemKind with a solver"
            )
        costs = ((kind.cost(problem, one), one) for one in candidates if one is not None)
        solutions = [(cost + offset, one) for cost, one in costs if cost is not None]
        return cls(problem, kind, offset, sorted(solutions, key=lambda solution: solution[0]))


@attrs.define
class _Trial:
    transform: Callable[[Any], Reduction[Any]]
    original: ProblemKind | None
    reduced: ProblemKind | None
    preserves: Preserved
    resources: tuple[Rule, ...]
    sizes: list[tuple[float, float]] = attrs.Factory(list)
    feasible: int = 0
    carried: int = 0

    def kind(self, problem: Any) -> ProblemKind:
        return self.original or kind_of(problem, "original", self.resources)

    def fault(self, problem: Any) -> _Fault | None:
        before = _Side.solved(problem, self.kind(problem))
        try:
            reduction = self.transform(problem)
        except Exception as error:
            name = type(error).__name__
            return _Fault(f"transform {name}", f"the transform raises {name}: {error}", error)
        if not isinstance(reduction, Reduction):
            raise InputError(f"the transform must return a Reduction, not a {type(reduction).__name__}")
        kind = self.reduced or kind_of(reduction.problem, "reduced")
        after = _Side.solved(reduction.problem, kind, reduction.offset)
        self.sizes.append((before.kind.size(problem), kind.size(after.problem)))
        self.feasible += bool(before.solutions)
        faults = itertools.chain(
            self._disagreements(before, after),
            self._map_faults("forward", reduction.forward, before, after),
            self._map_faults("backward", reduction.backward, after, before),
        )
        return next(faults, None)

    def _disagreements(self, before: _Side, after: _Side) -> Iterator[_Fault]:
        if before.solutions and not after.solutions:
            yield _Fault(
                "lost", f"{before.solutions[0][1]!r} is a solution, but the reduced problem has none"
            )
        elif after.solutions and not before.solutions:
            yield _Fault(
                "gained", f"there is no solution, but the reduced problem has {after.solutions[0][1]!r}"
            )
        elif before.solutions and self.preserves != "feasibility":
            best, claimed = before.solutions[0][0], after.solutions[0][0]
            if _is_dearer(best, claimed) or _is_dearer(claimed, best):
                reduced = f"the reduced problem's with the offset is {claimed:.12g}"
                yield _Fault("optimum", f"the best cost is {best:.12g}, but {reduced}")

    def _map_faults(
        self, way: str, carry: Callable[[Any], Any], source: _Side, target: _Side
    ) -> Iterator[_Fault]:
        for cost, solution in source.solutions:
            if self.preserves == "optimum" and _is_dearer(cost, source.solutions[0][0]):
                break
            self.carried += 1
            try:
                image = carry(solution)
                image_cost = target.kind.cost(target.problem, image)
            except Exception as error:
                name = type(error).__name__
                yield _Fault(f"{way} {name}", f"{way} of {solution!r} leads to {name}: {error}", error)
                continue
            mapping = f"{way} maps {solution!r} to {image!r}"
            if image_cost is None:
                yield _Fault(f"{way} invalid", f"{mapping}, which is no solution")
            elif self.preserves != "feasibility" and _is_dearer(image_cost + target.offset, cost):
                rise = f"from {cost:.12g} to {image_cost + target.offset:.12g}"
                yield _Fault(f"{way} dearer", f"{mapping}, and the cost rises {rise}")


def _is_dearer(cost: float, other: float) -> bool:
    return cost > other and not math.isclose(cost, other, rel_tol=1e-9, abs_tol=1e-12)


def _search(trial: _Trial, problems: SearchStrategy[Any], max_examples: int, seed: int) -> None:
    settings = hypothesis.settings(max_examples=max_examples, database=None, deadline=None, derandomize=False)
    try:
        problem = hypothesis.find(
            problems, lambda one: trial.fault(one) is not None, settings=settings, random=random.Random(seed)
        )
    except NoSuchExample:
        return
    fault = trial.fault(problem) or _Fault("flaky", "the reduction fails only now and then")
    raise ReductionError(fault.reason, problem) from fault.cause


def _go_through(trial: _Trial, problems: Iterable[Any]) -> None:
    for problem in problems:
        if fault := trial.fault(problem):
            while step := next(_smaller_failures(trial, problem, fault.check), None):
                problem, fault = step
            raise ReductionError(fault.reason, problem) from fault.cause


def _smaller_failures(trial: _Trial, problem: Any, check: str) -> Iterator[tuple[Any, _Fault]]:
    for smaller in trial.kind(problem).smaller(problem):
        try:
            fault = trial.fault(smaller)
        except InputError:  # a rule may need what was taken away
            continue
        if fault and fault.check == check:
            yield smaller, fault
