"""Steps that note whether a resource needs more of them than their period and whether they switch.

Each stands for a real step and answers as that does, so a resource may keep it or catch any exception.
"""

from collections.abc import Callable
from typing import Any

from dacgraph.model._step import Step

_own = object.__getattribute__


class _WatchedName:
    """A configuration's name. Any use of it is noted, except comparing it with `None` or the step's other.

    It is no `str`, since compiled code could read one unnoticed; given this, such code raises.
    """

    def __init__(self, name: str, looks: list[str]) -> None:
        self.name, self.looks = name, looks

    def __getattribute__(self, attribute: str) -> Any:
        _own(self, "looks").append(attribute)
        return getattr(_own(self, "name"), attribute)

    def __eq__(self, other: object) -> bool:
        if type(other) is _WatchedName:
            return bool(_own(self, "name") == _own(other, "name"))
        return other is not None and bool(self.__str__() == other)


def _forwarded(method: str) -> Callable[..., Any]:
    return lambda self, *arguments: getattr(self, method)(*arguments)


# Python looks operators up on the class, past `__getattribute__`.
for _name in ("hash", "repr", "str", "format", "len", "iter", "getitem", "contains", "add", "lt", "gt"):
    setattr(_WatchedName, f"__{_name}__", _forwarded(f"__{_name}__"))


class BlindStep(Step):
    """`step`, noting in `looks` each time that it is asked what another step of its kind would not share."""

    __slots__ = ("_looks", "_step")
    _looks: list[str]
    _step: Step

    def __init__(self, step: Step, looks: list[str]) -> None:
        name = _WatchedName(step.configuration, looks)
        left = _WatchedName(step.previous, looks) if step.is_switch and step.previous is not None else name
        fields = {"configuration": name, "previous": None if step.previous is None else left}
        shared = {field: getattr(step, field) for field in ("instance", "period", "is_switch")}
        for field, value in (fields | shared | {"_step": step, "_looks": looks}).items():
            object.__setattr__(self, field, value)

    def __getattr__(self, field: str) -> Any:
        """Reached only for the fields that are left unset."""
        _own(self, "_looks").append(field)
        return getattr(_own(self, "_step"), field)
