"""The tables of the generic engine. Searches are timed by the processor, as the least of a few repeats."""

import functools
import json
import math
import os
import random
import resource
import subprocess
import sys
import time
from pathlib import Path

import pricing as pricers
from measuring import Trial, apart, figure, heading, is_installed, least_of, peak_mebibytes, table

import dacgraph

CAP = 30


def pricing(bench):
    heading(
        "Pricing for vehicle routing",
        "Elementary paths with a capacity and time windows. dacgraph's time includes reading the graph, "
        "unless that is prepared. The peers' models are built off the clock.",
    )
    solvers = {"dacgraph": pricers.ours, "prepared": functools.partial(pricers.ours, is_prepared=True)}
    solvers |= {"didppy": pricers.didp} if is_installed("didppy") else {}
    solvers |= {"PathWyse": pricers.pathwyse} if is_installed("routepricer") else {}
    paths, cap = bench.inputs.pricing_problems(), bench.fixed_cap or CAP
    columns = {name: [apart(solver, path, cap) for path in paths] for name, solver in solvers.items()}
    totals = _side_by_side(bench, paths, columns)
    for peer, times in (("didppy", 2), ("PathWyse", 1)):
        if peer in totals:
            bench.lead(f"pricing, {peer}'s total over dacgraph's", totals["dacgraph"], totals[peer], times)
    most = totals["dacgraph"].mebibytes
    bench.target("pricing, peak MiB: at most 1,024", figure(most), most <= 1024)


def orlib(bench):
    heading(
        "Budgets",
        "From a graph to the answer: warm, with the kernels loaded, and cold, once through in a new process. "
        "A command also starts Python, imports its libraries and reads the file.",
    )
    paths, cap = bench.inputs.path_problems(), bench.fixed_cap or CAP
    ours = [sys.executable, "-m", "dacgraph", "rcspp", "--json"]
    columns = {
        "warm": apart(_our_paths, paths, cap, True),
        "cold": apart(_our_paths, paths, cap, False),
        "command": apart(_commands, ours, paths),
    }
    if is_installed("cspy"):
        columns["cspy"] = apart(_cspy_paths, paths, cap)
        theirs = [sys.executable, Path(__file__).with_name("cspy_turn.py")]
        columns["cspy's command"] = apart(_commands, theirs, paths)
    totals = _side_by_side(bench, paths, columns)
    if "cspy" in totals:
        bench.lead("budgets, cspy's total over dacgraph's, warm", totals["warm"], totals["cspy"], 20)
        bench.lead("budgets, cspy's total over dacgraph's, cold", totals["cold"], totals["cspy"], 5)


def roads(bench):
    heading(
        "Roads", "The quickest way across a grid within a length, beside networkx's Dijkstra without one."
    )
    rows = []
    for side in (100, 500):
        ours, dijkstra = apart(_across_a_grid, side, bench.fixed_cap or CAP)
        bench.compare(f"the grid of side {side}", ours, {})
        rows.append(
            [f"{side**2:,}", ours.time(), dijkstra.time(), ours.over(dijkstra), figure(ours.mebibytes)]
        )
    table(["nodes", "dacgraph", "Dijkstra", "ratio", "peak MiB"], rows)


def _side_by_side(bench, paths, columns):
    """Print the columns, check each against the first, and return their totals."""
    rows, totals = [], {}
    for path, ours, *others in zip(paths, *columns.values(), strict=True):
        bench.compare(path.name, ours, dict(zip(list(columns)[1:], others, strict=True)))
        rows.append([path.stem, *(trial.time() for trial in (ours, *others))])
    for name, trials in columns.items():
        cost = None if any(trial.cost is None for trial in trials) else 0
        totals[name] = Trial(sum(one.seconds for one in trials), cost, max(one.mebibytes for one in trials))
    rows.append(["total", *(total.time() for total in totals.values())])
    rows.append(["peak MiB", *(figure(total.mebibytes) for total in totals.values())])
    table(["problem", *columns], rows)
    return totals


def _optimum(*problem, **options):
    found = dacgraph.rcspp.shortest_path(*problem, **options)
    return {"optimal": found.cost, "infeasible": math.inf}.get(found.status)


def _our_paths(paths, cap, is_warm):
    def trial(problem):
        arguments = problem.graph, problem.source, problem.target, "weight", problem.resources
        if is_warm:
            _optimum(*arguments, compiled=True)
            return least_of(lambda: functools.partial(_optimum, *arguments), cap)
        started, cost = time.process_time(), _optimum(*arguments)
        return Trial(time.process_time() - started, cost)

    return [trial(dacgraph.io.read_rcspp(path)) for path in paths]


def _cspy_paths(paths, cap):
    import cspy_turn

    def prepare(path):
        return functools.partial(cspy_turn.optimum, *cspy_turn.read(path), cap)

    return [least_of(functools.partial(prepare, path), cap) for path in paths]


def _commands(command, paths):
    def used():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    def run(path):
        return subprocess.run([*command, path], capture_output=True, text=True).stdout

    # A first run leaves the bytecode that an installation has.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    run(paths[0])
    trials = []
    for path in paths:
        before, printed = used(), run(path)
        cost = json.loads(printed)["cost"] if "--json" in command else float(printed)
        peak = peak_mebibytes(resource.RUSAGE_CHILDREN)
        trials.append(Trial(used() - before, math.inf if cost is None else cost, peak))
    return trials


def _across_a_grid(side, cap):
    """Some roads are fast and winding. The limit lies halfway between the shortest and the quickest way."""
    import networkx

    rng, grid, ends = random.Random(1), networkx.grid_2d_graph(side, side), ((0, 0), (side - 1, side - 1))
    for _, _, road in grid.edges(data=True):
        is_fast = rng.random() < 0.3
        road["metres"] = rng.randint(150, 400) if is_fast else rng.randint(80, 250)
        road["weight"] = math.ceil(road["metres"] / (25 if is_fast else 8))
    quickest = networkx.path_weight(grid, networkx.dijkstra_path(grid, *ends), "metres")
    limit = (quickest + networkx.dijkstra_path_length(grid, *ends, "metres")) // 2
    search = functools.partial(
        _optimum, grid, *ends, "weight", [dacgraph.rcspp.Budget("metres", upper=limit)]
    )
    search(compiled=True, time_limit=cap)
    return (
        least_of(lambda: functools.partial(search, time_limit=cap), cap),
        least_of(lambda: functools.partial(networkx.dijkstra_path_length, grid, *ends), cap),
    )
