"""How much an input may ask for before it is refused."""

import attrs

from dacgraph._errors import InputError
from dacgraph.model._dag import DEFAULT_MAX_ARCS


def _at_least_one(_: object, field: "attrs.Attribute[int]", value: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise InputError(f"the limit on {field.name} must be a whole number >= 1, not {value!r}")


@attrs.frozen(kw_only=True)
class Limits:
    """The largest input that the readers accept. Past a limit, they refuse before taking the memory.

    Parameters
    ----------
    periods : int
        Periods in the horizon.
    arcs : int
        Arcs in the transition graph.
    unzipped_bytes : int
        Size of one file, after unzipping if it is zipped.
    json_depth : int
        Levels of nesting in a JSON file.

    Examples
    --------
    >>> from dacgraph.io import Limits
    >>> Limits(periods=500_000).periods
    500000
    """

    periods: int = attrs.field(default=100_000, validator=_at_least_one)
    arcs: int = attrs.field(default=DEFAULT_MAX_ARCS, validator=_at_least_one)
    unzipped_bytes: int = attrs.field(default=2**30, validator=_at_least_one)
    json_depth: int = attrs.field(default=32, validator=_at_least_one)


DEFAULT_LIMITS = Limits()
