"""Numbers separated by white space, as the OR-Library and TSPLIB layouts hold them."""

import itertools
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError
from dacgraph.io._json import describe

_WORD = re.compile(r"\S+")
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_FOREIGN_CHARACTER = re.compile(r"[^0-9eE.+\-\s]")
# Sums of such numbers along any path stay finite.
_LARGEST = 1e100


class Numbers:
    """A stretch of a file's text, read as numbers from left to right. Errors name the line."""

    def __init__(self, text: str, path: Path, *, first_line: int = 1) -> None:
        self._text, self._path, self._first_line = text, path, first_line
        self._words = text.split()
        self._plain = not _FOREIGN_CHARACTER.search(text)
        self.position = 0

    def __len__(self) -> int:
        return len(self._words)

    def take(self, rows: int, columns: int, what: str) -> NDArray[np.float64]:
        """The next numbers, as a table."""
        start, count = self.position, rows * columns
        words = self._words[start : start + count]
        values = self._convert(words, what)
        if len(words) < count:
            cause = f"{what} should have {count:,} numbers, and only {len(words):,} are left."
            raise self.error(len(self) - 1, f"{cause} Is the file truncated?")
        self.position += count
        return values.reshape(rows, columns)

    def finish(self, what: str) -> None:
        """Refuse whatever follows the last number that was asked for."""
        if self.position < len(self):
            raise self.error(self.position, f"{self.shown(self.position)} follows the end of {what}.")

    def shown(self, position: int) -> str:
        """The word at a position, for a message."""
        return describe(self._words[position])

    def error(self, position: int, cause: str) -> InputError:
        """An error at the line of the word at `position`."""
        word = next(itertools.islice(_WORD.finditer(self._text), max(position, 0), None), None)
        line = self._first_line + (self._text.count("\n", 0, word.start()) if word else 0)
        return InputError(f"{self._path}, line {line}: {cause}")

    def _convert(self, words: list[str], what: str) -> NDArray[np.float64]:
        if self._plain:
            try:
                values = np.array(words, dtype=np.float64)
            except ValueError:
                pass
            else:
                if (np.abs(values) <= _LARGEST).all():
                    return values
        return np.array([self._number(self.position + offset, what) for offset in range(len(words))])

    def _number(self, position: int, what: str) -> float:
        word = self._words[position]
        if not _NUMBER.fullmatch(word):
            mend = " Use a decimal point, and spaces between numbers." if "," in word else ""
            raise self.error(position, f"{self.shown(position)} in {what} is not a number.{mend}")
        if abs(float(word)) > _LARGEST:
            raise self.error(position, f"{self.shown(position)} in {what} is larger than {_LARGEST:g}.")
        return float(word)


def first_outside(values: NDArray[np.float64], lowest: float, highest: float) -> int | None:
    """The flat index of the first value that is not a whole number from `lowest` to `highest`."""
    wrong = np.flatnonzero((values < lowest) | (values > highest) | (values != np.floor(values)))
    return int(wrong[0]) if wrong.size else None
