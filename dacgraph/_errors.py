"""Errors that every layer raises, and the phrases they share."""

import difflib
import importlib.util
from collections.abc import Iterable


class InputError(ValueError):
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


class MissingExtraError(ImportError):
    """An optional part of dacgraph is used, and its packages are not installed."""


def require_extra(extra: str, *modules: str) -> None:
    """Say in one sentence which extra to install, if one of its `modules` is missing."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise MissingExtraError(
                f'This needs {module}: install dacgraph with its [{extra}] extra (pip install ".[{extra}]").'
            )


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a space before it; empty if none is near."""
    by_folded = {option.casefold(): option for option in known}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""
