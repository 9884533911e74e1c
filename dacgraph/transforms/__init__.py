"""Graph transforms, each a `Reduction` that carries solutions both ways."""

from dacgraph.transforms._reduction import PathProblem, Reduction

__all__ = ["PathProblem", "Reduction"]
