"""From the table of crossings to flights: which rows are of one flight, and which only share its name."""

import json
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import quoted, warn
from dacgraph.airspace._catalogue import Catalogue
from dacgraph.airspace._cells import DAY, is_blank, shown
from dacgraph.airspace._table import Table
from dacgraph.airspace._timestamps import SECOND, DateOrder
from dacgraph.airspace._traffic import Integers, Traffic, starts_a_group

_DAY, _HOUR = DAY * SECOND, 3600 * SECOND
# How long a name must be away to come back as another flight. Callsigns recur, and so need least. Any other
# name may be the id of one flight, whose track can have holes of hours.
_CALLSIGN_ABSENCE, _OVERNIGHT_ABSENCE, _ABSENCE = 3 * _HOUR, 6 * _HOUR, 9 * _HOUR
_CALLSIGN = re.compile(r"[A-Z]{2,3} ?\d[A-Z\d]{0,3}", re.IGNORECASE)
# A registration, a transponder's address or an unusual callsign, each of which names many flights.
_AIRCRAFT = re.compile(r"[A-Z\d]{1,2}-[A-Z]{3,4}|N\d+[A-Z]+|(?!\d+$)[\da-f]{6}|[A-Z]{3}[A-Z\d]{2,5}")
_NO_NAME = re.compile(r"#.*[!?A]|n/?a|nan|null|none|unknown|[-?]+", re.IGNORECASE)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
# Times that were rounded to the minute may overlap by so much.
_SLACK = 60 * SECOND


def read_traffic(table: Table, catalogue: Catalogue, date_order: DateOrder | None) -> Traffic:
    names, elementary = table.names("flight"), catalogue.elementary
    sector = _codes(_elementary_names(table, catalogue), elementary)
    entry, exit, has_dates = _times(table, date_order)
    if (exit < entry).any():
        row = int(np.argmax(exit < entry))
        raise table.error(
            row,
            f'the exit of flight "{names[row]}", {shown(table.columns["exit"][row])},'
            f" is before its entry, {shown(table.columns['entry'][row])}",
        )
    if not names:
        warn(f"{table.source}: there is no crossing, so all demand is 0")

    distinct = list(dict.fromkeys(names))
    name = _codes(names, distinct)
    order = np.lexsort((exit, sector, entry, name))
    name, sector, entry, exit = name[order], sector[order], entry[order], exit[order]
    is_new = starts_a_group(name)
    is_new[_returns(distinct, name, entry, exit)] = True

    is_same = ~is_new[1:]
    repeated, away = name[1:][is_same], (entry[1:] - exit[:-1])[is_same]
    _report_shared_names(table.source, distinct, repeated, repeated[away > _CALLSIGN_ABSENCE])
    overlap = np.minimum(exit[1:], exit[:-1]) - entry[1:]
    twice = np.flatnonzero(is_same & (overlap > _SLACK) & (sector[1:] != sector[:-1]))
    if not report_rounded_ids(table.source, distinct) and len(twice):
        first, second = sorted(order[twice[0] : twice[0] + 2].tolist())
        warn(
            f"{table.source}: flight {quoted({distinct[code] for code in name[twice].tolist()})} is in two"
            f" sectors at once, as in {table.place(first)} and {table.place(second)}. Flights that share a"
            " name count as one, so give each its own."
        )
    # Copies, since the names that were read lie among all the other cells and would pin their memory.
    flights = json.loads(json.dumps([distinct[code] for code in name[is_new].tolist()]))
    return Traffic(table.source, flights, elementary, np.cumsum(is_new) - 1, sector, entry, exit, has_dates)


def report_rounded_ids(source: str, names: Iterable[str]) -> bool:
    """Warn of names that a spreadsheet took for numbers, and say whether there are any."""
    if rounded := set(filter(_ROUNDED.fullmatch, names)):
        warn(
            f"{source}: a spreadsheet seems to have rounded the flight ids, to {quoted(rounded, 2)}. Flights"
            " that share an id count as one, so the demand is too low. Export the ids again, as text."
        )
    return bool(rounded)


def _report_shared_names(source: str, names: Sequence[str], repeated: Integers, absent: Integers) -> None:
    """Warn of names whose rows count as one flight, and may well be of several."""
    if stand_ins := set(filter(_NO_NAME.fullmatch, map(names.__getitem__, np.unique(repeated).tolist()))):
        warn(
            f"{source}: {quoted(stand_ins)} seems to stand for a missing flight id. Flights that share a name"
            " count as one, so give each its own."
        )
    if doubtful := {names[code] for code in absent if _AIRCRAFT.fullmatch(names[code])} - stand_ins:
        warn(
            f"{source}: flight {quoted(doubtful)} comes back after more than {_CALLSIGN_ABSENCE // _HOUR}"
            " hours, and counts as one flight. If it flew again, give each flight its own name."
        )


def _times(table: Table, date_order: DateOrder | None) -> tuple[Integers, Integers, bool]:
    """Entries, exits, and whether they have dates. Without, they count from the midnight of any day."""
    if not table.holds_clocks("entry"):
        entry, exit = table.timestamps("entry", "exit", date_order=date_order)
        return entry, exit, True
    entry, exit = (SECOND * np.array(times) for times in table.clocks("entry", "exit", latest=2 * DAY))
    # From 23:50 to 00:10 is over midnight, while from 10:10 to 10:00 is a slip.
    exit[entry - exit > _DAY // 2] += _DAY
    if all(map(is_blank, table.columns.get("date", ()))):
        return entry, exit, False
    midnight = table.midnights("date", date_order)
    return midnight + entry, midnight + exit, True


def _returns(names: Sequence[str], name: Integers, entry: Integers, exit: Integers) -> NDArray[np.intp]:
    """The rows, in order of name and entry, in which a name comes back as another flight."""
    away = entry[1:] - exit[:-1]
    before = np.flatnonzero((away > _CALLSIGN_ABSENCE) & (name[1:] == name[:-1]))
    is_callsign = [bool(_CALLSIGN.fullmatch(names[code])) for code in name[before].tolist()]
    is_overnight = entry[before + 1] // _DAY > entry[before] // _DAY
    longest = np.where(is_callsign, _CALLSIGN_ABSENCE, np.where(is_overnight, _OVERNIGHT_ABSENCE, _ABSENCE))
    return before[away[before] > longest] + 1


def _elementary_names(table: Table, catalogue: Catalogue) -> list[str]:
    names = table.known_names("sector", catalogue.sectors, "sector")
    crossed = set(names)
    if collapsed := crossed.difference(catalogue.elementary):
        name = min(collapsed)
        raise table.error(
            names.index(name),
            f'"{name}" is not an elementary sector. Give the crossings of {quoted(catalogue.sectors[name])}.',
        )
    if unplanned := crossed.difference(*(catalogue.sectors[sector] for sector in catalogue.usable)):
        warn(f"{table.source}: the crossings of {quoted(unplanned)} count nowhere: no configuration has them")
    return names


def _codes(names: Sequence[str], distinct: Sequence[str]) -> Integers:
    position = {name: index for index, name in enumerate(distinct)}
    return np.fromiter(map(position.__getitem__, names), np.int64, len(names))
