"""Time each load rule alone, and any three together, with capacities scaled to 0.7. Prints Markdown tables.

The days are Zurich and Madrid north if DACGRAPH_DATA names the reference data, and otherwise the demo.
The two limits are the tightest of a few that together leave a plan. The plan to stay near is the
operated scheme.

    python examples/benchmarks/workload.py
    python examples/benchmarks/workload.py --day zurich --together 1 --cap 60
"""

import argparse
import itertools
import os
import time
from pathlib import Path

import dacgraph
from dacgraph.airspace import demo_airspace

SCALE = 0.7
LOADS = (0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5)
OVERLOADS = (1, 3, 6, 12, 18, 24, 36, 48, 72, 144)
APART = {"best": 3, "apart": 24}


def days():
    """A function that makes each day, by name."""
    if not (data := os.environ.get("DACGRAPH_DATA")):
        return {"demo": lambda: demo_airspace().to_instance(capacity_scale=SCALE)}
    return {
        name: lambda name=name: dacgraph.read(Path(data, "airspaces", name), capacity_scale=SCALE)
        for name in ("zurich", "madrid-north")
    }


def tightest(day, rules, cap, *others):
    by_cost = day.replace(ranking=["cost"])
    return next(rule for rule in rules if dacgraph.solve(by_cost, [rule, *others], time_limit=cap).plan)


def settings(day, cap):
    """By the words of the command line, a rule, or `None` for plans that are apart."""
    overload = tightest(day, map(dacgraph.MaxOverload, OVERLOADS), cap)
    load = tightest(day, map(dacgraph.MaxLoad, LOADS), cap, overload)
    return {
        f"--max-load {load.limit:g}": load,
        f"--max-overload {overload.periods}": overload,
        "--imbalance-cost 2": dacgraph.ImbalanceCost(2),
        "--switch-load-cost 0.1": dacgraph.SwitchLoadCost(0.1),
        "--near operated.csv --change-cost 1": dacgraph.Near(day.operated.plan, 1),
        "--best {best} --apart {apart}".format(**APART): None,
    }


def row(day, chosen, cap):
    rules, started, used = list(filter(None, chosen.values())), time.perf_counter(), time.process_time()
    result = dacgraph.solve(day, rules, time_limit=cap, **APART if None in chosen.values() else {})
    seconds, used = time.perf_counter() - started, time.process_time() - used
    is_proved = not result.stats["stopped"] and all(
        one.status in ("optimal", "infeasible") for one in result.alternatives or [result]
    )
    figures = ["" if value is None else f"{value:g}" for value in (result.cost, result.bound)]
    status = result.status if is_proved else "**not proved**"
    return [f"`{' '.join(chosen)}`", status, *figures, f"{seconds:.2f}", f"{used:.2f}"]


def main():
    known = days()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--day", action="append", choices=known, help="by default, all")
    parser.add_argument("--together", action="append", type=int, help="rules in one solve (1 and 3)")
    parser.add_argument("--cap", type=float, default=10, help="seconds for one solve (10)")
    arguments = parser.parse_args()
    # So that no timed run has to compile the kernel.
    dacgraph.solve(demo_airspace().to_instance(), [dacgraph.MaxSwitches(8)], compiled=True)
    for name in arguments.day or known:
        day = known[name]()
        rules = settings(day, arguments.cap)
        print(
            f"\n{name}\n\n| options | status | cost | bound | seconds | CPU seconds |\n" + "| --- " * 6 + "|"
        )
        for count in arguments.together or (1, 3):
            for chosen in itertools.combinations(rules.items(), count):
                print(f"| {' | '.join(row(day, dict(chosen), arguments.cap))} |", flush=True)


if __name__ == "__main__":
    main()
