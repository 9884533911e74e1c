"""Solve a year of a control centre with one worker and with two, and compare the times.

The centre is the demo's. Each day flies a random part of its flights, each moved by up to half an hour. The
times include starting the workers, reading the folder and writing the table.
"""

import argparse
import datetime as dt
import os
import random
import tempfile
import time
from pathlib import Path

import dacgraph
from dacgraph.airspace import Airspace, demo_airspace
from dacgraph.batch import solve_all
from dacgraph.io import write_airspace

FIRST_DAY = dt.date(2030, 1, 1)
MOST_SECONDS_MOVED = 1800
OPTIONS = {
    "the defaults": {},
    "at most 12 switches": {"resources": [dacgraph.MaxSwitches(12)]},
    "interpreted": {"compiled": False},
}


def season(dates, seed):
    demo, draws = demo_airspace(), random.Random(seed)
    tables, flights = demo.to_records(), {}
    for row in tables["crossings"]:
        entry, leaving = (dt.datetime.fromisoformat(row[end]) for end in ("entry", "exit"))
        flights.setdefault(row["flight"], []).append((row["sector"], entry, leaving))
    crossings = []
    for date in dates:
        for flight in draws.sample(sorted(flights), round(len(flights) * draws.uniform(0.8, 1))):
            moved = dt.timedelta(seconds=draws.randint(-MOST_SECONDS_MOVED, MOST_SECONDS_MOVED))
            shift = date - demo.dates[0] + moved
            crossings += [
                (f"{flight}/{date}", sector, entry + shift, leaving + shift)
                for sector, entry, leaving in flights[flight]
            ]
    return Airspace(**tables | {"crossings": crossings}), len(crossings)


def timed(folder, dates, workers, name):
    table, started = folder.with_name(f"{workers} {name}.csv"), time.perf_counter()
    rows = solve_all([folder], table, dates=dates, workers=workers, **OPTIONS[name])
    seconds = time.perf_counter() - started
    if {row.status for row in rows} != {"optimal"}:
        raise SystemExit("a day was not proved")
    return seconds, [(row.cost, row.sector_periods, row.switches) for row in rows]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    dates = [FIRST_DAY + dt.timedelta(later) for later in range(arguments.days)]
    airspace, crossings = season(dates, arguments.seed)
    print(f"{len(dates)} days, {crossings:,} crossings, {os.cpu_count()} cores", flush=True)
    # So that no timed run has to compile the kernel.
    dacgraph.solve(demo_airspace().to_instance(), compiled=True)
    print("| options | one worker | two workers | ratio |\n| --- | --- | --- | --- |", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        write_airspace(airspace, folder := Path(scratch, "centre"))
        for name in OPTIONS:
            (one, optima), (two, same) = (timed(folder, dates, workers, name) for workers in (1, 2))
            if optima != same:
                raise SystemExit("the two runs do not agree")
            print(f"| {name} | {one:.1f} s | {two:.1f} s | {one / two:.2f} |", flush=True)


if __name__ == "__main__":
    main()
