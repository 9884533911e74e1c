"""The warning for input that can be used, though not wholly or not as its author may expect."""

import inspect
import itertools
import traceback
import warnings
from collections.abc import Collection


class InputWarning(UserWarning):
    """Part of the input is left out or filled in, such as traffic outside the horizon.

    Examples
    --------
    >>> import warnings
    >>> from dacgraph.airspace import Airspace, InputWarning
    >>> with warnings.catch_warnings(action="ignore", category=InputWarning):
    ...     empty = Airspace(configurations={"one": ["A"]}, capacities={"A": 30}, crossings=[])
    """


def warn(message: str) -> None:
    """Warn, and blame the nearest caller outside the package."""
    callers = (
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe())
    )
    ours = itertools.takewhile(lambda module: module.partition(".")[0] == "dacgraph", callers)
    warnings.warn(message, InputWarning, stacklevel=1 + len(list(ours)))


def quoted(names: Collection[str], most: int = 5) -> str:
    """The first few names in quotes, and a count of the rest."""
    shown = ", ".join(f'"{name}"' for name in sorted(names)[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
