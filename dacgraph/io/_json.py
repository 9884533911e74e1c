"""Strict JSON: what the standard parser lets through in silence is refused, with its line and column."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from dacgraph._errors import InputError, parameter
from dacgraph.io._limits import Limits
from dacgraph.io._text import read_text

# Possessive repeats and an optional closing quote keep every scan linear, on broken text too.
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_UP_TO_BRACKET = re.compile(rf'(?:[^"\[\]{{}}]++|{_STRING})*+([\[\]{{}}]?)', re.DOTALL)
_TOKEN = re.compile(rf'(?P<string>{_STRING})(?P<colon>\s*+:)?|(?P<word>[^\s",:\[\]{{}}]++)|[{{}}]', re.DOTALL)
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_NOT_FINITE = ("NaN", "Infinity", "-Infinity")
_MOST_DIGITS = 640  # The least that Python's own cap on reading whole numbers can be set to.


def read_json(path: Path, limits: Limits, *, finite: bool = True) -> Any:
    """The value in a JSON file, gzipped or not."""
    return parse_json(read_text(path, limits), path, limits, finite=finite)


def parse_json(text: str, path: Path, limits: Limits, *, finite: bool = True) -> Any:
    """The value in `text`. Duplicate keys, deep nesting and, if `finite`, NaN and infinities are refused."""
    try:
        _check_nesting(text, limits.json_depth)
        return _decode(text, finite)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON nesting is deeper than Python can read.") from None


def describe(value: object) -> str:
    """A parsed value as a message shows it: spelled as in JSON, and short."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list):
        return f"a list of {len(value)}"
    spelled = json.dumps(value, ensure_ascii=False)
    return spelled if len(spelled) <= 40 else f"{spelled[:37]}..."


def _check_nesting(text: str, deepest: int) -> None:
    depth = 0
    for match in _UP_TO_BRACKET.finditer(text):
        depth += 1 if match[1] in ("[", "{") else -1
        if depth > deepest:
            cause = f"the JSON nesting passes the limit of {deepest} levels."
            cause += f" {parameter('limits.json_depth')} raises it."
            raise json.JSONDecodeError(cause, text, match.start(1))
        if depth <= 0:
            return


def _decode(text: str, finite: bool) -> Any:
    try:
        value = json.loads(
            text, object_pairs_hook=_without_duplicates, parse_constant=_refuse if finite else float
        )
    except json.JSONDecodeError as error:
        raise json.JSONDecodeError(_syntax_cause(error), text, error.pos) from None
    except ValueError:
        # The parser's hooks are not told where they are, so a slower scan finds the place.
        raise next(_faults(text, finite)) from None
    if _SURROGATE_ESCAPE.search(text) and (fault := next(_faults(text, finite), None)):
        raise fault
    return value


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        _refuse("duplicate key")
    return members


def _refuse(what: str) -> NoReturn:
    raise ValueError(what)


def _syntax_cause(error: json.JSONDecodeError) -> str:
    unfinished = re.compile(r'[^\s",:\[\]{}]*+\s*+').fullmatch(error.doc, error.pos)
    if error.msg.startswith("Unterminated") or (unfinished and error.pos and error.msg != "Extra data"):
        return "the JSON ends too early. Is the file truncated?"
    return f"not valid JSON ({error.msg.removesuffix(' at')})."


def _faults(text: str, finite: bool) -> Iterator[json.JSONDecodeError]:
    """What is well formed and still refused, in the order of the text."""
    open_objects: list[set[str]] = []
    for token in _TOKEN.finditer(text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif (
            cause := _word_fault(token["word"], finite)
            if token["word"]
            else _string_fault(token, open_objects)
        ):
            yield json.JSONDecodeError(cause, text, token.start())


def _word_fault(word: str, finite: bool) -> str | None:
    if finite and word.startswith(_NOT_FINITE):
        return f"{word} is not a finite number. Write null where there is no value."
    if len(word) > _MOST_DIGITS:
        return f"a number of {len(word):,} digits is too large."
    return None


def _string_fault(token: re.Match[str], open_objects: list[set[str]]) -> str | None:
    string = json.loads(token["string"])
    if _SURROGATE.search(string):
        return "this text holds half of a Unicode surrogate pair, which is no character."
    if token["colon"] and open_objects:
        if string in open_objects[-1]:
            return f"duplicate key {describe(string)}. Keep one of the two."
        open_objects[-1].add(string)
    return None
