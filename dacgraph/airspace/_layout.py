"""The columns that a table must and may have, and how they are found among its headings."""

import re
from collections.abc import Iterable, Mapping, Sequence

import attrs

from dacgraph._errors import InputError, did_you_mean, parameter, quoted, warn
from dacgraph.airspace._cells import is_blank, shown

_HEADINGS_SHOWN = 30


@attrs.frozen
class Layout:
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    """The columns that hold numbers."""
    aliases: Mapping[str, tuple[str, ...]] = attrs.field(factory=dict)
    """The other headings that a column goes by, the best first."""
    misleading: re.Pattern[str] | None = None
    """Matches the key of a heading that changes what a row means, and so must not go unread in silence."""
    option: str | None = None
    """The parameter with which a user names the headings, if there is one."""
    chosen: Mapping[str, str] = attrs.field(factory=dict)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    def choosing(self, headings: Mapping[str, str] | None) -> "Layout":
        """The layout with the headings that a user gave for some of the columns."""
        option = parameter(self.option or "")
        if not isinstance(headings, Mapping | None):
            raise InputError(f"{option} must be a dict from our name to the file's, not {headings!r}")
        for column in headings or ():
            if column not in self.columns:
                raise InputError(
                    f'{option}: "{column}" is none of {", ".join(self.columns)}. Our name comes first, then'
                    f" the file's.{did_you_mean(column, self.columns)}"
                )
        return attrs.evolve(self, chosen=dict(headings or {}))

    def keys(self, column: str) -> list[str]:
        """The keys of the headings that may stand for a column, the best first."""
        if column in self.chosen:
            return [heading_key(self.chosen[column])]
        taken = set(map(heading_key, self.chosen.values()))
        return [key for key in map(heading_key, (column, *self.aliases.get(column, ()))) if key not in taken]

    def named_in(self, header: Iterable[object]) -> int:
        """How many of the required columns a row names."""
        keys = set(map(heading_key, header))
        return sum(not keys.isdisjoint(self.keys(column)) for column in self.required)

    def find(self, header: Sequence[object], place: str) -> dict[str, int]:
        """The position in `header` of each required column, and of each optional one that is there."""
        keys = [heading_key(heading) for heading in header]
        positions = {}
        for column in self.columns:
            key = next((key for key in self.keys(column) if key in keys), None)
            if key is not None and keys.count(key) > 1:
                raise InputError(f'{place}: the column "{column}" is there twice. Remove one.')
            if key is not None:
                positions[column] = keys.index(key)
            elif column in self.required or column in self.chosen:
                raise InputError(
                    f'{place}: no column "{self.chosen.get(column, column)}". The header must name'
                    f" {', '.join(self.required)}; {self.offer(column, header)}"
                )
        unread = (position for position in range(len(keys)) if position not in positions.values())
        if self.misleading and (
            headings := [str(header[at]).strip() for at in unread if self.misleading.fullmatch(keys[at])]
        ):
            warn(
                f"{place}: the column {quoted(headings)} is not read, so the rows hold whatever it says."
                f" The columns read are {', '.join(self.columns)}."
            )
        return positions

    def offer(self, column: str, header: Iterable[object]) -> str:
        """What a file has in place of a column, and how to choose from it."""
        filled = [shown(heading) for heading in header if not is_blank(heading)]
        found = ", ".join(filled[:_HEADINGS_SHOWN]) + (" and more" if filled[_HEADINGS_SHOWN:] else "")
        advice = (
            f" Name the one to use with {parameter(self.option, {column: 'NAME'})}." if self.option else ""
        )
        return f"it has {found or 'nothing'}.{advice}"


def heading_key(heading: object) -> str:
    """What is left of a column's or a table's name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, str(heading).casefold().replace("(utc)", "")))
