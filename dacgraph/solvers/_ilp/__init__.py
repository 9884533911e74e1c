"""The integer models, on HiGHS. Importing this package does not load it."""

from dacgraph.solvers._ilp._day import supports
from dacgraph.solvers._ilp._hand_over import hand_over
from dacgraph.solvers._ilp._prove import ilp, ilp_tight

__all__ = ["hand_over", "ilp", "ilp_tight", "supports"]
