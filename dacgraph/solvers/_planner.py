"""From the user's rules to a problem, and from a method's plan to a checked `Result`."""

import math
from collections.abc import Iterable, Sequence

import attrs

from dacgraph.model._check import audit, validated
from dacgraph.model._instance import Instance
from dacgraph.model._protocols import Rule
from dacgraph.model._result import Result
from dacgraph.model._uncertainty import Gamma
from dacgraph.rcspp._composite import ResourceError
from dacgraph.rcspp._monitor import Monitor
from dacgraph.solvers._day_search import first_plan
from dacgraph.solvers._methods import solver_for
from dacgraph.solvers._past import checked_past, problem_after
from dacgraph.solvers._ranking import Answer, Ranked
from dacgraph.solvers._robust import best_robust


class Planner:
    """The solves of one call. Its answers are plans of `ranked.problem`, whose past is a stand-in."""

    def __init__(
        self,
        instance: Instance,
        resources: Iterable[Rule],
        past: Sequence[str],
        monitor: Monitor,
        method: str,
        ranking: tuple[str, ...] | None = None,
        **options: object,
    ) -> None:
        self._instance, self._monitor, self._method = instance, monitor, method
        self._resources, self._past = validated(instance, resources), checked_past(instance, past)
        others = list(self._resources)
        places = [place for place, resource in enumerate(others) if isinstance(resource, Gamma)]
        self._gamma = others.pop(places[0]) if places else None
        solver = solver_for(method, **options)
        problem = problem_after(instance, others, self._past, monitor)
        if monitor.reason is not None:
            # The stop may have left a rule in a form that the method would refuse.
            solver = attrs.evolve(solver, method=first_plan, packed=None)
        self.ranked = Ranked(problem, ranking or instance.ranking, solver)

    def best(self, extra: Sequence[Rule] = ()) -> Answer:
        self._monitor.forget_findings()
        if isinstance(self._gamma, Gamma):
            return best_robust(self.ranked, int(self._gamma.count), self._monitor, extra)
        return self.ranked.best(self._monitor, extra)

    def result(self, answer: Answer) -> Result:
        plan, cost, bound = None, None, None if answer.is_proved else max(0.0, answer.bound)
        if answer.plan is not None:
            plan = self._past + answer.plan[len(self._past) :]
            verdict = audit(self._instance, plan, self._resources, len(self._past))
            cost = verdict.cost
            if cost is None or verdict.violations or not math.isclose(cost, answer.cost, rel_tol=1e-6):
                fault = f"the plan found at cost {answer.cost:g} failed its check ({verdict})"
                if self._resources:
                    raise ResourceError(f"{fault}. Test your resources with dacgraph.testing.check_resource.")
                raise RuntimeError(f"{fault}. This is a bug in dacgraph: please report it.")
            bound = cost if bound is None else min(bound, cost)
        return Result(
            status=answer.status,
            cost=cost,
            bound=bound,
            plan=plan,
            instance=self._instance,
            stats=answer.stats | self._monitor.stats() | {"method": self._method},
        )
