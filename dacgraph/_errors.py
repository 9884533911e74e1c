"""Errors and warnings that every layer raises, and the phrases they share.

A message never spells a parameter, since Python and the command line do so differently. It holds a
`parameter`, which the error or warning keeps: `str` gives Python's spelling, and `spelled` any other.
"""

import difflib
import importlib.util
import inspect
import itertools
import json
import re
import traceback
import warnings
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

# Unicode sets these code points aside for a program's own use.
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"
_MENTION = re.compile(f"{_OPEN}([0-9a-f]+){_CLOSE}")


class Parameter(NamedTuple):
    """A parameter as a message mentions it: by name alone, as one to give, or with a value."""

    name: str
    value: Any = None
    is_given: bool = False


Spelling = Callable[[Parameter], str]


def parameter(name: str, value: object = None) -> str:
    """A parameter, to put in the text of an error or warning. A field of `Limits` is ``"limits.NAME"``.

    Examples
    --------
    >>> error = InputError(f"{parameter('days')} needs {parameter('date', ...)}")
    >>> str(error), spelled(text_of(error), lambda each: each.name.upper())
    ('days needs date=', 'DAYS needs DATE')
    >>> print(at("centre", InputError(f"give {parameter('demand', 'entries')}")))
    centre: give demand="entries"
    """
    mention = Parameter(name, None if value is ... else value, value is not None)
    # In hexadecimal, so that no quoting of the text around it can damage it.
    return f"{_OPEN}{json.dumps(mention, default=str).encode().hex()}{_CLOSE}"


def in_python(mention: Parameter) -> str:
    if not mention.is_given:
        return mention.name
    spell = repr if isinstance(mention.value, bool) else json.dumps
    return f"{mention.name}={'' if mention.value is None else spell(mention.value)}"


def spelled(text: str, spelling: Spelling = in_python) -> str:
    """The text with each `parameter` in it spelled out."""

    def spell(found: re.Match[str]) -> str:
        try:
            return spelling(Parameter(*json.loads(bytes.fromhex(found[1]))))
        except (ValueError, TypeError):  # a user's text that only looks like one
            return found[0]

    return _MENTION.sub(spell, text)


class Message(Exception):
    """An error or warning that keeps its parameters."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(spelled(each) if isinstance(each, str) else each for each in args))
        self._text = args[0] if len(args) == 1 and isinstance(args[0], str) else str(self)


class InputError(Message, ValueError):
    """A file, value or option that cannot be used. The message says where, why and how to mend it.

    Examples
    --------
    >>> import dacgraph
    >>> try:
    ...     dacgraph.Instance({"a": [0, -1]})
    ... except dacgraph.InputError as error:
    ...     print(error)
    excess of "a", period 2: -1 is not a finite number >= 0
    """


class InputWarning(Message, UserWarning):
    """Part of the input is left out or filled in, such as traffic outside the horizon.

    Examples
    --------
    >>> import warnings
    >>> from dacgraph.airspace import Airspace, InputWarning
    >>> with warnings.catch_warnings(action="ignore", category=InputWarning):
    ...     empty = Airspace(configurations={"one": ["A"]}, capacities={"A": 30}, crossings=[])
    """


class MissingExtraError(ImportError):
    """An optional part of dacgraph is used, and its packages are not installed."""


def text_of(message: object) -> str:
    """The text of any error or warning, with its parameters still to be spelled. `str` would lose them."""
    return message._text if isinstance(message, Message) else str(message)


def at(place: object, error: InputError) -> InputError:
    """The same error, after the place that it is about."""
    return InputError(f"{place}: {text_of(error)}")


def warn(message: str, category: type[InputWarning] = InputWarning) -> None:
    """Warn, and blame the nearest caller outside the package."""
    callers = (
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe())
    )
    ours = itertools.takewhile(lambda module: module.partition(".")[0] == "dacgraph", callers)
    warnings.warn(category(message), stacklevel=1 + len(list(ours)))


def require_extra(extra: str, *modules: str) -> None:
    """Say in one sentence which extra to install, if one of its `modules` is missing."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise MissingExtraError(
                f'This needs {module}: install dacgraph with its [{extra}] extra (pip install ".[{extra}]").'
            )


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a space before it; empty if none is near."""
    found = nearest(name, known)
    return "" if found is None else f' Did you mean "{found}"?'


def nearest(name: object, known: Iterable[str], likeness: float = 0.6) -> str | None:
    by_folded = {option.casefold(): option for option in known}
    found = difflib.get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=likeness)
    return by_folded[found[0]] if found else None


def quoted(names: Collection[str], most: int = 5) -> str:
    """The first few names in quotes, and a count of the rest."""
    shown = ", ".join(f'"{name}"' for name in sorted(names)[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
