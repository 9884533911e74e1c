"""Many solves into one table: inputs times dates times a grid of options."""

from dacgraph.batch._solve_all import solve_all
from dacgraph.batch._table import BatchRow

__all__ = ["BatchRow", "solve_all"]
