"""One self-contained page about a solved day."""

import base64
import functools
import io
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from warnings import catch_warnings, filterwarnings

import jinja2
import matplotlib.style
from matplotlib.axes import Axes

from dacgraph._version import __version__
from dacgraph.airspace._load import Load
from dacgraph.model import Result
from dacgraph.report._curves import plot_front, plot_labels
from dacgraph.report._day import plot_day
from dacgraph.report._excerpt import window
from dacgraph.report._graph import plot_graph
from dacgraph.report._load import plot_load
from dacgraph.report._overloads import overloads
from dacgraph.report._style import ElasticFigure, amount, require_kind, set_title
from dacgraph.solvers._questions._explain import Explanation
from dacgraph.solvers._questions._front import Front

# Text stays text, so that the browser's fonts cover every script; the salt makes the output repeatable.
_SVG_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "dacgraph"}


def render_page(
    result: Result,
    *,
    load: Load | None = None,
    front: Front | None = None,
    explanation: Explanation | None = None,
    options: Mapping[str, object] | None = None,
    warnings: Iterable[object] = (),
) -> str:
    """An HTML page with the answer, the plan and its pictures. It has no scripts and needs no network.

    Parameters
    ----------
    result
        From `dacgraph.solve`, with any status.
    load
        From `dacgraph.airspace.Airspace.load`. It adds the overloaded sectors and the picture of the load.
    front
        From `dacgraph.front`. It adds that picture.
    explanation
        From `dacgraph.explain`. It says why there is no plan.
    options
        Whatever else a reader needs to repeat the solve, such as further rules, shown as text.
    warnings
        What reading and solving warned of, as texts or as `warnings.catch_warnings` records them.

    Examples
    --------
    >>> import pathlib
    >>> import dacgraph
    >>> day = dacgraph.Instance({"night": [0, 4, 9, 1], "day": [None, 0, 0, 2]}, permanence=2)
    >>> page = render_page(dacgraph.solve(day), options={"forecast": "Monday's"})
    >>> "Proved optimal" in page
    True
    >>> _ = pathlib.Path("day.html").write_text(page, encoding="utf-8")
    """
    require_kind(result, Result, "solve")
    page = _template().render(
        result=result,
        day=result.instance,
        runs=result.runs,
        load=load,
        overloads=overloads(load, result) if load is not None and result.plan else None,
        explanation=explanation,
        options=options or {},
        warnings=list(dict.fromkeys(str(getattr(each, "message", each)) for each in warnings)),
        pictures=_pictures(result, load, front, explanation),
        version=__version__,
    )
    # A name taken from a file's may hold bytes that are no characters, and could then not be written.
    return page.encode(errors="replace").decode()


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["amount"] = amount
    return environment.get_template("_page.html")


def _pictures(
    result: Result, load: Load | None, front: Front | None, explanation: Explanation | None
) -> dict[str, str]:
    day, periods = result.instance, None
    if explanation is not None and explanation.period is not None:
        around = window(None, day.periods, focus=explanation.period)
        periods = max(around[0], 1), min(around[-1], day.periods)
    pictures = {"graph": _picture(_bare_graph, day, result.plan, periods=periods)}
    if result.plan is not None:
        pictures["day"] = _picture(plot_day, result)
    if load is not None:
        pictures["load"] = _picture(plot_load, load, result)
    if front is not None:
        pictures["front"] = _picture(plot_front, front)
    if "labels_by_period" in result.stats:
        pictures["labels"] = _picture(plot_labels, {result.stats["method"]: result})
    return pictures


def _bare_graph(*arguments: Any, **options: Any) -> Axes:
    """With no title, whose cost would leave out what the further rules charge."""
    ax = plot_graph(*arguments, **options)
    set_title(ax, "")
    return ax


def _picture(plot: Callable[..., Axes], *arguments: Any, **options: Any) -> str:
    """A plot as the address of an image, inside which a browser runs and fetches nothing."""
    with matplotlib.style.context(["default", _SVG_STYLE]), catch_warnings():
        filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        figure, svg = ElasticFigure(layout="constrained"), io.BytesIO()
        plot(*arguments, **options, ax=figure.add_subplot())
        figure.savefig(svg, format="svg", dpi=200, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
