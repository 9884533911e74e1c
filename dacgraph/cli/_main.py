"""The program: its commands, and how each way of ending becomes a message and an exit status."""

import functools
import sys
import time
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NoReturn

import typer
import typer.core
import typer.main

from dacgraph._errors import InputError, MissingExtraError
from dacgraph._version import __version__
from dacgraph.cli._batch_command import batch
from dacgraph.cli._file_commands import export, generate, geojson, nest
from dacgraph.cli._groups import flattened, reworded
from dacgraph.cli._path_commands import rcspp, tsp
from dacgraph.cli._plan_commands import check, demo, front, report, solve
from dacgraph.cli._terminal import note, say, say_json
from dacgraph.cli._wording import shown_warnings, worded

_NO_ANSWER, _BAD_INPUT = 1, 2


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line, and exit with its status.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words after ``dacgraph``; by default those of `sys.argv`.

    Examples
    --------
    >>> try:
    ...     main(["--version"])
    ... except SystemExit as end:
    ...     print("status", end.code)
    dacgraph ...
    status 0
    """
    with shown_warnings():
        sys.exit(_status(sys.argv[1:] if arguments is None else arguments))


def _status(arguments: Sequence[str]) -> int:
    started = time.perf_counter()
    try:
        return int(_program().main(arguments or ["--help"], "dacgraph", standalone_mode=False) or 0)
    except (InputError, MissingExtraError) as error:
        note(f"error: {worded(error)}")
    except typer.TyperException as error:
        note(f"error: {reworded(error, error.format_message())}")
        if (context := getattr(error, "ctx", None)) is not None:
            note(f"See: {context.command_path} --help")
    except OSError as error:
        note(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    except _Abandoned as reason:
        note("note: stopped by Ctrl-C" if str(reason) == "interrupt" else f"error: {reason}")
        if "--json" in arguments:
            stats = {"seconds": time.perf_counter() - started, "labels": 0, "stopped": str(reason)}
            say_json({"status": "unknown", "cost": None, "bound": None, "plan": None, "stats": stats})
        return _NO_ANSWER
    return _BAD_INPUT


class _Abandoned(Exception):
    """The command ended outside a search, so it has no answer to give."""


def _guarded(command: Callable[..., int]) -> Callable[..., int]:
    @functools.wraps(command)
    def run(**values: Any) -> int:
        try:
            return command(**values)
        except KeyboardInterrupt:
            raise _Abandoned("interrupt") from None
        except MemoryError:
            raise _Abandoned("out of memory") from None

    return run


class _Command(typer.core.TyperCommand):
    """Its help gives a flag no type."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class _Commands(typer.core.TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


def _without_types(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


@functools.cache
def _program() -> Any:
    settings = {"help_option_names": ["--help", "-h"]}
    program = typer.Typer(cls=_Commands, add_completion=False, context_settings=settings)
    program.callback()(_dacgraph)
    _add(program, "Plans", demo, solve, check, front, report, batch)
    _add(program, "Files", generate, export)
    _add(program, "Other problems", rcspp, tsp)
    imports = typer.Typer(cls=_Commands, help="Make an airspace folder from sector shapes and trajectories.")
    _add(imports, "Sources", nest, geojson)
    program.add_typer(imports, name="import", rich_help_panel="Files")
    return typer.main.get_command(program)


def _add(program: typer.Typer, panel: str, *commands: Callable[..., int]) -> None:
    for command in commands:
        program.command(cls=_Command, rich_help_panel=panel)(_guarded(flattened(command)))


def _show_version(is_asked: bool) -> None:
    if is_asked:
        say(f"dacgraph {__version__}")
        raise typer.Exit


def _dacgraph(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan which airspace configurations to open through a day.

    Start with: dacgraph demo
    """
