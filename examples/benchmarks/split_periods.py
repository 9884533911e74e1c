"""Would the kernel gain from sharing each period's nodes between two threads? Prints a Markdown table.

The nodes of a period depend only on later ones, so two threads can settle half each and then meet. This is a
prototype on the kernel's private parts, kept so that the choice against it can be checked elsewhere.
"""

import argparse
import os
import time
from pathlib import Path

import numba
import numpy as np
from dacgraph.solvers._compiled import _arguments, graph_of

import dacgraph
from dacgraph.airspace import generate
from dacgraph.solvers import _kernel as kernel
from dacgraph.solvers._problem import problem_of

REFERENCE = ("dense-9", "catalogue-200", "catalogue-1000", "churn-20-p3-q12", "churn-60-p3-q12")
ROOM = 2_000_000
REPEATS = 15


@kernel.compiled
def settle(day, tables, first, end):
    for node in range(end - 1, first - 1, -1):
        tables.cursor[0].node = node
        if not kernel.take_best_move(day, tables, node):
            kernel.start_search(day, tables, node)
            kernel.search(day, tables, node, 2**62)
        kernel.record_opening(day, tables, node)


@numba.njit
def alone(day, tables, _, levels):
    settle(day, tables, 0, levels[day.periods + 1])


@numba.njit(parallel=True)
def shared(day, one, other, levels):
    for period in range(day.periods, -1, -1):
        first, end = levels[period], levels[period + 1]
        for half in numba.prange(2):
            if half:
                settle(day, other, (first + end) // 2, end)
            else:
                settle(day, one, first, (first + end) // 2)


def scratch(tables, first_link):
    """The same results by node, but a search space and a stretch of links of its own."""
    own = {name: getattr(tables, name).copy() for name in ("release", "watched", "cursor")}
    own["cursor"]["links"] = own["cursor"]["kept_links"] = first_link
    return tables._replace(
        newest=np.full_like(tables.newest, kernel.NONE),
        labels=np.empty(ROOM, kernel.LABEL),
        heap=np.empty(ROOM, kernel.ENTRY),
        **own,
    )


def fastest(work, instance):
    problem, optimum, times = problem_of(instance), dacgraph.solve(instance, compiled=True).cost, []
    for _ in range(REPEATS):
        day, tables = _arguments(problem, graph_of(problem))
        size = len(tables.value)
        tables = tables._replace(links=np.empty(size + 2 * ROOM, kernel.LINK))
        spaces = scratch(tables, size), scratch(tables, size + ROOM)
        started = time.perf_counter()
        work(day, *spaces, instance._dag.levels)
        times.append(time.perf_counter() - started)
        if not np.isclose(tables.value[0], optimum):
            raise SystemExit(f"{instance.name}: the prototype has {tables.value[0]:g}, not {optimum:g}")
    return min(times)


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    if data := os.environ.get("DACGRAPH_DATA"):
        instances = (dacgraph.read(Path(data, "instances", f"{name}.json.gz")) for name in REFERENCE)
    else:
        instances = (generate("dense", merge=merge) for merge in (1, 9))
    print("| instance | one thread | two threads | speed-up |\n| --- | ---: | ---: | ---: |")
    for instance in instances:
        one, two = fastest(alone, instance), fastest(shared, instance)
        print(
            f"| {instance.name} | {one * 1000:.1f} ms | {two * 1000:.1f} ms | {one / two:.2f} |", flush=True
        )


if __name__ == "__main__":
    main()
