"""Several rules at once on full-size days: dacgraph beside its peers, as Markdown tables.

The rows are those of stacks.csv in the folder that DACGRAPH_DATA names, and then the Pareto front of cost
against sector-periods on Madrid north. The peers are:

  release  the first release, taken from this repository by git archive
  highs    HiGHS on dacgraph's own MILP, as the method ilp-tight
  cp-sat   CP-SAT with its automaton constraint (pip install ortools)

Each turn is a process of its own, and must prove the day's whole ranking. Times are wall clock. They include
dacgraph's tables and the building of the MILP, and leave out reading the day, compiling or loading kernels,
and building CP-SAT's model. Memory is the peak of the process and its children. The exit status is 1 if two
answers disagree or a solver fails.

    python examples/benchmarks/stacks.py
    python examples/benchmarks/stacks.py --rows 1 2 front --peers highs --time-limit 5
"""

import argparse
import contextlib
import csv
import importlib.util
import itertools
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import attrs
import psutil
from peers.measuring import describe_machine, duration, figure, heading, table

HERE = Path(__file__).resolve().parent
RELEASE = "0ba68ac"
PEERS = ("release", "highs", "cp-sat")
FRONT = {"day": "airspaces/madrid-north", "scale": "", "rules": "", "against": "sector-periods"}
# For what a turn does off the clock.
SPARE_SECONDS = 300


@attrs.frozen
class Answer:
    """`figures` are the plan's measures in the order of the ranking, or a front's points."""

    status: str
    seconds: float = math.inf
    mebibytes: float = 0
    cost: float | None = None
    bound: float | None = None
    figures: list[float] = attrs.Factory(list)

    @property
    def is_proved(self):
        return self.status in ("optimal", "infeasible")

    def counted(self, limit):
        return min(self.seconds, limit) if self.is_proved else limit

    def summary(self):
        if self.is_proved:
            return duration(self.seconds)
        if self.cost is None:
            return self.status
        gap = 1 - (self.bound or 0) / self.cost if self.cost else 0
        return f"{self.cost:g}, " + (f"gap {gap:.1%}" if gap > 1e-9 else "tie-break open")


def unpack_release(folder):
    archive = folder / "release.zip"
    line = ["git", "-C", HERE.parents[1], "archive", "-o", archive, RELEASE, "dacgraph"]
    if not shutil.which("git") or subprocess.run(line, check=False).returncode:
        sys.exit(f"The release needs git and a clone that has {RELEASE}. --peers can leave it out.")
    shutil.unpack_archive(archive, folder)


def turn(job, library, most_mebibytes):
    """Run one job, with the dacgraph that is in the folder `library`."""
    line = [sys.executable, HERE / "peers/stack_turn.py", json.dumps(job)]
    deadline, peak = time.monotonic() + job["time_limit"] + SPARE_SECONDS, 0
    with psutil.Popen(line, env=os.environ | {"PYTHONPATH": str(library)}, stdout=subprocess.PIPE) as process:
        try:
            while peak <= most_mebibytes and time.monotonic() < deadline:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    text, _ = process.communicate(timeout=0.1)
                    answer = Answer(**json.loads(text)) if text else Answer("failed")
                    return attrs.evolve(answer, mebibytes=max(peak, answer.mebibytes))
                with contextlib.suppress(psutil.Error):
                    family = [process, *process.children()]
                    peak = max(peak, sum(one.memory_info().rss for one in family) / 2**20)
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
    return Answer("out of memory" if peak > most_mebibytes else "did not stop", mebibytes=peak)


def on_record(row):
    figures = [float(row[key]) for key in ("cost", "sector_periods", "switches") if row[key]]
    return Answer("optimal" if row["proved_by"] else "feasible", cost=figures[0], figures=figures)


def faults_among(answers):
    """Proved answers must be equal, and no bound may pass the cost of anybody's plan."""
    yield from (f"{name} failed" for name, one in answers.items() if one.status == "failed")
    for (name, one), (other_name, other) in itertools.combinations(answers.items(), 2):
        rounded = [[round(number, 6) for number in answer.figures] for answer in (one, other)]
        if one.is_proved and other.is_proved and rounded[0] != rounded[1]:
            yield f"{name} proves {rounded[0]}, and {other_name} {rounded[1]}"
    for (name, one), (other_name, other) in itertools.product(answers.items(), repeat=2):
        bound = math.inf if one.status == "infeasible" else (one.cost if one.is_proved else one.bound) or 0
        if other.cost is not None and bound > other.cost + 1e-6:
            yield f"{name} has the bound {bound:g}, and {other_name} a plan of {other.cost:g}"


def print_means(title, results, limit):
    """`results` holds each row's answers by solver."""
    columns = {name: [answers[name] for answers in results] for name in results[0]}
    if peers := [name for name in columns if name != "dacgraph"]:
        columns["best peer of each row"] = [
            min(map(answers.get, peers), key=lambda one: (not one.is_proved, one.seconds))
            for answers in results
        ]
    means = {
        name: statistics.geometric_mean(one.counted(limit) for one in answers)
        for name, answers in columns.items()
    }
    heading(title, f"A row with no proof counts as {limit:g} s, so a mean marked `>` is a lower bound.")
    table(
        ["solver", "proved", "geometric mean", "over dacgraph's", "most MiB"],
        (
            [
                name,
                f"{sum(one.is_proved for one in answers)} of {len(answers)}",
                "> " * any(one.counted(limit) == limit for one in answers) + duration(means[name]),
                figure(means[name] / means["dacgraph"]),
                figure(max(one.mebibytes for one in answers)),
            ]
            for name, answers in columns.items()
        ),
    )


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each turn (20)")
    parser.add_argument("--memory-limit", type=float, default=8192, help="MiB for each turn (8192)")
    parser.add_argument("--rows", nargs="+", metavar="ROW", help="numbers from 1, or front; by default all")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS, help="by default all")
    options = parser.parse_args()
    if not (0 < options.time_limit < math.inf and options.memory_limit > 0):
        parser.error("--time-limit and --memory-limit must be numbers above 0")
    data = Path(os.environ.get("DACGRAPH_DATA", ""))
    if not (data / "stacks.csv").is_file():
        parser.error("set DACGRAPH_DATA to the folder that holds stacks.csv")
    if "cp-sat" in options.peers and not importlib.util.find_spec("ortools"):
        parser.error("cp-sat needs OR-Tools: pip install ortools, or leave it out with --peers")
    listed = csv.DictReader((data / "stacks.csv").read_text().splitlines())
    rows = {str(number): row | {"against": None} for number, row in enumerate(listed, 1)} | {"front": FRONT}
    for key in set(options.rows or ()) - set(rows):
        parser.error(f"there is no row {key}: choose from 1 to {len(rows) - 1}, or front")
    return options, {key: rows[key] | {"path": str(data / rows[key]["day"])} for key in options.rows or rows}


def main():
    options, rows = arguments()
    solvers, results, faults = list(dict.fromkeys(["dacgraph", *options.peers])), {}, []

    def line(key, row, release):
        answers = results[key] = {
            solver: turn(
                row | {"solver": solver, "time_limit": options.time_limit},
                release if solver == "release" else HERE.parents[1],
                options.memory_limit,
            )
            for solver in solvers
            if not (solver == "cp-sat" and row["against"])
        }
        known = {} if row["against"] else {"stacks.csv": on_record(row)}
        faults.extend(f"row {key}: {fault}" for fault in faults_among(answers | known))
        cells = {name: f"{one.summary()} ({figure(one.mebibytes)})" for name, one in answers.items()}
        day = Path(row["day"]).name.split(".")[0] + f" at {row['scale']}" * bool(row["scale"])
        ours = answers["dacgraph"]
        found = f"{len(ours.figures) // 2} points" if row["against"] else f"{ours.cost or 0:g}"
        described = [key, day, row["rules"], found if ours.figures else "", ours.status]
        return [*described, *(cells.get(name, "not run") for name in solvers)]

    print(describe_machine(("dacgraph", "numba", "highspy", "ortools")))
    with tempfile.TemporaryDirectory() as scratch:
        if "release" in solvers:
            unpack_release(Path(scratch))
        heading("Each row", "The time to a proof, or else the plan's cost and its gap. Peak MiB in brackets.")
        lines = (line(key, row, scratch) for key, row in rows.items())
        table(["row", "day", "rules", "dacgraph's cost", "status", *solvers], lines)
    for proof in ("required", "welcome"):
        if chosen := [results[key] for key, row in rows.items() if row.get("proof") == proof]:
            print_means(f"Rows whose proof is {proof}", chosen, options.time_limit)
    print("\n" + "\n".join(f"- {fault}" for fault in faults or ["All answers agree."]))
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
