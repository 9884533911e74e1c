"""The library's messages in the words of the command line."""

import contextlib
import re
from collections.abc import Iterable, Iterator

from dacgraph._errors import InputError
from dacgraph.cli._groups import flag
from dacgraph.cli._rule_options import Asked
from dacgraph.rcspp._composite import describe

_PARAMETERS = "method|compiled|best|past|keep|top|lookahead|against|search|model|time_limit|memory_limit"
# Text in quotes is matched first and kept, because it is the user's own.
_KEYWORD = re.compile(rf'"[^"]*"|\b(?P<name>{_PARAMETERS})=(?P<value>"[\w-]*"|\w*)')


def reworded(text: str, asked: Iterable[Asked] = ()) -> str:
    """Name each resource by the option that made it, and each keyword argument by its flag."""
    for words, resource in asked:
        text = text.replace(describe(resource), words)
    return _KEYWORD.sub(_as_flag, text)


@contextlib.contextmanager
def in_flags(asked: Iterable[Asked] = ()) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(reworded(str(error), asked)) from None


def _as_flag(found: re.Match[str]) -> str:
    name, value = found["name"], found["value"]
    if name is None:
        return found[0]
    if value in ("True", "False"):
        return flag(name if value == "True" else f"no_{name}")
    return " ".join(filter(None, (flag(name), value.strip('"'))))
