"""What HiGHS is asked to do, as jobs that run in this process or in another."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.solvers._ilp._day import Day
from dacgraph.solvers._ilp._model import Form
from dacgraph.solvers._ilp._process import LostProcessError, Tell, run_apart
from dacgraph.solvers._ilp._scaling import scaled_model

# Up to about this many terms, no step of HiGHS is long, and starting a process would take longer.
_SMALL = 10_000


@attrs.frozen(eq=False)
class News:
    """A proved bound, and perhaps a plan's nodes. `is_final` when HiGHS sees nothing better."""

    bound: float
    nodes: IntArray | None = None
    is_final: bool = False
    stats: dict[str, Any] = attrs.Factory(dict)


@attrs.frozen(eq=False)
class BranchAndBound:
    """Look for plans that cost `ceiling` or less, from the plan whose arcs are `start`. Sends `News`."""

    day: Day
    form: Form
    ceiling: float
    start: IntArray | None

    def __call__(self, tell: Tell, should_stop: Callable[[], bool]) -> None:
        if (scaled := scaled_model(self.day, self.form, self.ceiling)) is None:
            tell(News(math.inf, is_final=True))
            return
        model, matrix = scaled.model, scaled.model.matrix
        highest = scaled.floor
        tell(News(highest, stats={"variables": len(matrix.costs), "constraints": len(matrix.lower)}))

        def on_solution(event: Any) -> None:
            tell(News(highest, model.nodes_in(np.asarray(event.data_out.mip_solution))))

        def on_pause(event: Any) -> None:
            nonlocal highest
            if highest < (bound := scaled.proved_by(event.data_out.mip_dual_bound)) < math.inf:
                tell(News(highest := bound))
            event.interrupt(should_stop())

        highs = matrix.loaded()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", 0.0)
        if self.form is Form.RUNS:
            # On the hand-over's models presolve can take minutes, and the search is no shorter for it.
            highs.setOptionValue("presolve", "off")
        if self.start is not None:
            highs.setSolution(_solution(model.solution_of(self.start)))
        status = _run(highs, (highs.cbMipImprovingSolution, on_solution), (highs.cbMipInterrupt, on_pause))
        info = highs.getInfo()
        stats = {"branches": max(0, info.mip_node_count)}
        if status == "kOptimal":
            nodes = model.nodes_in(np.array(highs.getSolution().col_value))
            tell(News(scaled.proved_by(info.mip_dual_bound), nodes, True, stats))
        elif status == "kInfeasible":
            tell(News(math.inf, None, True, stats))


@attrs.frozen(eq=False)
class Prices:
    """What the relaxation would pay for room in each quiescence row, and in each budget. All are >= 0."""

    quiescence: FloatArray  # [period - 1, configuration]
    budgets: FloatArray


@attrs.frozen(eq=False)
class Relaxation:
    """Solve the linear relaxation. Sends its `Prices`, if it has a solution."""

    day: Day
    ceiling: float

    def __call__(self, tell: Tell, should_stop: Callable[[], bool]) -> None:
        if (scaled := scaled_model(self.day, Form.RUNS, self.ceiling)) is None:
            return
        matrix = scaled.model.matrix
        highs = matrix.loaded(relaxed=True)
        if _run(highs) == "kOptimal":
            duals = np.maximum(0, -np.array(highs.getSolution().row_dual)) * scaled.unit / scaled.row_units
            rows, table = matrix.row_blocks["quiescence"], np.zeros(self.day.dag.node_at.shape)
            table[rows.numbers - 1, rows.configurations[0]] = duals[rows.indices]
            tell(Prices(table, duals[matrix.row_blocks["budget"].indices]))


def run(job: BranchAndBound | Relaxation, tell: Tell, monitor: Monitor) -> None:
    """Do a job until it ends or must stop. If HiGHS fails, what it told so far still holds."""
    if monitor.should_stop():
        return
    try:
        if _terms(job.day) <= _SMALL:
            job(tell, monitor.should_stop)
        else:
            run_apart(job, tell, monitor)
    except (LostProcessError, MemoryError, _GaveUpError) as error:
        warnings.warn(f"HiGHS did not finish: {str(error) or 'out of memory'}", RuntimeWarning, stacklevel=1)


class _GaveUpError(Exception):
    pass


def _run(highs: Any, *listeners: tuple[Any, Callable[[Any], None]]) -> str:
    """HiGHS turns an exception in a callback into a status, which would hide a user's error or Ctrl-C."""
    errors: list[BaseException] = []

    def guarded(event: Any) -> None:
        try:
            event.user_data(event)
        except BaseException as error:
            errors.append(error)
            raise

    for callback, listener in listeners:
        callback.subscribe(guarded, listener)
    highs.run()
    if errors:
        raise errors[0]
    status = highs.getModelStatus()
    # No cost and no column is negative, so nothing is unbounded.
    if status.name == "kUnboundedOrInfeasible":
        return "kInfeasible"
    if status.name not in ("kOptimal", "kInfeasible", "kInterrupt"):
        raise _GaveUpError(f'its status is "{highs.modelStatusToString(status)}"')
    return str(status.name)


def _solution(values: FloatArray) -> Any:
    import highspy

    solution = highspy.HighsSolution()
    solution.col_value = values
    return solution


def _terms(day: Day) -> int:
    windows = int(day.permanence.max() + day.quiescence.max())
    stated = sum(len(terms.rows) for rule in day.rules for terms in (rule.active, rule.starts, rule.own))
    return len(day.weights) + day.dag.sink * (windows + 6) + stated
