"""Time each shipped rule, set so that it binds, on days of full size. Prints a Markdown table.

The days are Zurich, Madrid north and dense-9 if DACGRAPH_DATA names the reference data, and otherwise the
demo airspace and a generated dense 9. stacks.py times users' rules, and several at once.

    python examples/benchmarks/rules.py
    python examples/benchmarks/rules.py --day dense-9 --rule max-dwell --rule gamma --cap 60
"""

import argparse
import collections
import os
import time
from pathlib import Path

import numpy as np

import dacgraph
from dacgraph.airspace import demo_airspace, generate

DEMAND_MARGIN = 0.15


def days():
    """A function that makes each day, by name."""
    if not os.environ.get("DACGRAPH_DATA"):
        return {
            "demo": lambda: demo_airspace().to_instance(demand_margin=DEMAND_MARGIN),
            "generated-dense-9": lambda: completed(generate("dense", merge=9, seed=0)),
        }
    data = Path(os.environ["DACGRAPH_DATA"])
    return {
        "zurich": lambda: dacgraph.read(data / "airspaces/zurich", demand_margin=DEMAND_MARGIN),
        "madrid-north": lambda: dacgraph.read(data / "airspaces/madrid-north", demand_margin=DEMAND_MARGIN),
        "dense-9": lambda: completed(dacgraph.read(data / "instances/dense-9.json.gz")),
    }


def completed(day):
    """The day with seeded sectors and deviations, where it has none."""
    random = np.random.default_rng(0)
    pool = [f"S{number}" for number in range(10)]
    sectors = {name: random.permutation(pool)[: random.integers(4, 9)].tolist() for name in day.excess}
    deviation = {name: np.ceil(row * random.uniform(0, 0.5, day.periods)) for name, row in day.excess.items()}
    return day.replace(sectors=day.sectors or sectors, deviation=day.deviation or deviation)


def scenarios(day, count):
    """In each, the deviations come true in a seeded half of the hours."""
    random = np.random.default_rng(0)
    for _ in range(count):
        is_bad = np.resize(np.repeat(random.random(24) < 0.5, 12), day.periods)
        yield day.replace(
            excess={name: row + is_bad * day.deviation[name] for name, row in day.excess.items()}
        )


def halfway(day, plain, measure):
    """Between the plain plan's count and the least that any plan has."""
    fewest = dacgraph.solve(day.replace(ranking=[measure, "cost"]), compiled=False)
    count = measure.replace("-", "_")
    return (getattr(plain, count) + getattr(fewest, count)) // 2


def switches_before(plain, period):
    return sum(1 < run.first < period for run in plain.runs)


def unused_at_noon(day, plain):
    """Demands, for the half hour from noon, of what is available then and not in the plain plan."""
    noon = slice(day.periods // 2, day.periods // 2 + 6)
    others = [
        name for name, row in day.excess.items() if name not in plain.plan[noon] and row[noon].sum() >= 0
    ]
    return [dacgraph.Require(name, during=(noon.start + 1, noon.stop)) for name in others]


def busiest(day, plain):
    """Bans, from 10:00 to 14:00, of what the plain plan uses most then."""
    used = collections.Counter(plain.plan[120:168]).most_common()
    return [dacgraph.Forbid(name, during=(121, 168)) for name, _ in used]


def longest_run(plain):
    return max(run.last - run.first + 1 for run in plain.runs)


def fixed_cost(plain):
    """A price that is worth trading excess for: that of an average hour."""
    return max(1, round(plain.cost / 24))


# Each gives settings from the tightest to the loosest. The first that leaves a plan is the one timed.
RULES = {
    "max-switches": lambda day, plain: [dacgraph.MaxSwitches(halfway(day, plain, "switches"))],
    "max-sector-periods": lambda day, plain: [
        dacgraph.MaxSectorPeriods(halfway(day, plain, "sector-periods"))
    ],
    "max-dwell": lambda day, plain: [
        dacgraph.MaxDwell(int(share * longest_run(plain))) for share in (0.5, 0.75, 0.9, 0.99)
    ],
    "sector-permanence": lambda day, plain: [dacgraph.SectorPermanence(periods) for periods in (6, 4)],
    "permanence": lambda day, plain: [
        dacgraph.Permanence(1, by_configuration=dict.fromkeys(day.configurations[::2], 6))
    ],
    "quiescence": lambda day, plain: [
        dacgraph.Quiescence(1, by_configuration=dict.fromkeys(day.configurations[1::2], 24))
    ],
    "switches-in-window": lambda day, plain: [
        dacgraph.MaxSwitchesInWindow(limit, 24) for limit in (2, 3, 4, 5)
    ],
    "require": unused_at_noon,
    "forbid": busiest,
    "switch-cost": lambda day, plain: [dacgraph.SwitchCost(fixed_cost(plain))],
    "sector-change-cost": lambda day, plain: [dacgraph.SectorChangeCost(opened=2, closed=1)],
    "sector-period-cost": lambda day, plain: [dacgraph.SectorPeriodCost(0.5)],
    "soft-permanence": lambda day, plain: [dacgraph.SoftPermanence(9, cost=2)],
    "step-budget": lambda day, plain: [
        dacgraph.StepBudget(
            lambda step: step.is_switch and step.period < 168, switches_before(plain, 168) - fewer
        )
        for fewer in (4, 2, 1)
    ],
    "gamma": lambda day, plain: [dacgraph.Gamma(12)],
    "worst-case": lambda day, plain: [dacgraph.WorstCase(scenarios(day, 3))],
}


def shown(rule):
    return f"`{rule!r}`" if len(repr(rule)) <= 60 else f"`{type(rule).__name__}`, by configuration"


def timed(day, resources, **options):
    started = time.perf_counter()
    result = dacgraph.solve(day, resources, **options)
    return result, time.perf_counter() - started


def row(day, plain, settings, **options):
    for rule in settings:
        result, seconds = timed(day, [rule], **options)
        if result.status != "infeasible":
            break
    verdict = dacgraph.check(day, plain.plan, [rule])
    binds = not verdict.is_valid or verdict.cost > plain.cost
    figures = ["" if value is None else f"{value:g}" for value in (result.cost, result.bound)]
    return [shown(rule), "yes" if binds else "**no**", result.status, *figures, f"{seconds:.2f}"]


def main():
    known, names = days(), list(RULES)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--day", action="append", choices=known, help="by default, all")
    parser.add_argument("--rule", action="append", choices=names, metavar="RULE", help=", ".join(names))
    parser.add_argument("--cap", type=float, default=30, help="seconds for one solve (30)")
    parser.add_argument(
        "--compiled",
        action=argparse.BooleanOptionalAction,
        help="always or never use the kernel for the rules; by default, as solve chooses",
    )
    chosen = parser.parse_args()
    for name in chosen.day or known:
        day = known[name]()
        if chosen.compiled:
            dacgraph.solve(day, compiled=True)
        plain, seconds = timed(day, [], compiled=chosen.compiled)
        print(f"\n{name}: plain solve {seconds:.2f} s at cost {plain.cost:g}\n")
        print("| rule | binds | status | cost | bound | seconds |\n" + "| --- " * 6 + "|")
        for rule in chosen.rule or names:
            cells = row(day, plain, RULES[rule](day, plain), time_limit=chosen.cap, compiled=chosen.compiled)
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
