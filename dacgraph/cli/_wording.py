"""The library's messages in the words of the command line."""

import contextlib
import re
from collections.abc import Iterable, Iterator

from dacgraph._errors import InputError
from dacgraph.cli._groups import flag
from dacgraph.rcspp._composite import describe

_PARAMETER = (
    "(?:compiled|best|keep|top|lookahead|workers|scheduler|max_arcs|model"
    "|merge|augment|(?:graph_|traffic_)?seed)"
)
_AS_A_PARAMETER = re.compile(rf"^{_PARAMETER}(?= must| is)|(?<=cannot honour ){_PARAMETER}\b|\b{_PARAMETER}=")
_OWN_RULE = re.compile(r"\b(Permanence|Quiescence)\((\d+)\)")
_ADVICE_FOR_PYTHON = {", which has no rows(): add that method, or solve by labels": ': use "auto"'}

# Each resource, after the words that asked for it.
Origins = Iterable[tuple[str, object]]


def reworded(text: str, origins: Origins = ()) -> str:
    """Name each resource by the option that made it, and each parameter by its flag."""
    for words, resource in origins:
        text = text.replace(describe(resource), words)
    for advice, other in _ADVICE_FOR_PYTHON.items():
        text = text.replace(advice, other)
    text = _OWN_RULE.sub(lambda found: f"a {found[1].lower()} of {found[2]}", text)
    return _AS_A_PARAMETER.sub(_as_flag, text)


@contextlib.contextmanager
def in_flags(origins: Origins = ()) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(reworded(str(error), origins)) from None


def _as_flag(found: re.Match[str]) -> str:
    is_before_a_value = found.string[found.end() :][:1].isalnum()
    return flag(found[0].removesuffix("=")) + (" " if is_before_a_value else "")
