"""The results table, and the journal beside it from which a batch goes on."""

import contextlib
import datetime as dt
import json
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import attrs

from dacgraph._errors import InputError
from dacgraph.batch._jobs import Job
from dacgraph.batch._worker import Findings
from dacgraph.io._atomic import write_text, writing_to
from dacgraph.io._csv_out import csv_text
from dacgraph.model._clock import figure

_FINDINGS = (
    *("status", "cost", "bound", "switches", "sector_periods", "operated_excess"),
    *("seconds", "labels", "stopped", "error", "warnings", "runs"),
)
# The table is written again at most this often, and so as to take at most this part of the time.
_SECONDS_BETWEEN_WRITES = 0.5
_PART_OF_THE_TIME = 0.02


def _shared_names(plan: Iterable[str] | None) -> tuple[str, ...] | None:
    return None if plan is None else tuple(map(sys.intern, plan))


def _texts(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(texts)


@attrs.frozen(kw_only=True)
class BatchRow:
    """One solve of a batch.

    Attributes
    ----------
    input, date, options
        The input's path or name, the date if one was chosen, and the point of the grid.
    status
        As in a `dacgraph.Result`, or ``"error"``.
    cost, bound, plan, switches, sector_periods, operated_excess
        As in a `dacgraph.Result`.
    seconds, labels, stopped
        As in its `stats`.
    error, warnings
        Why there was no solve, and what reading the input warned of.
    is_reused
        Whether an earlier run of the batch had solved it.

    Examples
    --------
    >>> from dacgraph.batch import solve_all
    >>> (row,) = solve_all(["missing.json"])
    >>> row.status, row.error
    ('error', 'missing.json: ...')
    """

    input: str
    date: dt.date | None
    options: Mapping[str, object]
    status: Literal["optimal", "feasible", "infeasible", "unknown", "error"]
    cost: float | None = None
    bound: float | None = None
    plan: tuple[str, ...] | None = attrs.field(default=None, repr=False, converter=_shared_names)
    switches: int | None = None
    sector_periods: int | None = None
    operated_excess: float | None = None
    seconds: float | None = attrs.field(default=None, repr=False, eq=False)
    labels: int | None = attrs.field(default=None, repr=False, eq=False)
    stopped: str | None = attrs.field(default=None, repr=False)
    error: str | None = None
    warnings: tuple[str, ...] = attrs.field(default=(), repr=False, converter=_texts)
    is_reused: bool = attrs.field(default=False, repr=False, eq=False)

    def to_dict(self) -> dict[str, Any]:
        """The row as JSON holds it. A list of these makes a DataFrame.

        Examples
        --------
        >>> import dacgraph
        >>> from dacgraph.batch import solve_all
        >>> solve_all([dacgraph.Instance({"a": [1, 2]})])[0].to_dict()["cost"]
        3.0
        """
        return attrs.asdict(self) | {"date": self.date and self.date.isoformat()}


class Table:
    """The rows so far. With a path, each solve is on disk before the next is looked at."""

    def __init__(self, jobs: Sequence[Job], path: Path | None) -> None:
        self._jobs, self._path = jobs, path
        self._rows: dict[Job, BatchRow] = {}
        self._lines: dict[Job, str] = {}
        self._next_write, self._is_stale = 0.0, True
        if path is not None:
            self._resume(path)
            self.write()

    def __len__(self) -> int:
        return len(self._rows)

    def rows(self) -> list[BatchRow]:
        return [self._rows[job] for job in self._jobs if job in self._rows]

    def missing(self) -> list[Job]:
        return [job for job in self._jobs if job not in self._rows]

    def record(self, ended: Sequence[tuple[Job, Findings]]) -> None:
        # An error may not last, as when a worker ran out of memory, so the next run tries again.
        lasting = [
            json.dumps({job.key: findings})
            for job, findings in ended
            if findings["status"] != "error" and findings["stopped"] != "interrupt"
        ]
        if self._path is not None and lasting:
            _append(journal_of(self._path), lasting)
        for job, findings in ended:
            self._add(job, findings)
        if time.monotonic() >= self._next_write:
            # A spreadsheet may hold the table open for a while. The journal has the rows meanwhile.
            with contextlib.suppress(InputError):
                self.write()

    def write(self) -> None:
        if self._path is None or not self._is_stale:
            return
        started = time.monotonic()
        header = csv_text([["input", "date", *self._jobs[0].columns, *_FINDINGS]])
        write_text(self._path, header + "".join(self._lines.get(job, "") for job in self._jobs))
        pause = max(_SECONDS_BETWEEN_WRITES, (time.monotonic() - started) / _PART_OF_THE_TIME)
        self._next_write, self._is_stale = started + pause, False

    def _resume(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: the results table must be an ordinary file")
        journal, by_key = journal_of(path), dict[str, list[Job]]()
        for job in self._jobs:
            by_key.setdefault(job.key, []).append(job)
        with writing_to(journal):
            if not path.exists():
                journal.unlink(missing_ok=True)
            for key, findings in _entries(journal) if journal.exists() else ():
                for job in by_key.pop(key, ()):
                    with contextlib.suppress(TypeError):
                        self._add(job, findings | {"is_reused": True})

    def _add(self, job: Job, findings: Findings) -> None:
        name, facts = job.supply.source.name, {key: findings[key] for key in findings if key != "runs"}
        self._rows[job] = row = BatchRow(input=name, date=job.date, options=job.columns, **facts)
        shown = findings | {
            "warnings": " ".join(row.warnings),
            "seconds": row.seconds and round(row.seconds, 3),
        }
        cells = [name, job.date, *job.columns.values(), *map(shown.get, _FINDINGS)]
        self._lines[job], self._is_stale = csv_text([map(_cell, cells)]), True


def journal_of(table: Path) -> Path:
    return table.with_name(f"{table.name}.journal")


def _cell(value: object) -> object:
    if isinstance(value, str):
        # The name of a file need not be valid Unicode.
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, float):
        return int(value) if value.is_integer() else float(figure(value))
    return value


def _entries(journal: Path) -> Iterator[tuple[str, Findings]]:
    with journal.open("rb") as lines:
        for line in lines:
            # A line that a kill cut short is a solve to do again.
            with contextlib.suppress(ValueError, AttributeError):
                yield from json.loads(line).items()


def _append(journal: Path, lines: Iterable[str]) -> None:
    with writing_to(journal), journal.open("a", encoding="ascii") as file:
        # The line end goes first, so that no entry is joined to one that was cut short.
        file.write("".join(f"\n{line}" for line in lines))
        file.flush()
        os.fsync(file.fileno())
