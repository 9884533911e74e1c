"""The pricing problem of vehicle routing with time windows, for each solver. Only the search is timed."""

import contextlib
import itertools
import json
import math
import os
import tempfile
from pathlib import Path

import attrs
from measuring import least_of


@attrs.frozen
class Problem:
    """The depot is node 0 and node `end`. Times are in tenths and costs in thousandths, so all are whole."""

    capacity: int
    demands: list[int]
    windows: list[tuple[int, int]]
    costs: dict[tuple[int, int], int]
    durations: dict[tuple[int, int], int]

    @property
    def end(self):
        return len(self.demands) - 1

    @classmethod
    def read(cls, path):
        document = json.loads(path.read_text())
        nodes, costs, durations = [*document["nodes"], document["nodes"][0]], {}, {}
        windows = [(10 * node["window"][0], 10 * node["window"][1]) for node in nodes]
        for (i, tail), (j, head) in itertools.product(enumerate(nodes[:-1]), enumerate(nodes)):
            distance = int(10 * math.hypot(tail["x"] - head["x"], tail["y"] - head["y"]))
            duration = distance + 10 * tail["service"]
            if j and tail is not head and windows[i][0] + duration <= windows[j][1]:
                costs[i, j], durations[i, j] = 100 * distance - round(1000 * head["dual"]), duration
        return cls(document["capacity"], [node["demand"] for node in nodes], windows, costs, durations)


def ours(path, cap, is_prepared=False):
    """Unless the graph is prepared, reading it is timed too."""
    import networkx

    from dacgraph import rcspp

    problem, graph = Problem.read(path), networkx.DiGraph()
    for (tail, head), cost in problem.costs.items():
        graph.add_edge(
            tail, head, weight=cost, time=problem.durations[tail, head], load=problem.demands[head]
        )
    resources = [
        rcspp.Budget("load", upper=problem.capacity),
        rcspp.TimeWindows("time", dict(enumerate(problem.windows))),
        rcspp.Elementary(),
    ]
    prepared = rcspp.PreparedGraph(graph, 0, problem.end, resources)
    prepared.shortest_path(compiled=True, stop=lambda now: now.labels > 0)

    def search():
        graph_now = prepared if is_prepared else rcspp.PreparedGraph(graph, 0, problem.end, resources)
        found = graph_now.shortest_path(time_limit=cap)
        return found.cost if found.status == "optimal" else None

    return least_of(lambda: search, cap)


def didp(path, cap):
    """Its `Labeling` solver. Customers out of reach leave the state, and a knapsack bounds the rest."""
    import didppy

    problem, model = Problem.read(path), didppy.Model()
    end, nodes, never = problem.end, range(problem.end + 1), 10**8
    kind = model.add_object_type(end + 1)
    here, other = model.add_element_var(kind, target=0), model.add_local_var()
    reachable = model.add_set_resource_var(kind, list(range(1, end)), less_is_better=False)
    load = model.add_int_resource_var(target=0, less_is_better=True)
    time = model.add_int_resource_var(target=problem.windows[0][0], less_is_better=True)
    costs, durations = (
        model.add_int_table([[by_arc.get((tail, head), never) for head in nodes] for tail in nodes])
        for by_arc in (problem.costs, problem.durations)
    )
    demands = model.add_int_table(problem.demands)
    deadlines = model.add_int_table([latest for _, latest in problem.windows])
    for head in nodes[1:]:
        arrival, loaded = time + durations[here, head], load + problem.demands[head]
        served = didppy.max(arrival, problem.windows[head][0])
        fits = (served + durations[head, other] <= deadlines[other]) & (
            loaded + demands[other] <= problem.capacity
        )
        allowed = [arrival <= problem.windows[head][1], loaded <= problem.capacity]
        allowed += [reachable.contains(head)] if head != end else []
        left = reachable.remove(head).filter(other, fits)
        effects = [(here, head), (load, loaded), (time, served), (reachable, left)]
        total = costs[here, head] + didppy.IntExpr.state_cost()
        model.add_transition(didppy.Transition(f"to {head}", total, allowed, effects))
    model.add_base_case([here == end])
    gains = [max(0, *(-problem.costs.get((tail, head), 0) for tail in nodes)) for head in nodes]
    gained = didppy.fractional_knapsack(
        reachable, problem.capacity - load, model.add_int_table(gains), demands
    )
    model.add_dual_bound(-math.ceil(gained) - gains[end] * (here != end).if_then_else(1, 0))

    def search():
        solution = didppy.Labeling(model, time_limit=cap, quiet=True, initial_registry_capacity=1000).search()
        return solution.cost if solution.is_optimal else None

    return least_of(lambda: search, cap)


def pathwyse(path, cap):
    """Its default algorithm, with time as the resource by which it splits the two directions."""
    from routepricer import PWSolver

    problem = Problem.read(path)

    def built():
        solver = PWSolver()
        solver.createProblem()
        solver.setNumNodes(problem.end + 1)
        solver.setDirected(True)
        solver.setCyclic(True)
        solver.setOrigin(0)
        solver.setDestination(problem.end)
        solver.initProblem()
        time, load = solver.addResource("TW"), solver.addResource("CAP")
        solver.setResBounds(time, *problem.windows[0])
        solver.setResBounds(load, 0, problem.capacity)
        for node, window in enumerate(problem.windows):
            solver.setResNodeBound(time, node, *window)
            solver.setResNodeConsumption(load, node, problem.demands[node])
        for ends, cost in problem.costs.items():
            solver.addArc(*ends)
            solver.setArcCost(*ends, cost)
            solver.setResArcConsumption(time, *ends, problem.durations[ends])

        def search():
            solver.buildProblem()
            solver.setupAlgorithms()
            solver.solve()
            return solver.getSolutionObjective(0) if solver.getNumberOfSolutions() else None

        return search

    # It reads its settings from the working folder, and writes to the process's own standard output.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        settings = {"verbosity": 0, "problem/decimal_digits": 0, "algo/default/timelimit": float(cap)}
        Path("pathwyse.set").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
        return least_of(built, cap)
