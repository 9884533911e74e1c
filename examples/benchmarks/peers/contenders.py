"""Each solver's turn. Every function here runs in a process of its own."""

import resource
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
from measuring import REPEATS, Trial, peak_mebibytes, timed

import dacgraph


def proved(result):
    return result.cost if result.status == "optimal" else None


def fastest(work):
    seconds, cost = min(timed(work) for _ in range(REPEATS))
    return Trial(seconds, cost)


def kernel(path):
    """The instance is read anew for each solve, so that nothing is kept from the last."""

    def once():
        seconds, result = timed(dacgraph.solve, dacgraph.read(path), compiled=True)
        return seconds, proved(result)

    return Trial(*min(once() for _ in range(REPEATS)))


def method(path, name, cap):
    """The trial and the gap that is left. HiGHS works in a child process, whose memory counts too."""
    seconds, result = timed(
        dacgraph.solve, dacgraph.read(path), method=name, time_limit=cap, memory_limit=None
    )
    memory = peak_mebibytes() + peak_mebibytes(resource.RUSAGE_CHILDREN)
    gap = None if result.cost is None or result.bound is None else 1 - result.bound / result.cost
    return Trial(seconds if result.status == "optimal" else cap, proved(result), memory), gap


def dijkstra(arrays):
    import rustworkx

    day, graph = np.load(arrays), rustworkx.PyDiGraph()
    sink = len(day["period_of"]) - 1
    graph.add_nodes_from(range(sink + 1))
    graph.add_edges_from(zip(*(day[key].data for key in ("tails", "heads", "costs")), strict=True))
    return fastest(lambda: rustworkx.dijkstra_shortest_path_lengths(graph, 0, float, goal=sink)[sink])


def one_pass(arrays):
    import numba

    @numba.njit
    def distance(offsets, heads, costs):
        to_go = np.zeros(len(offsets) - 1)
        for node in range(len(to_go) - 2, -1, -1):
            least = np.inf
            for arc in range(offsets[node], offsets[node + 1]):
                least = min(least, costs[arc] + to_go[heads[arc]])
            to_go[node] = least
        return to_go[0]

    day = np.load(arrays)
    offsets = np.searchsorted(day["tails"], np.arange(len(day["period_of"]) + 1))
    heads, costs = day["heads"].astype(np.int32), day["costs"]
    return fastest(lambda: distance(offsets, heads, costs))


def shortest_paths(paths):
    trials = []
    for problem in map(dacgraph.io.read_rcspp, paths):
        ends = problem.graph, problem.source, problem.target
        seconds, found = timed(dacgraph.rcspp.shortest_path, *ends, resources=problem.resources)
        trials.append(Trial(seconds, np.inf if found.status == "infeasible" else proved(found)))
    return trials


def cspy_paths(paths, cap):
    """With its default settings. The networkx graph that it needs is built off the clock."""
    import cspy
    import networkx

    def search(graph, budgets):
        limits = [[budget.upper - budget.initial for budget in budgets], [0.0] * len(budgets)]
        solver = cspy.BiDirectional(graph, *limits, time_limit=cap)
        solver.run()
        return solver.total_cost if solver.path and solver.path[-1] == "Sink" else np.inf

    trials = []
    for problem in map(dacgraph.io.read_rcspp, paths):
        names, count = {problem.source: "Source", problem.target: "Sink"}, len(problem.resources)
        graph = networkx.DiGraph(n_res=count)
        for tail, head, data in problem.graph.weighted_edge_list():
            if head != problem.source and tail != problem.target:
                amounts = np.array([data[f"amount{number}"] for number in range(1, count + 1)])
                graph.add_edge(
                    names.get(tail, tail), names.get(head, head), weight=data["weight"], res_cost=amounts
                )
        seconds, cost = timed(search, graph, problem.resources)
        trials.append(Trial(seconds, cost) if seconds < cap else Trial(cap, None))
    return trials


def read_and_solve(path):
    """The memory is what the work adds to a process that has the libraries and the kernel loaded."""
    warnings.simplefilter("ignore", dacgraph.airspace.InputWarning)
    dacgraph.solve(dacgraph.airspace.demo_airspace().to_instance(), compiled=True)
    before = psutil.Process().memory_info().rss / 2**20
    seconds, cost = timed(lambda: proved(dacgraph.solve(dacgraph.read(path), compiled=True)))
    return Trial(seconds, cost, peak_mebibytes() - before)


def in_threads(path, workers, solves):
    day = dacgraph.read(path)
    with ThreadPoolExecutor(workers) as pool:

        def batch():
            (cost,) = set(pool.map(lambda _: proved(dacgraph.solve(day, compiled=True)), range(solves)))
            return cost

        return fastest(batch)
