"""Answers as people read them."""

import math
from collections.abc import Iterable, Sequence

from dacgraph.cli._terminal import counted, printable, say, say_table
from dacgraph.model import Instance, Result, Verdict
from dacgraph.model._clock import figure

_COUNTS = ("sectors", "excess", "cost", "switches", "sector-periods", "plan")
_MEANINGS = {
    "optimal": "optimal (proved)",
    "feasible": "feasible (valid, not proved best)",
    "infeasible": "infeasible (proved)",
    "unknown": "unknown (nothing found, nothing proved)",
}


def show_result(result: Result) -> None:
    day = result.instance
    if result.plan is not None:
        rows = [
            (run.start, run.end, run.configuration, run.sectors and len(run.sectors), run.excess)
            for run in result.runs
        ]
        _table(("from", "to", "configuration", "sectors", "excess"), rows)
        say("")
    if result.alternatives:
        rows_of_plans = [
            (place, each.cost, each.switches, each.sector_periods, _first_difference(result, each))
            for place, each in enumerate(result.alternatives, 1)
        ]
        _table(("plan", "cost", "switches", "sector-periods", "first difference"), rows_of_plans)
        say("")
    say(headline(day.name, result.status, result.stats["seconds"]))
    excess = math.fsum(run.excess for run in result.runs)
    is_all_excess = result.cost is None or math.isclose(excess, result.cost)
    totals = [] if is_all_excess else [f"excess {figure(excess)}"]
    totals += cost_and_bound(result.status, result.cost, result.bound, "excess" if is_all_excess else "cost")
    say_all(totals + _counts(result.sector_periods, result.switches))
    if result.status == "feasible" and result.gap == 0 and len(day.ranking) > 1:
        say(f"no plan is cheaper, but one may rank higher by {', '.join(day.ranking)}")
    if result.plan is not None and result.operated_excess is not None:
        say(f"operated scheme: excess {figure(result.operated_excess)}")


def show_points(points: Sequence[Result], against: str) -> None:
    other = "switches" if against == "sector-periods" else "sector-periods"
    rows = []
    for point in points:
        counts = {"switches": point.switches, "sector-periods": point.sector_periods}
        rows.append((counts[against], point.cost, counts[other]))
    if rows:
        _table((against, "cost", other), rows)
        say("")


def show_verdict(verdict: Verdict, instance: Instance) -> None:
    if verdict.violations:
        rows = [(instance._clock(each.period), each.rule, each.message) for each in verdict.violations]
        _table(("time", "rule", "what is wrong"), rows)
        say("")
    finding = "valid" if verdict.is_valid else f"not valid, {counted(len(verdict.violations), 'violation')}"
    say(f"{printable(instance.name)}: {finding}")
    cost = "no cost (a step of it does not exist)" if verdict.cost is None else f"cost {figure(verdict.cost)}"
    say_all([cost, *_counts(verdict.sector_periods, verdict.switches)])


def headline(name: str, status: str, seconds: float) -> str:
    return f"{printable(name)}: {_MEANINGS[status]} in {seconds:.2f} s"


def cost_and_bound(status: str, cost: float | None, bound: float | None, word: str = "cost") -> list[str]:
    parts = [] if cost is None else [f"{word} {figure(cost)}"]
    if status != "optimal" and bound is not None:
        parts.append(f"bound {figure(bound)}")
        if cost:
            parts.append(f"gap {(cost - bound) / abs(cost):.2%}")
    return parts


def say_all(parts: Sequence[str]) -> None:
    if parts:
        say(", ".join(parts))


def _counts(sector_periods: int | None, switches: int | None) -> list[str]:
    counts = ((sector_periods, "sector-period", "s"), (switches, "switch", "es"))
    return [counted(count, noun, plural) for count, noun, plural in counts if count is not None]


def _first_difference(best: Result, other: Result) -> str:
    pairs = enumerate(zip(best.plan or (), other.plan or (), strict=True), 1)
    return next((f"at {best.instance._clock(at)}, for {its}" for at, (name, its) in pairs if name != its), "")


def _table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Leaves out a column with no value, as that of the sectors where the input has none."""
    columns = [column for column in zip(headers, *rows, strict=True) if set(column[1:]) != {None}]
    kept, *cells = (
        [figure(cell) if isinstance(cell, float) else str(cell) for cell in row]
        for row in zip(*columns, strict=True)
    )
    say_table(kept, cells, numbers=_COUNTS)
