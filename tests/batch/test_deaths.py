"""Real processes, killed."""

import collections
import contextlib
import json
import os
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from pathlib import Path

import attrs
import psutil
import pytest

import dacgraph
from dacgraph.batch import solve_all

DAYS = [dacgraph.Instance({"a": [cost]}, name=f"day{cost}") for cost in range(6)]
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

SCRIPT = """
import os, pathlib, time
import attrs, dacgraph
from dacgraph.batch import solve_all

@attrs.frozen
class Logged:
    names: frozenset[str]

    def validate(self, instance):
        with open("log", "a") as log:
            print(instance.name, os.getpid(), file=log)
        while instance.name == "day3" and not pathlib.Path("go").exists():
            time.sleep(0.01)

    def start(self):
        return 0

    def extend(self, state, step):
        return state if step.configuration in self.names else None

days = [dacgraph.Instance({"a": [cost]}, name=f"day{cost}") for cost in range(6)]
for day in days:
    dacgraph.write(day, f"{day.name}.json")
inputs = [f"{day.name}.json" for day in days]
rows = solve_all(inputs, "results.csv", resources=[Logged(frozenset("abcdef"))], workers=1)
print([(row.cost, row.is_reused) for row in rows])
"""


@attrs.frozen
class Fatal:
    """Kills the worker that solves "day3", the first `times` times."""

    log: Path
    times: int

    def validate(self, instance):
        if instance.name == "day3" and len(self.log.read_text()) < self.times:
            self.log.write_text(self.log.read_text() + "x")
            psutil.Process().kill()

    def start(self):
        return 0

    def extend(self, state, step):
        return state


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log").touch()
    return tmp_path / "log"


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextlib.contextmanager
def running(*words, folder):
    with subprocess.Popen([sys.executable, *words], cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_killed_local_worker_does_not_end_the_run(log):
    rows = solve_all(DAYS, resources=[Fatal(log, times=1)], workers=2)
    assert ([row.cost for row in rows], log.read_text()) == ([0, 1, 2, 3, 4, 5], "x")


def test_only_the_solve_that_kills_every_worker_is_given_up(log):
    rows = solve_all(DAYS[3:5], resources=[Fatal(log, times=99)], workers=1)
    assert [row.status for row in rows] == ["error", "optimal"]
    assert "its worker died" in rows[0].error


def test_a_killed_dask_worker_does_not_end_the_run(tmp_path, log):
    distributed = pytest.importorskip("distributed")
    found_in = ["--scheduler-file", "scheduler.json"]
    scheduler = ["-m", "distributed.cli.dask_scheduler", "--port", "0", *found_in, *ON_LOOPBACK]
    worker = ["-m", "distributed.cli.dask_worker", "--no-nanny", "--nthreads", "1", *found_in, *ON_LOOPBACK]
    with (
        running(*scheduler, folder=tmp_path),
        running(*worker, folder=tmp_path) as first,
        running(*worker, folder=tmp_path) as second,
    ):
        file = tmp_path / "scheduler.json"
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        # The workers cannot import this module, so the resource must bring its code.
        rows = solve_all(DAYS, tmp_path / "results.csv", resources=[Fatal(log, times=1)], scheduler=address)
        assert [row.cost for row in rows] == [0, 1, 2, 3, 4, 5]
        wait_until(lambda: [first.poll(), second.poll()].count(None) == 1)


def test_a_solve_that_dask_blames_beside_a_fatal_one_runs_again_alone():
    distributed = pytest.importorskip("distributed")

    class OneDaskWorker(Executor):
        """As Dask does, it gives up every task that shared a worker with the fatal one."""

        def __init__(self):
            self.held = []

        def submit(self, work, source, *arguments):
            self.held.append((future := Future(), source.name, lambda: work(source, *arguments)))
            return future

        def run(self, *_):
            held, self.held = self.held, []
            for future, _, work in held:
                if any(name == "day3" for _, name, _ in held):
                    future.set_exception(distributed.KilledWorker("work", None, 3))
                else:
                    future.set_result(work())

    worker = OneDaskWorker()
    rows = solve_all(DAYS[3:5], executor=worker, workers=1, progress=worker.run, compiled=False)
    assert [row.cost for row in rows] == [None, 4]
    assert "its worker died" in rows[0].error


def test_a_killed_batch_repeats_no_finished_solve_and_loses_none(tmp_path, log):
    script, table = tmp_path / "season.py", tmp_path / "results.csv"
    script.write_text(SCRIPT)

    def run_again():
        environment = os.environ | {"PYTHONHASHSEED": "random"}
        return subprocess.check_output(
            [sys.executable, script], cwd=tmp_path, env=environment, text=True
        ).strip()

    with running(script, folder=tmp_path):
        wait_until(lambda: "day3" in log.read_text() and table.read_text().count("optimal") == 3)
        worker = psutil.Process(int(log.read_text().split()[-1]))
    wait_until(lambda: has_ended(worker))

    (tmp_path / "go").touch()
    assert run_again() == str([(float(cost), cost < 3) for cost in range(6)])
    solves = collections.Counter(log.read_text().split()[::2])
    assert solves == {day.name: 2 if day.name == "day3" else 1 for day in DAYS}

    script.write_text(SCRIPT.replace("in self.names", "not in self.names"))
    assert run_again() == str([(None, False)] * 6)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
