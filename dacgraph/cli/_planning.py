"""The steps that the commands which plan a day share."""

from pathlib import Path
from typing import Any

import attrs

from dacgraph.airspace import Airspace
from dacgraph.cli._groups import Group
from dacgraph.cli._output import Format, exit_status
from dacgraph.cli._progress import Watch
from dacgraph.cli._question import PastOptions, Question, RankingOptions, require_use_for_margin
from dacgraph.cli._rule_options import Asked
from dacgraph.cli._search_options import BestOptions, MethodOptions, StopOptions
from dacgraph.cli._tables import show_result
from dacgraph.cli._terminal import say, say_json
from dacgraph.cli._values import blamed_on
from dacgraph.cli._wording import by_origin, resources_named
from dacgraph.model import Instance, Permanence, Quiescence, Result
from dacgraph.solvers import Explanation, Front, explain, front, solve

_SECONDS_TO_EXPLAIN = 5.0


@attrs.frozen
class Day:
    """An input, read and set up as the options ask."""

    where: str
    source: Airspace | Instance
    instance: Instance
    asked: list[Asked]
    past: tuple[str, ...]

    def arguments(self) -> dict[str, Any]:
        return {"instance": self.instance, "resources": [rule for _, rule in self.asked], "past": self.past}

    def worded(self, text: str) -> str:
        """A text with each rule named as the user knows it."""
        permanence, quiescence = self.instance.permanence, self.instance.quiescence
        own = {
            f"a permanence of {permanence}": Permanence(permanence),
            f"a quiescence of {quiescence}": Quiescence(quiescence),
        }
        return by_origin(text, [*self.asked, *own.items()])


@attrs.frozen
class Planning(Group):
    method: MethodOptions
    stop: StopOptions
    past: PastOptions
    question: Question

    def __attrs_post_init__(self) -> None:
        require_use_for_margin(self.given())

    def day(self, given: Path | Airspace) -> Day:
        reading = self.question.reading
        with self.stop.reading():
            source, where = (
                (reading.source(given), str(given)) if isinstance(given, Path) else (given, given.name)
            )
            instance, asked = self.question.pose(source, where)
            return Day(where, source, instance, asked, self.past.read(instance, reading))

    def front(self, day: Day, against: Any, watch: Watch) -> Front:
        with blamed_on(day.where), resources_named(day.asked):
            return front(**day.arguments(), against=against, **self.search_arguments(watch))

    def why_infeasible(self, day: Day, watch: Watch) -> Explanation | None:
        watch.show("finding why there is no plan")
        limit = self.stop.remaining(at_most=_SECONDS_TO_EXPLAIN)["time_limit"]
        return explain(**day.arguments(), time_limit=limit)

    def search_arguments(self, watch: Watch) -> dict[str, Any]:
        watch.show("searching")
        return self.method.given() | self.stop.remaining() | {"progress": watch}


@attrs.frozen
class Answer:
    day: Day
    result: Result
    explanation: Explanation | None
    stop: StopOptions

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict() | explained(self.explanation, self.day)

    def show(self, form: Format) -> int:
        if form.json:
            say_json(self.to_dict())
        else:
            show_result(self.result)
            show_explanation(self.explanation, self.day)
        self.stop.report(self.result.stats)
        return exit_status(self.result.status)


@attrs.frozen
class Solving(Group):
    planning: Planning
    ranking: RankingOptions
    best: BestOptions

    def answer(self, given: Path | Airspace) -> Answer:
        planning = self.planning
        with Watch("reading") as watch:
            day = planning.day(given)
            with blamed_on(day.where), resources_named(day.asked):
                day = attrs.evolve(day, instance=self.ranking.applied_to(day.instance))
                result = solve(**day.arguments(), **self.best.given(), **planning.search_arguments(watch))
            explanation = planning.why_infeasible(day, watch) if result.status == "infeasible" else None
        return Answer(day, result, explanation, planning.stop)


def explained(explanation: Explanation | None, day: Day) -> dict[str, Any]:
    if explanation is None:
        return {}
    facts = explanation.to_dict()
    rules = [day.worded(rule) for rule in facts["rules"]]
    return {"explanation": facts | {"rules": rules, "message": day.worded(facts["message"])}}


def show_explanation(explanation: Explanation | None, day: Day) -> None:
    if explanation is not None:
        say(day.worded(str(explanation)))
