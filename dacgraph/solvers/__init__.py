"""`solve` and its kin, and a module for each method. Users import these names from `dacgraph` itself."""

from dacgraph.solvers._questions._explain import Explanation, explain
from dacgraph.solvers._questions._front import Front, front
from dacgraph.solvers._solve import solve
from dacgraph.solvers._tour import TourResult, solve_tsp

__all__ = ["Explanation", "Front", "TourResult", "explain", "front", "solve", "solve_tsp"]
