"""Heights come in feet, metres and flight levels. Inside, all are flight levels."""

from typing import Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, parameter
from dacgraph.airspace._layout import heading_key

Unit: TypeAlias = Literal["ft", "m", "fl"]
_Heights = TypeVar("_Heights", float, NDArray[np.float64])

UNIT_NAMES: dict[Unit, str] = {"ft": "feet", "m": "metres", "fl": "flight levels"}
UNIT_WORDS: dict[str, Unit] = {
    **dict.fromkeys(("ft", "feet"), "ft"),
    **dict.fromkeys(("m", "metres", "meters"), "m"),
    "fl": "fl",
}
_PER_LEVEL = {"ft": 100, "m": 30.48, "fl": 1}


def as_levels(heights: _Heights, unit: Unit) -> _Heights:
    levels = heights / _PER_LEVEL[unit]
    # Metres are converted feet. Without the rounding, a flight at a sector's floor could fall just below it.
    return np.round(levels * 20) / 20 if unit == "m" else levels


def with_units(*headings: str) -> tuple[str, ...]:
    """Each heading, also with each unit after it."""
    return tuple(f"{heading} {word}" for heading in headings for word in ("", *UNIT_WORDS))


def unit_in(heading: str, stems: tuple[str, ...]) -> Unit | None:
    """The unit that a heading ends with: after a mark, as in "height (m)", or after one of the `stems`."""
    words = "".join(char if char.isalnum() else " " for char in heading.lower()).split()
    key = heading_key(heading)
    endings = [*words[-1:], *(key.removeprefix(heading_key(stem)) for stem in stems)]
    return next((UNIT_WORDS[ending] for ending in endings if ending in UNIT_WORDS), None)


def check_unit(name: str, unit: object) -> None:
    if unit not in (None, *UNIT_NAMES):
        raise InputError(f'{parameter(name)} must be "ft", "m" or "fl", not {unit!r}')
