"""The commands that find a plan or judge one."""

import time
from pathlib import Path
from typing import Annotated, Literal

import attrs
from typer import Argument, Option

from dacgraph import model
from dacgraph._errors import InputError
from dacgraph.airspace import demo_airspace
from dacgraph.airspace._excess import overloads
from dacgraph.cli._groups import flag
from dacgraph.cli._input_options import InputArgument
from dacgraph.cli._output import (
    Format,
    OverwriteOption,
    exit_status,
    output_option,
    require_csv_name,
    require_writable,
)
from dacgraph.cli._planning import Planning, Solving, explained, show_explanation
from dacgraph.cli._progress import Watch
from dacgraph.cli._question import Question, require_use_for_margin
from dacgraph.cli._tables import headline, show_dates, show_points, show_verdict
from dacgraph.cli._terminal import json_text, note, say, say_json
from dacgraph.cli._wording import shown_warnings
from dacgraph.io import read_plan, write_airspace, write_plan
from dacgraph.io._atomic import write_text
from dacgraph.io._folder import check_airspace_output

Count = Literal["switches", "sector-periods"]


def demo(
    *,
    output: Annotated[Path | None, output_option("FOLDER", "Write its files, as a template.")] = None,
    overwrite: OverwriteOption = False,
    form: Format,
    solving: Solving,
) -> int:
    """Solve the example airspace that comes with dacgraph."""
    if output is not None:
        check_airspace_output(output, overwrite=overwrite)
    elif overwrite:
        raise InputError("--overwrite needs -o FOLDER")
    airspace = demo_airspace()
    answer = solving.answer(airspace)
    if output is not None:
        write_airspace(airspace, output, overwrite=overwrite)
    status = answer.show(form)
    if output is not None:
        note(f"Wrote the airspace to {output}. Edit its files, then: dacgraph solve {output}")
    return status


def solve(
    path: InputArgument,
    *,
    output: Annotated[
        Path | None, output_option("PLAN", "Write the plan as CSV or .xlsx, or all to a .json.")
    ] = None,
    form: Format,
    solving: Solving,
) -> int:
    """Find the best plan for a day."""
    if output is not None:
        require_csv_name(output, ".xlsx", ".json")
        require_writable(output, *solving.planning.question.inputs(path))
    answer = solving.answer(path)
    # The answer comes first, so that a disk that has filled up meanwhile does not lose it.
    status, plan = answer.show(form), answer.result.plan
    if output is None:
        return status
    if output.suffix.lower() == ".json":
        write_text(output, json_text(answer.to_dict()))
    elif plan is None:
        note(f"note: there is no plan, so {output} was not written")
    else:
        write_plan(plan, output, period_minutes=answer.day.instance.period_minutes)
    return status


def check(
    path: InputArgument,
    plan_path: Annotated[
        Path,
        Argument(metavar="PLAN", help="A from,to,configuration CSV file or workbook, or the JSON of solve."),
    ],
    *,
    form: Format,
    question: Question,
) -> int:
    """Give a plan's excess, where it falls, and each rule that the plan breaks."""
    started = time.perf_counter()
    require_use_for_margin(question.given())
    with Watch("reading"):
        source = question.reading.source(path)
        instance, asked = question.pose(source, str(path))
        plan = read_plan(plan_path, instance, **question.reading.for_plans())
        verdict = model.check(instance, plan, [rule for _, rule in asked])
        scored = model.Result(status="feasible", cost=verdict.cost, bound=None, plan=plan, instance=instance)
        load = question.load(source)
        found = None if load is None else overloads(load, scored)
    status = "feasible" if verdict.is_valid else "infeasible"
    if not form.json:
        show_dates(instance, question.reading.dates(source))
        show_verdict(verdict, scored, found)
        return exit_status(status)
    violations = [attrs.asdict(each) | {"time": instance._clock(each.period)} for each in verdict.violations]
    findings: dict[str, object] = {"status": status, "valid": verdict.is_valid, "violations": violations}
    if found is not None:
        findings["overloads"] = [each._asdict() for each in found]
    say_json(scored.to_dict() | findings | {"stats": {"seconds": time.perf_counter() - started, "labels": 0}})
    return exit_status(status)


def front(
    path: InputArgument,
    *,
    against: Annotated[Count, Option(metavar="COUNT", help="switches or sector-periods.")] = "switches",
    form: Format,
    planning: Planning,
) -> int:
    """Find every best trade between excess and switches or sector-periods."""
    with Watch("reading") as watch:
        day = planning.day(path)
        found = planning.front(day, against, watch)
        explanation = planning.why_infeasible(day, watch) if found.status == "infeasible" else None
    if form.json:
        say_json(found.to_dict() | explained(explanation, day))
    else:
        show_dates(day.instance, day.dates)
        show_points(found.points, against)
        say(headline(day.instance.name, found.status, found.stats["seconds"]))
        show_explanation(explanation, day)
    planning.stop.report(found.stats, day.origins)
    return exit_status(found.status)


def report(
    path: InputArgument,
    *,
    output: Annotated[Path, output_option("FILE.html", "The page, which needs no other file.")],
    against: Annotated[
        Count | None, Option(metavar="COUNT", help="Add the front against switches or sector-periods.")
    ] = None,
    form: Format,
    solving: Solving,
) -> int:
    """Solve a day, and write a page to decide by."""
    from dacgraph.report import find_choices, render_page

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a report is a web page. End the name in .html.")
    require_writable(output, *solving.planning.question.inputs(path))
    with shown_warnings() as warnings:
        answer, planning = solving.answer(path), solving.planning
        day, result, found = answer.day, answer.result, None
        is_finished = result.plan is not None and result.stats["stopped"] is None
        with Watch("reading") as watch:
            load = planning.question.load(day.source)
            if against is not None and is_finished:
                found = planning.front(day, against, watch)
                planning.stop.report(found.stats, day.origins)
            elif against is not None:
                note("note: the page has no front, because the solve found no plan or was stopped")
            watch.show("finding other plans")
            is_interrupted = "interrupt" in (result.stats["stopped"], found and found.stats["stopped"])
            limits = planning.stop.remaining(at_most=0 if is_interrupted else None)
            rules = [rule for _, rule in day.asked]
            choices = find_choices(
                result, rules, load=load, past=day.past, compiled=planning.method.compiled, **limits
            )
            if choices.stopped and is_finished:
                cure = (
                    ""
                    if choices.stopped == "interrupt"
                    else f". {flag(choices.stopped.replace(' ', '_'))} raises it."
                )
                note(f"note: the {choices.stopped} cut the page's further solves short{cure}")
            watch.show("drawing")
            advice = {"advice": day.worded(result.stats.get("advice") or "")}
            page = render_page(
                attrs.evolve(result, stats={**result.stats, **advice}),
                load=load,
                front=found,
                explanation=answer.explanation and day.reworded(answer.explanation),
                options=solving.as_typed(),
                warnings=warnings,
                choices=choices,
            )
    write_text(output, page)
    status = answer.show(form)
    note(f"Wrote {output}")
    return status
