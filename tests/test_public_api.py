"""What is public must work for ever, so a change to it has to be a decision.

`public_api.txt` lists each name with its parameters and members, and each command with its flags. It may gain
names, members, flags and optional parameters, and never lose or reorder any. After such an addition:

    python -m tests.test_public_api > tests/public_api.txt
"""

import inspect
from pathlib import Path

import attrs

from dacgraph.cli._main import _program
from docs.reference import public_names


def parameters(value):
    """The signature without annotations or private parameters, and with only plain defaults spelt out."""
    shown = []
    for parameter in inspect.signature(value).parameters.values():
        is_plain = isinstance(parameter.default, int | float | str | tuple | None)
        default = parameter.default if is_plain or parameter.default is parameter.empty else ...
        if not parameter.name.startswith("_") and parameter.name != "self":
            shown.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(shown)).replace("Ellipsis", "...")


def describe_class(name, value):
    ours = [base for base in value.__mro__ if base.__module__.startswith("dacgraph")]
    is_built = any("__init__" in vars(base) for base in ours) and not getattr(value, "_is_protocol", False)
    # Every exception takes any arguments.
    yield name + (parameters(value).replace("(*args)", "") if is_built else "")
    members = {member for base in ours for member in vars(base)}
    members |= set(attrs.fields_dict(value)) if attrs.has(value) else set()
    for member in sorted(member for member in members if not member.startswith("_")):
        attribute = getattr(value, member, None)
        is_method = inspect.isfunction(attribute) or inspect.ismethod(attribute)
        yield f"    .{member}" + (parameters(attribute) if is_method else "")


def describe_command(words, command):
    flags = sorted(
        flag for one in command.params for flag in (*one.opts, *one.secondary_opts) if flag[0] == "-"
    )
    arguments = [one.name.upper() for one in command.params if one.opts[0][0] != "-"]
    yield " ".join(["$", *words, *arguments, *flags])
    for name, inner in sorted(getattr(command, "commands", {}).items()):
        yield from describe_command([*words, name], inner)


def listing():
    for module, names in public_names().items():
        for name, value in sorted(names.items()):
            if inspect.isclass(value):
                yield from describe_class(f"{module}.{name}", value)
            else:
                yield f"{module}.{name}{parameters(value)}"
    yield from describe_command(["dacgraph"], _program())


def test_the_public_api_is_the_pinned_one():
    assert list(listing()) == Path(__file__).with_name("public_api.txt").read_text().splitlines()


if __name__ == "__main__":
    print("\n".join(listing()))
