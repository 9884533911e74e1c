"""The day and the airspace that all generated instances share, so any graph fits any traffic."""

from typing import NamedTuple, TypeAlias

PERIOD_MINUTES = 5
PERIODS_AN_HOUR = 60 // PERIOD_MINUTES
HOURS = 24
PERIODS = HOURS * PERIODS_AN_HOUR

# The elementary sectors lie in rows and columns. The traffic decides only where their borders run.
ROWS, COLUMNS = 6, 10


class Sector(NamedTuple):
    """A rectangle of elementary sectors, hence compact and convex. `bottom` and `right` are exclusive."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def name(self) -> str:
        """Its corners, as a spreadsheet names a range: ``A1:J6`` is the whole airspace."""
        return f"{chr(ord('A') + self.left)}{self.top + 1}:{chr(ord('A') + self.right - 1)}{self.bottom}"

    @property
    def size(self) -> int:
        return (self.bottom - self.top) * (self.right - self.left)

    @property
    def elementary(self) -> list[int]:
        rows, columns = range(self.top, self.bottom), range(self.left, self.right)
        return [row * COLUMNS + column for row in rows for column in columns]


Configuration: TypeAlias = tuple[Sector, ...]  # Sorted, so that equal partitions are equal.
Switch: TypeAlias = tuple[Configuration, Configuration]

WHOLE_AIRSPACE: Configuration = (Sector(0, 0, ROWS, COLUMNS),)
