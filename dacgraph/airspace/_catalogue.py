"""The sectors and configurations of an airspace, checked to fit together."""

from collections import Counter
from collections.abc import Mapping

import attrs

from dacgraph._errors import InputError, did_you_mean, nearest, quoted
from dacgraph.airspace._cells import is_blank, is_total, shown
from dacgraph.airspace._table import Table

_Members = dict[str, dict[str, int]]
"""For each group its members, each with the row that first names it."""


@attrs.frozen
class Catalogue:
    sectors: Mapping[str, tuple[str, ...]]
    """The elementary sectors of every known sector, the elementary ones included."""
    configurations: Mapping[str, tuple[str, ...]]
    listed: Mapping[str, tuple[str, ...]]
    """The sectors that the table of sectors lists."""

    @property
    def usable(self) -> tuple[str, ...]:
        """The sectors that some configuration opens."""
        return tuple(dict.fromkeys(sector for opened in self.configurations.values() for sector in opened))

    @property
    def elementary(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(part for parts in self.sectors.values() for part in parts))


def read_catalogue(sectors: Table, configurations: Table) -> Catalogue:
    collapsed = _members(sectors, "sector", "elementary")
    opened = _members(configurations, "configuration", "sector")
    if not opened:
        raise InputError(f"{configurations.source}: there is no configuration")
    _check_parts_are_elementary(sectors, collapsed)
    listed = {sector: tuple(members) for sector, members in collapsed.items()}
    parts = dict(listed)
    for members in (*collapsed.values(), *opened.values()):
        for sector in members:
            parts.setdefault(sector, (sector,))
    _Partitions(configurations, sectors.source, parts, set(listed).union(*listed.values())).check(opened)
    return Catalogue(parts, {name: tuple(members) for name, members in opened.items()}, listed)


def _members(table: Table, group_column: str, member_column: str) -> _Members:
    groups: _Members = {}
    for row, (group, member) in enumerate(
        zip(table.names(group_column), table.names(member_column), strict=True)
    ):
        groups.setdefault(group, {}).setdefault(member, row)
    return groups


def _check_parts_are_elementary(table: Table, collapsed: _Members) -> None:
    for parts in collapsed.values():
        for part, row in parts.items():
            if part in collapsed and part not in collapsed[part]:
                raise table.error(
                    row,
                    f'"{part}" is not elementary. List its parts, {quoted(collapsed[part])}, in its place.',
                )


@attrs.frozen
class _Partitions:
    """Checks that every configuration covers the same elementary sectors, each of them once."""

    table: Table
    sectors_source: str
    parts: Mapping[str, tuple[str, ...]]
    listed: set[str]

    def check(self, opened: _Members) -> None:
        covers = {name: self._cover(name, sectors) for name, sectors in opened.items()}
        votes = Counter(covers.values())
        # The odd one out is to blame; in a tie, the one with unlisted names, then the one with a hole.
        whole = max(votes, key=lambda cover: (votes[cover], cover <= self.listed, len(cover)))
        model = next(name for name, cover in covers.items() if cover == whole)
        for name, cover in covers.items():
            if cover - whole:
                raise self._surplus(name, opened[name], whole, model)
            if whole - cover:
                raise self.table.error(
                    min(opened[name].values()),
                    f'configuration "{name}" is no partition of the airspace: it leaves out'
                    f' {quoted(whole - cover)}, which "{model}" covers. Check it and {self.sectors_source}.',
                )

    def _cover(self, name: str, sectors: Mapping[str, int]) -> frozenset[str]:
        holders: dict[str, str] = {}
        for sector, row in sectors.items():
            for part in self.parts[sector]:
                if holders.setdefault(part, sector) != sector:
                    raise self.table.error(
                        row,
                        f'configuration "{name}" is no partition of the airspace:'
                        f' "{holders[part]}" and "{sector}" both hold "{part}"',
                    )
        return frozenset(holders)

    def _surplus(
        self, name: str, sectors: Mapping[str, int], whole: frozenset[str], model: str
    ) -> InputError:
        sector = next(sector for sector in sectors if not whole.issuperset(self.parts[sector]))
        if sector in self.listed:
            cause = f'"{sector}" holds {quoted(set(self.parts[sector]) - whole)}, which "{model}" leaves out'
        else:
            cause = (
                f'no sector "{sector}" in {self.sectors_source}, and "{model}" does not cover it.'
                f"{did_you_mean(sector, self.listed | whole)}"
            )
        return self.table.error(
            sectors[sector], f'configuration "{name}" is no partition of the airspace: {cause}'
        )


def rows_of_our_sectors(table: Table, catalogue: Catalogue) -> Table:
    """The table without other centres' sectors and totals. A slip in the name of one of ours is refused."""
    if len(table) > 1 and is_blank(table.columns["sector"][-1]):
        table.warn(len(table) - 1, "this last row names no sector, so it is left out as a total")
        table = table.select(range(len(table) - 1))
    names = table.names("sector")
    unknown = [name for name in dict.fromkeys(names) if name not in catalogue.sectors]
    if not unknown:
        return table
    strangers = [name for name in unknown if not is_total(name)]
    lacking = set(catalogue.usable).difference(names)
    is_alone = len(strangers) == 1
    for name in strangers:
        # Another centre brings several sectors, and leaves none of ours without a row.
        meant = nearest(name, lacking) or (is_alone and nearest(name, catalogue.sectors, 0.8))
        if meant or (lacking and (is_alone or len(lacking) == len(catalogue.usable))):
            advice = did_you_mean(name, [meant] if meant else ())
            raise table.error(names.index(name), f"no sector {shown(name)}.{advice}")
    cause = f"the rows of {quoted(unknown)} are left out, since the airspace has no such sector"
    table.warn(names.index(unknown[0]), cause)
    return table.select([row for row, name in enumerate(names) if name in catalogue.sectors])
