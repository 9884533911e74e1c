"""Steps that note which of their fields a resource needs, beyond those that it is known to need.

Each stands for a real step and answers as that does, so a resource may keep it or catch any exception.
"""

from collections.abc import Callable, Set
from typing import Any

from dacgraph.model._step import Step

_own = object.__getattribute__


class _WatchedName:
    """A configuration's name. Any use of it is noted, except comparing it with `None` or the step's other.

    It is no `str`, since compiled code could read one unnoticed; given this, such code raises.
    """

    def __init__(self, name: str, field: str, looks: set[str], other: object = None) -> None:
        self.name, self.field, self.looks, self.other = name, field, looks, other

    def __getattribute__(self, attribute: str) -> Any:
        _own(self, "looks").add(_own(self, "field"))
        return getattr(_own(self, "name"), attribute)

    def __eq__(self, other: object) -> bool:
        if type(other) is _WatchedName:
            return bool(_own(self, "name") == _own(other, "name"))
        return other is not None and other is not _own(self, "other") and bool(self.__str__() == other)


def _forwarded(method: str) -> Callable[..., Any]:
    return lambda self, *arguments: getattr(self, method)(*arguments)


# Python looks operators up on the class, past `__getattribute__`.
for _name in ("hash", "repr", "str", "format", "len", "iter", "getitem", "contains", "add", "lt", "gt"):
    setattr(_WatchedName, f"__{_name}__", _forwarded(f"__{_name}__"))


class BlindStep(Step):
    """`step`, adding to `looks` each field that it is asked for and that is not `shown`.

    Whether it switches, and whether it is the day's first, are always shown.
    """

    __slots__ = ("_looks", "_step")
    _looks: set[str]
    _step: Step

    def __init__(self, step: Step, shown: Set[str], looks: set[str]) -> None:
        fields = {field: getattr(step, field) for field in ("instance", "is_switch", *shown)}
        name = fields.setdefault("configuration", _WatchedName(step.configuration, "configuration", looks))
        if step.previous is None:
            fields["previous"] = None
        else:
            left = _WatchedName(step.previous, "previous", looks, name) if step.is_switch else name
            fields.setdefault("previous", left)
        for field, value in (fields | {"_step": step, "_looks": looks}).items():
            object.__setattr__(self, field, value)

    def __getattr__(self, field: str) -> Any:
        """Reached only for the fields that are left unset."""
        _own(self, "_looks").add(field)
        return getattr(_own(self, "_step"), field)

    def __eq__(self, other: object) -> bool:
        self._looks.update(("period", "configuration", "previous", "cost"))
        return self._step == other

    __hash__ = Step.__hash__
