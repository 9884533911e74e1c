import itertools
import math

import networkx as nx
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st

import dacgraph
from dacgraph.transforms import hamiltonian_cycle_to_dac, tsp_to_dac


@st.composite
def graphs(draw, most_cities):
    """Of every kind, with self-loops, parallel and missing edges, and negative and fractional weights."""
    kind = draw(st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]))
    graph = nx.empty_graph(draw(st.integers(1, most_cities)), kind)
    random, density = draw(st.randoms(use_true_random=True)), draw(st.sampled_from([0.3, 0.6, 1]))
    lowest, unit = draw(st.sampled_from([0, -20])), draw(st.sampled_from([1, 0.1, 1e-7, 1e9]))
    for tail, head in itertools.product(graph, graph):
        if random.random() < density:
            graph.add_edge(tail, head, weight=random.randint(lowest, 30) * unit)
    return graph


def tour_costs(graph):
    """By brute force, the cost of each tour that starts at city 0."""
    least = nx.to_numpy_array(graph, multigraph_weight=min, nonedge=math.inf).tolist()
    tours = [(0, *rest) for rest in itertools.permutations(range(1, len(graph)))]
    costs = {tour: sum(least[a][b] for a, b in itertools.pairwise((*tour, 0)) if a != b) for tour in tours}
    return {tour: cost for tour, cost in costs.items() if cost < math.inf}


@given(graphs(5))
def test_valid_plans_are_exactly_the_tours_at_the_same_cost(graph):
    reduction = tsp_to_dac(graph)
    day, found = reduction.problem, {}
    for middle in itertools.product(day.configurations[1:], repeat=len(graph) - 1):
        plan = ("0", *middle, "0")
        if not (verdict := dacgraph.check(day, plan)).violations:
            found[tuple(reduction.backward(plan))] = verdict.cost + reduction.offset
            assert reduction.forward(reduction.backward(plan)) == plan
    assert found == pytest.approx(tour_costs(graph))


@given(graphs(6))
def test_a_hamiltonian_cycle_needs_no_costs(graph):
    reduction = hamiltonian_cycle_to_dac(graph)
    result, tours = dacgraph.solve(reduction.problem, compiled=False), tour_costs(graph)
    assert not any(transition.cost for transition in reduction.problem.transitions)
    assert result.status == ("optimal" if tours else "infeasible")
    assert not tours or tuple(reduction.backward(result.plan)) in tours


@pytest.mark.parametrize(("kind", "is_undirected"), [(rx.PyGraph, True), (rx.PyDiGraph, False)])
def test_rustworkx_cities_keep_their_indices(kind, is_undirected):
    graph = kind()
    graph.add_nodes_from("wxyz")
    graph.add_edges_from([(1, 2, 1.0), (2, 3, 2.0), (3, 1, 4.0)])
    graph.remove_node(0)
    reduction = tsp_to_dac(graph)
    assert dacgraph.check(reduction.problem, reduction.forward([3, 1, 2])).cost == 7
    assert (not dacgraph.check(reduction.problem, reduction.forward([3, 2, 1])).violations) == is_undirected


def test_cities_that_print_alike_stay_apart():
    reduction = tsp_to_dac(nx.cycle_graph([1, "1", (1,)]))
    assert reduction.backward(reduction.forward(["1", (1,), 1])) == [1, "1", (1,)]


def test_a_weight_of_none_hides_an_edge():
    assert not tsp_to_dac(nx.cycle_graph(3), lambda data: None).problem.transitions


def test_what_is_no_tour_has_no_plan():
    with pytest.raises(dacgraph.InputError, match="each of the 3 cities once"):
        tsp_to_dac(nx.cycle_graph(3)).forward([0, 1, 1])


@pytest.mark.parametrize(("graph", "cause"), [(nx.Graph(), "at least one city"), ([[0]], "graph is needed")])
def test_refusals(graph, cause):
    with pytest.raises(dacgraph.InputError, match=cause):
        tsp_to_dac(graph)
