"""Instances, rules, plans and results. Users import these names from `dacgraph` itself."""

from dacgraph.model._check import Verdict, check
from dacgraph.model._instance import Instance
from dacgraph.model._protocols import Row, SupportsRows, SupportsValidate, SupportsViolations, Violation
from dacgraph.model._result import Result, Run
from dacgraph.model._steadiness import Permanence, Quiescence
from dacgraph.model._step import Step
from dacgraph.model._values import OperatedScheme, Transition

__all__ = [
    "Instance",
    "OperatedScheme",
    "Permanence",
    "Quiescence",
    "Result",
    "Row",
    "Run",
    "Step",
    "SupportsRows",
    "SupportsValidate",
    "SupportsViolations",
    "Transition",
    "Verdict",
    "Violation",
    "check",
]
