"""Steps that hide their configurations, to find out whether a resource needs to know them."""

from typing import NoReturn

from dacgraph.model._instance import Instance
from dacgraph.model._step import Step


class LookedCloser(BaseException):
    """A resource asked for what is hidden. Not an `Exception`, so that nothing on the way catches it."""


def _refuse(*_: object) -> NoReturn:
    raise LookedCloser


class _HiddenName:
    """A configuration's name that can only be compared with the step's other one."""

    __getattribute__ = __hash__ = __repr__ = __str__ = __format__ = __len__ = __iter__ = __getitem__ = _refuse
    __contains__ = __lt__ = __le__ = __gt__ = __ge__ = __add__ = __radd__ = _refuse

    def __eq__(self, other: object) -> bool:
        return self is other if other is None or type(other) is _HiddenName else _refuse()


class BlindStep(Step):
    """It tells its period, whether it is a switch, and nothing else."""

    __slots__ = ()
    cost = _arc = property(_refuse)

    def __init__(self, instance: Instance, period: int, is_switch: bool) -> None:
        name = _HiddenName()
        previous = None if period == 1 else _HiddenName() if is_switch else name
        known = {"instance": instance, "period": period, "is_switch": is_switch}
        for field, value in (known | {"configuration": name, "previous": previous}).items():
            object.__setattr__(self, field, value)
