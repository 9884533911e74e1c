"""cspy, with its default settings, on a file in OR-Library's layout. As a command, it prints the optimum."""

import sys
from pathlib import Path

import cspy
import networkx
import numpy as np


def read(path):
    """The graph, and what may be used of each resource. The lower limits of these problems are 0."""
    numbers = np.array(Path(path).read_text().split(), dtype=float)
    size, _, count = map(int, numbers[:3])
    _, uppers, *visits = numbers[3 : 3 + count * (size + 2)].reshape(-1, count)
    names, graph = {1: "Source", size: "Sink"}, networkx.DiGraph(n_res=count)
    for row in numbers[3 + count * (size + 2) :].reshape(-1, 3 + count):
        tail, head = int(row[0]), int(row[1])
        if head != 1 and tail != size:
            ends = names.get(tail, tail), names.get(head, head)
            graph.add_edge(*ends, weight=row[2], res_cost=row[3:] + visits[head - 1])
    return graph, (uppers - visits[0]).tolist()


def optimum(graph, limits, cap=None):
    solver = cspy.BiDirectional(graph, limits, [0.0] * len(limits), time_limit=cap)
    solver.run()
    return solver.total_cost if solver.path and solver.path[-1] == "Sink" else np.inf


if __name__ == "__main__":
    print(optimum(*read(sys.argv[1])))
