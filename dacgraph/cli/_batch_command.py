"""The command for many solves."""

import collections
import csv
import datetime as dt
import functools
import itertools
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Argument, Option

from dacgraph._errors import InputError, did_you_mean
from dacgraph.batch._jobs import Dates, Variant
from dacgraph.batch._solve_all import run
from dacgraph.batch._table import BatchRow
from dacgraph.cli._groups import Group, build, flag, options_of, parsed
from dacgraph.cli._input_options import Reading
from dacgraph.cli._output import Format, exit_status, output_option, require_csv_name
from dacgraph.cli._progress import Watch
from dacgraph.cli._question import RankingOptions, require_use_for_margin
from dacgraph.cli._rule_options import Rules
from dacgraph.cli._search_options import MethodOptions, StopOptions
from dacgraph.cli._terminal import counted, note
from dacgraph.cli._values import blamed_on
from dacgraph.cli._wording import as_flag, resources_named
from dacgraph.io._plan import PlanFile
from dacgraph.model import Instance, Result
from dacgraph.solvers import solve

_PANEL = "The batch"
_NOT_GIVEN = "none"
_TRUTHS = {"yes": True, "true": True, "no": False, "false": False}
_MESSAGES_SHOWN = 5


@attrs.frozen
class Settings(Group):
    """The options of one solve."""

    method: MethodOptions
    stop: StopOptions
    ranking: RankingOptions
    rules: Rules
    reading: Reading

    def variant(self, columns: dict[str, str]) -> Variant:
        reading = {name: value for name, value in self.reading.arguments().items() if name != "date"}
        # The plan is read here, so that workers need not see its file, and a change in it is noticed.
        published, options = self.rules.published(self.reading), self.method.given() | self.stop.given()
        solver = functools.partial(_solve, self.rules, published, self.ranking, options)
        return Variant(columns, reading, solver)


def batch(
    inputs: Annotated[list[Path], Argument(metavar="INPUT", help="Instance files, folders, workbooks.")],
    *,
    output: Annotated[Path, output_option("FILE.csv", "The results table. A batch goes on from it.")],
    dates: Annotated[
        list[str] | None,
        Option(
            "--dates",
            metavar="DATES",
            help="all, or such as 2030-06-01..2030-06-30,2030-07-14. Repeatable.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="OPTION=A,B",
            help="The values to try, as in max-switches=8,12,none. Repeatable.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Local processes (one a core).", rich_help_panel=_PANEL)
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.", rich_help_panel=_PANEL),
    ] = None,
    form: Format,
    settings: Settings,
) -> int:
    """Solve inputs times dates times a grid of options, into one table."""
    started = time.perf_counter()
    require_csv_name(output)
    if (date := settings.reading.folder.date) is not None and dates:
        raise InputError("--date cannot go with --dates")
    days, variants = _dates(dates or ([date] if date else [])), _variants(settings, vary or ())
    try:
        with Watch("reading") as watch:
            rows = run(
                inputs,
                days,
                variants,
                output,
                watch.count,
                workers=workers,
                scheduler=scheduler,
                spelling=as_flag,
            )
    except KeyboardInterrupt:
        note(f"note: the same command goes on from the rows that {output} has")
        raise
    _show_some("error", (row.error for row in rows if row.error), output)
    _show_some("warning", (message for row in rows for message in row.warnings), output)
    for reason in dict.fromkeys(row.stopped for row in rows if row.stopped):
        stopped = counted(sum(row.stopped == reason for row in rows), "solve")
        note(f"note: the {reason} stopped {stopped}. {flag(reason.replace(' ', '_'))} raises it.")
    _show_summary(rows, output, time.perf_counter() - started, form)
    return max(exit_status(row.status) for row in rows)


def _solve(
    rules: Rules,
    published: PlanFile | None,
    ranking: RankingOptions,
    options: dict[str, Any],
    instance: Instance,
) -> Result:
    instance, asked = rules.applied_to(instance, published)
    with resources_named(asked):
        return solve(ranking.applied_to(instance), [rule for _, rule in asked], **options)


def _dates(texts: Sequence[str]) -> Dates:
    parts = [part.strip() for text in texts for part in text.split(",")]
    if parts == ["all"]:
        return "all"
    days = []
    for part in parts:
        first, _, last = part.partition("..")
        try:
            start, end = dt.date.fromisoformat(first), dt.date.fromisoformat(last if ".." in part else first)
        except ValueError:
            raise InputError(f'--dates: "{part}" is neither YYYY-MM-DD nor FIRST..LAST') from None
        if end < start:
            raise InputError(f'--dates: "{part}" ends before it starts')
        days += [start + dt.timedelta(later) for later in range((end - start).days + 1)]
    return days or None


def _variants(settings: Settings, axes: Iterable[str]) -> list[Variant]:
    common, grid = settings.given(), dict[str, dict[str, Any]]()
    for axis in axes:
        with blamed_on(f"--vary {axis}"):
            name, values = _axis(axis)
            if name in common and not isinstance(common[name], list):
                raise InputError(f"{flag(name)} is given for every solve too")
            grid.setdefault(name, {}).update(values)
    require_use_for_margin({*common, *grid})
    variants = []
    for texts in itertools.product(*grid.values()):
        point = dict(zip(grid, texts, strict=True))
        varied = {name: grid[name][text] for name, text in point.items() if grid[name][text] is not None}
        joined = {name: common[name] + value for name, value in varied.items() if name in common}
        variants.append(build(Settings, common | varied | joined).variant(point))
    return variants


def _axis(text: str) -> tuple[str, dict[str, Any]]:
    """An option's name, and what each of its values means, as if it had been typed after the flag."""
    typed, _, values = text.partition("=")
    options = {each.name: each.annotation for each in options_of(Settings) if each.name != "date"}
    if (name := typed.strip("- ").replace("-", "_")) not in options:
        near = did_you_mean(typed, [each.replace("_", "-") for each in options])
        raise InputError(
            "give the days with --dates" if name in ("date", "dates") else f"no such option.{near}"
        )
    texts = [each.strip() for each in next(csv.reader([" ".join(values.splitlines())]), [])]
    if not texts or not all(texts):
        raise InputError(f'write it as OPTION=A,B, with "{_NOT_GIVEN}" to leave the option out')
    is_flag = options[name].__origin__ == bool | None
    return name, {
        each: parsed(Settings, list(_words(name, each, is_flag))).given().get(name) for each in texts
    }


def _words(name: str, value: str, is_flag: bool) -> Iterator[str]:
    if value == _NOT_GIVEN:
        return
    if is_flag and value not in _TRUTHS:
        raise InputError(f'"{value}" is neither yes nor no')
    yield flag(name if _TRUTHS[value] else f"no_{name}") if is_flag else f"{flag(name)}={value}"


def _show_some(kind: str, messages: Iterable[str], output: Path) -> None:
    distinct = list(dict.fromkeys(messages))
    shown = distinct if len(distinct) <= _MESSAGES_SHOWN else distinct[:1]
    for message in shown:
        note(f"{kind}: {message}")
    if len(shown) < len(distinct):
        note(f"note: {output} has {counted(len(distinct) - len(shown), f'more {kind}')}")


def _show_summary(rows: Sequence[BatchRow], output: Path, seconds: float, form: Format) -> None:
    counts, reused = collections.Counter(row.status for row in rows), sum(row.is_reused for row in rows)
    text = f"{output}: {counted(len(rows), 'row')} in {seconds:.1f} s"
    text += f", {reused:,} from an earlier run\n" if reused else "\n"
    stats = {"seconds": seconds, "labels": sum(row.labels or 0 for row in rows), "reused": reused}
    listed = [row.to_dict() for row in rows] if form.json else []
    form.tell(
        {"output": str(output), "counts": counts, "rows": listed, "stats": stats},
        text + ", ".join(f"{count:,} {status}" for status, count in counts.most_common()),
    )
