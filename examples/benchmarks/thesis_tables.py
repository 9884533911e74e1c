"""Rebuild Tables 8.1 to 8.3 of the thesis on generated instances, as Markdown.

HiGHS stands in for CPLEX. Each figure is a mean over the seeds. A cell whose solve was not proved within the
time limit has ">" for its time, and no label counts.
"""

import argparse
import math
import os
import platform
import sys
from importlib.metadata import version
from statistics import fmean

import dacgraph
from dacgraph.airspace import generate

KINDS = {"sparse": "8.1", "dense": "8.2"}
EXACT = {
    "HiGHS": {"method": "ilp"},
    "Dom1": {"method": "dom1"},
    "Dom2": {"method": "dom2"},
    "auto": {"method": "auto", "compiled": False},
}
HEURISTICS = {"beam": {"method": "beam"}, "ranked": {"method": "ranked"}}
COUNTS = {"total": "labels", "mean": "mean_labels_per_node", "most": "most_labels_per_node"}


def solve_family(kind, merge, seeds, time_limit):
    """Each method's results, one for each seed."""
    days = [generate(kind, merge=merge, seed=seed) for seed in range(seeds)]
    results = {}
    for name, options in (EXACT | HEURISTICS).items():
        print(f"{kind} {merge}: {name}", file=sys.stderr)
        results[name] = [dacgraph.solve(day, time_limit=time_limit, **options) for day in days]
    for on_one_day in zip(*results.values(), strict=True):
        require_agreement(on_one_day)
    return results


def require_agreement(results):
    cost = min((result.cost for result in results if result.plan), default=math.inf)
    bound = max(result.bound or 0 for result in results)
    if bound > cost * (1 + 1e-9):
        sys.exit(f"{results[0].instance.name}: one method proves {bound}, and another finds {cost}")


def are_proved(results):
    return all(result.status == "optimal" for result in results)


def mean(results, key):
    return fmean(result.stats[key] for result in results)


def seconds(results):
    taken = mean(results, "seconds")
    return f"{taken:.2f}" if are_proved(results) else f">{taken:.0f}"


def times_row(results):
    graphs = [result.instance.graph for result in results["auto"]]
    nodes, arcs = fmean(graph.num_nodes() for graph in graphs), fmean(graph.num_edges() for graph in graphs)
    return {"Nodes": f"{nodes:,.0f}", "Arcs": f"{arcs:,.0f}"} | {
        f"{name} s": seconds(results[name]) for name in EXACT
    }


def labels_row(results):
    return {
        f"{name} {count}": f"{mean(results[name], key):,.0f}" if are_proved(results[name]) else ""
        for name in ("Dom1", "Dom2")
        for count, key in COUNTS.items()
    }


def heuristics_row(results):
    row, best = {}, results["auto"]
    for name in HEURISTICS:
        row[f"{name} s"] = f"{mean(results[name], 'seconds'):.2f}"
        row[f"{name} above optimum"] = ""
        if are_proved(best) and all(result.plan for result in results[name]):
            above = fmean(one.cost / other.cost - 1 for one, other in zip(results[name], best, strict=True))
            row[f"{name} above optimum"] = f"{above:.2%}"
    return row


def print_table(title, families, row_of):
    rows = [{"Family": f"{kind} {merge}"} | row_of(results) for (kind, merge), results in families.items()]
    print(f"\n## {title}\n")
    for cells in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print(f"| {' | '.join(cells)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve (default 60)")
    parser.add_argument("--seeds", type=int, default=1, help="instances in each family (default 1)")
    parser.add_argument("--merge", type=int, nargs="+", default=[1, 3, 5, 7, 9], help="the families' sizes")
    options = parser.parse_args()
    if options.seeds < 1 or min(options.merge) < 1 or not options.time_limit > 0:
        parser.error("--time-limit, --seeds and --merge must be above 0")

    # Each method imports its libraries on first use, which is not to be timed.
    for method in (EXACT | HEURISTICS).values():
        dacgraph.solve(dacgraph.Instance({"a": [0, 1], "b": [1, 0]}), **method)
    families = {
        (kind, merge): solve_family(kind, merge, options.seeds, options.time_limit)
        for kind in KINDS
        for merge in options.merge
    }
    print(f"Python {platform.python_version()}, highspy {version('highspy')}, {os.cpu_count()} CPUs")
    for kind, number in KINDS.items():
        of_kind = {family: results for family, results in families.items() if family[0] == kind}
        print_table(f"Table {number}: {kind} instances", of_kind, times_row)
    print_table("Table 8.3: labels", families, labels_row)
    print_table("Section 8.2.3: heuristics", families, heuristics_row)


if __name__ == "__main__":
    main()
