"""In a comma-separated file, an unquoted 44,5 is two cells, and the 44 would pass for the number."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from dacgraph._errors import warn
from dacgraph.airspace._layout import heading_key

_FOR_TEXT = re.compile(r"|notes?|comments?|remarks?|description|reason|source|unnamed\d+")
_WORD = re.compile(r"(?!(?i:nan?|n/a|null|none)$)[^\W\d]")


def watch_for_split_numbers(
    rows: Iterable[tuple[int, Sequence[str]]],
    headings: Sequence[object],
    numbers: Mapping[str, int],
    source: str,
) -> Iterator[tuple[int, Sequence[str]]]:
    """Pass the rows on, and then warn if digits follow a whole number where they do not belong.

    They do not if their row is longer than another, or if their column is one of text.
    """
    # By column, the longest row that has such digits: its length, its line and the two cells.
    suspects: dict[str, tuple[int, int, str]] = {}
    shortest, before_text = len(headings), set[str]()
    followed = [(column, at) for column, at in numbers.items() if at + 1 < len(headings)]
    for line, row in rows:
        for column, at in followed:
            if at + 1 >= len(row) or not row[at + 1]:
                continue
            if not row[at + 1].isdecimal():
                if row[at + 1][0].isalpha() and row[at] != headings[at] and _WORD.match(row[at + 1]):
                    before_text.add(column)
            elif row[at].lstrip("-").isdecimal() and len(row) > suspects.get(column, (0,))[0]:
                suspects[column] = len(row), line, f"{row[at]},{row[at + 1]}"
        if len(row) < shortest and sum(map(bool, row)) > 1:
            shortest = len(row)
        yield line, row
    for column, (length, line, text) in suspects.items():
        if (
            length > shortest
            or column in before_text
            or _FOR_TEXT.fullmatch(heading_key(headings[numbers[column] + 1]))
        ):
            warn(
                f'{source}, line {line}: {column} is read as {text.partition(",")[0]}. If "{text}" is one'
                " number, its decimal comma or thousands mark has cut it in two: put quotes round it."
            )
            return
