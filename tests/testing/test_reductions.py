import functools
import pickle

import attrs
import networkx
import pytest
import rustworkx
from hypothesis import strategies as st

from dacgraph import InputError, Instance, Transition
from dacgraph.rcspp import Budget
from dacgraph.testing import ProblemKind, ReductionError, graphs, instances, verify_reduction
from dacgraph.transforms import (
    PathProblem,
    Reduction,
    dac_to_rcspp,
    dac_to_shortest_path,
    hamiltonian_cycle_to_dac,
    tsp_to_dac,
)

PERMANENCE_ALONE = instances(max_periods=5).map(
    lambda day: day.replace(quiescence=min(day.quiescence, day.permanence))
)
ROADS = graphs(cycles=True)
LEAST = ProblemKind(
    solutions=lambda row: range(len(row)),
    cost=lambda row, at: row[at],
    size=len,
    smaller=lambda row: (row[:at] + row[at + 1 :] for at in range(len(row))),
)
ROWS = st.lists(st.integers(0, 9), max_size=5)


def in_rustworkx(graph):
    return rustworkx.networkx_converter(graph)


def cheaper(graph):
    for _, _, data in graph.edges(data=True):
        data["weight"] -= 2
    return graph


@pytest.mark.parametrize(
    ("transform", "problems", "preserves"),
    [
        (dac_to_shortest_path, PERMANENCE_ALONE, "solutions"),
        (functools.partial(dac_to_shortest_path, form="thesis"), PERMANENCE_ALONE, "solutions"),
        (dac_to_rcspp, instances(max_periods=5), "solutions"),
        (tsp_to_dac, ROADS | ROADS.map(networkx.Graph) | ROADS.map(cheaper), "solutions"),
        (tsp_to_dac, (ROADS | ROADS.map(networkx.Graph)).map(in_rustworkx), "solutions"),
        (hamiltonian_cycle_to_dac, ROADS | ROADS.map(networkx.Graph), "feasibility"),
    ],
    ids=["compact", "thesis", "linear", "tsp", "tsp in rustworkx", "hamiltonian cycle"],
)
def test_our_reductions_are_right(transform, problems, preserves):
    report = verify_reduction(transform, problems, preserves=preserves, max_examples=80)
    assert 0 < report.feasible <= report.problems == 80


def mirrored(row, **changes):
    def mirror(at):
        return len(row) - 1 - at

    return Reduction(**{"problem": row[::-1], "forward": mirror, "backward": mirror} | changes)


def verify_rows(transform, rows=ROWS, **options):
    return verify_reduction(transform, rows, **{"original": LEAST, "reduced": LEAST} | options)


@pytest.mark.parametrize(
    ("transform", "smallest", "reason"),
    [
        (lambda row: mirrored(row, problem=[]), [0], "the reduced problem has none"),
        (lambda row: mirrored(row, problem=[0]), [], "there is no solution"),
        (lambda row: mirrored(row, offset=1), [0], "the best cost is 0, but .* is 1"),
        (
            lambda row: mirrored(row, forward=int),
            [0, 1],
            "forward maps 0 to 0, and the cost rises from 0 to 1",
        ),
        (lambda row: mirrored(row, backward=lambda at: 7), [0], "backward of 0 leads to IndexError"),
        (lambda row: mirrored(row, offset=0 * row[0]), [], "the transform raises IndexError"),
    ],
)
def test_each_fault_is_named_and_shrunk(transform, smallest, reason):
    with pytest.raises(ReductionError, match=reason) as caught:
        verify_rows(transform)
    assert pickle.loads(pickle.dumps(caught.value)).problem == smallest


def test_a_reduction_may_claim_the_optimum_alone():
    def least_only(row):
        return Reduction(
            problem=sorted(row)[:1],
            forward=[row.index(min(row))].index,
            backward=lambda _: row.index(min(row)),
        )

    assert verify_rows(least_only, [[3, 1, 2]], preserves="optimum").solutions == 2
    with pytest.raises(ReductionError, match="forward of 1"):
        verify_rows(least_only, [[3, 1, 2]])


def test_a_solver_may_stand_for_brute_force():
    solved = attrs.evolve(LEAST, solutions=lambda row: [row.index(min(row)) if row else None])
    report = verify_rows(mirrored, [[], [2, 1], [5, 3, 4, 9]], reduced=solved)
    assert (report.problems, report.feasible, report.solutions) == (3, 2, 8)
    assert report.growth == pytest.approx(1)


def test_a_listed_instance_is_shrunk_and_printed_as_code():
    day = Instance({"a": [1, 0, 7, 0, 2], "b": [3, 6, 0, 8, 5], "c": [9] * 5}, permanence=1, quiescence=3)
    with pytest.raises(ReductionError) as caught:
        verify_reduction(lambda day: dac_to_shortest_path(day.replace(quiescence=1)), [day])
    printed = eval(
        str(caught.value).split("Counterexample: ")[1], {"Instance": Instance, "Transition": Transition}
    )
    assert (printed.periods, printed.configurations, printed.quiescence) == (3, ("a", "b"), 2)


@pytest.mark.parametrize("convert", [networkx.DiGraph, networkx.MultiDiGraph, in_rustworkx])
def test_a_listed_path_problem_is_shrunk(convert):
    graph = networkx.complete_graph(4, networkx.DiGraph)
    networkx.set_edge_attributes(graph, 1, "toll")
    problem = PathProblem(graph=convert(graph), source=0, target=3, resources=[Budget("toll", upper=1)])

    def toll_free(problem):
        return Reduction(problem=attrs.evolve(problem, resources=()), forward=list, backward=list)

    with pytest.raises(ReductionError, match=r"backward maps \[0, 2, 3\] to .* no solution"):
        verify_reduction(toll_free, [problem])


def test_the_same_seed_tries_the_same_problems():
    first, again, other = (verify_rows(mirrored, seed=seed, max_examples=20).sizes for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("transform", "problems", "options", "message"),
    [
        (mirrored, [[1]], {}, r"original=ProblemKind"),
        (mirrored, [[1]], {"original": LEAST}, r"reduced=ProblemKind"),
        (sorted, [[1]], {"original": LEAST}, "must return a Reduction"),
        (tsp_to_dac, [], {}, "no problems"),
        (tsp_to_dac, instances, {}, "a strategy or a list"),
        (tsp_to_dac, [networkx.complete_graph(12)], {}, "supply smaller ones"),
        (tsp_to_dac, [], {"preserves": "optima"}, 'Did you mean "optimum"'),
    ],
)
def test_misuse_is_no_counterexample(transform, problems, options, message):
    with pytest.raises(InputError, match=message):
        verify_reduction(transform, problems, **options)
