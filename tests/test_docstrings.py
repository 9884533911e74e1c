"""Every public name is documented. Pytest runs the examples themselves as doctests."""

import doctest
import inspect

import pytest

from docs.reference import public_names

PUBLIC = {
    f"{module}.{name}": value for module, names in public_names().items() for name, value in names.items()
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring_with_an_example(name):
    docstring = PUBLIC[name].__doc__
    assert docstring
    if inspect.isclass(PUBLIC[name]) or inspect.isroutine(PUBLIC[name]):
        examples = doctest.DocTestParser().get_examples(docstring)
        assert any(not example.options.get(doctest.SKIP) for example in examples)


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if inspect.isclass(value)])
def test_the_methods_and_properties_of_a_public_class_have_docstrings(name):
    undocumented = [
        member
        for member, value in vars(PUBLIC[name]).items()
        if not member.startswith("_")
        and (inspect.isroutine(value) or isinstance(value, property))
        and not inspect.getdoc(getattr(PUBLIC[name], member))
    ]
    assert not undocumented
