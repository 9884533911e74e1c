"""Time `dacgraph solve` on catalogues of several sizes, with every switch allowed. Prints a Markdown table.

Each configuration is a seeded partition of ten elementary sectors, under traffic that peaks at noon.
The figures are those of the whole process, reading included, on Linux or macOS.

    python examples/benchmarks/catalogue.py
    python examples/benchmarks/catalogue.py --size 3000 --quiescence 24
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dacgraph.airspace import Airspace
from dacgraph.io import write_airspace

ELEMENTARY = "ABCDEFGHIJ"
BYTES_IN_MAXRSS = 1 if sys.platform == "darwin" else 1024


def partition(draws):
    groups, count = {}, draws.randint(1, 7)
    for part in ELEMENTARY:
        group = draws.randrange(count)
        groups[group] = groups.get(group, "") + part
    return tuple(sorted(groups.values()))


def centre(size, seed):
    """A sector is named by its parts. A smaller catalogue is a part of a larger, under the same traffic."""
    draws, partitions = random.Random(seed), {}
    swell = [math.sin(math.pi * (hour + 0.5) / 24) ** 2 for hour in range(24)]
    traffic = {part: [round(draws.uniform(1, 4 + 20 * share)) for share in swell] for part in ELEMENTARY}
    while len(partitions) < size:
        partitions[partition(draws)] = None
    sectors = sorted(set().union(*partitions))
    return Airspace(
        sectors={name: list(name) for name in sectors if len(name) > 1},
        configurations={f"C{number}": list(opened) for number, opened in enumerate(partitions)},
        capacities={name: 15 + 2 * len(name) for name in sectors},
        demand=[
            (name, f"{hour:02}:00", f"{hour + 1:02}:00", sum(traffic[part][hour] for part in name))
            for name in sectors
            for hour in range(24)
        ],
    )


def solved(folder, options):
    """The answer, the seconds taken and what the process used."""
    command, started = [sys.executable, "-m", "dacgraph", "solve", folder, "--json"], time.perf_counter()
    with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        answer = json.load(process.stdout)
        *_, usage = os.wait4(process.pid, 0)
    return answer, time.perf_counter() - started, usage


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--size", action="append", type=int, help="configurations (1000 and 10000)")
    parser.add_argument("--permanence", default="3")
    parser.add_argument("--quiescence", default="12")
    parser.add_argument("--cap", default="120", help="seconds for one solve (120)")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    options = ["--permanence", given.permanence, "--quiescence", given.quiescence, "--time-limit", given.cap]
    print("| configurations | status | excess | seconds | CPU seconds | GiB |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for size in given.size or (1000, 10_000):
            write_airspace(centre(size, given.seed), folder := Path(scratch, str(size)), overwrite=True)
            answer, seconds, usage = solved(folder, options)
            used, memory = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * BYTES_IN_MAXRSS / 2**30
            cells = f"{answer['status']} | {answer['cost']} | {seconds:.1f} | {used:.1f} | {memory:.2f}"
            print(f"| {size:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
