"""Groups of options, each declared once as a class and taken by a command as one parameter."""

import copy
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, TypeGuard, get_args

import attrs
import typer
import typer.main

from dacgraph._errors import InputError

_NUMBER_FORMS = {
    "int_parsing": "a whole number with no unit, such as 3",
    "float_parsing": "a number with no unit, such as 0.5",
}


@attrs.frozen
class Group:
    """A field is an option, annotated as Typer wants it and `None` unless given, or is a further group."""

    panel: ClassVar[str | None] = None

    def given(self) -> dict[str, Any]:
        """The options that the user gave, by name, with those of the groups inside."""
        options: dict[str, Any] = {}
        for field in _fields(type(self)):
            value = getattr(self, field.name)
            if isinstance(value, Group):
                options |= value.given()
            elif value is not None:
                options[field.name] = value
        return options

    def as_typed(self) -> dict[str, str]:
        """The options that the user gave, by flag."""
        typed = {}
        for name, value in self.given().items():
            if isinstance(value, bool):
                typed[flag(name if value else f"no_{name}")] = ""
            else:
                typed[flag(name)] = ", ".join(map(shown, value)) if isinstance(value, list) else shown(value)
        return typed


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def shown(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def flattened(command: Callable[..., int]) -> Callable[..., int]:
    """The command as Typer must see it, with each group's options in place of the group."""
    parameters = inspect.signature(command).parameters.values()
    groups = {each.name: each.annotation for each in parameters if _is_group(each.annotation)}
    own = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters if each.name not in groups]
    flat = [*own, *(option for group in groups.values() for option in options_of(group))]

    @functools.wraps(command)
    def regrouped(**values: Any) -> int:
        built = {name: build(group, values) for name, group in groups.items()}
        return command(**{each.name: values[each.name] for each in own}, **built)

    vars(regrouped)["__signature__"] = inspect.Signature(flat)
    regrouped.__annotations__ = {each.name: each.annotation for each in flat}
    return regrouped


def options_of(group: type[Group]) -> Iterator[inspect.Parameter]:
    for field in _fields(group):
        if _is_group(field.type):
            yield from options_of(field.type)
            continue
        kind, option = get_args(field.type)
        option = copy.copy(option)
        option.rich_help_panel = group.panel
        annotation: Any = Annotated[kind, option]
        yield inspect.Parameter(
            field.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )


def build(group: Any, values: Mapping[str, Any]) -> Any:
    """A group with the options that `values` has for it."""
    return group(
        **{
            field.name: build(field.type, values) if _is_group(field.type) else values.get(field.name)
            for field in _fields(group)
        }
    )


def parsed(group: Any, words: Sequence[str]) -> Group:
    """A group from words of the command line."""
    try:
        found: Group = _parser(group).main(words, "dacgraph", standalone_mode=False)
    except typer.TyperException as error:
        raise InputError(reworded(error, error.message)) from None
    return found


def reworded(error: typer.TyperException, message: str) -> str:
    """Typer's `message` in plain words. For a bad number it gives neither the value nor the form to use."""
    parameter = getattr(error, "param", None)
    for fault in getattr(error.__cause__, "errors", list)():
        if parameter is not None and (form := _NUMBER_FORMS.get(fault["type"])):
            return f'{parameter.opts[0]} must be {form}, not "{fault["input"]}"'
    return message.replace("Value error, ", "")


@functools.cache
def _parser(group: Any) -> Any:
    def identity(options: group) -> Any:
        return options

    program = typer.Typer(add_completion=False)
    program.command()(flattened(identity))
    return typer.main.get_command(program)


def _fields(group: type[Group]) -> list["attrs.Attribute[Any]"]:
    return [field for field in attrs.fields(group) if field.init]


def _is_group(annotation: object) -> TypeGuard[type[Group]]:
    return isinstance(annotation, type) and issubclass(annotation, Group)
