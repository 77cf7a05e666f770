"""Everything public is documented in NumPy's style, with every parameter and an example."""

import ast
import doctest
import inspect
import re
from functools import cached_property

import pytest

import bayes_pva as pva

PUBLIC = {name: getattr(pva, name) for name in pva.__all__ if name != "plot"}
PUBLIC |= {f"plot.{name}": getattr(pva.plot, name) for name in pva.plot.__all__}
CLASSES = {name: one for name, one in PUBLIC.items() if inspect.isclass(one)}
FUNCTIONS = {name: one for name, one in PUBLIC.items() if name not in CLASSES}
FUNCTIONS |= {
    f"{owner}.{name}": member
    for owner, kind in CLASSES.items()
    for name, member in vars(kind).items()
    if inspect.isfunction(member) and not name.startswith("_")
}


def described(thing, section):
    """The names that have a description under one of the docstring's headings."""
    found = re.search(rf"^{section}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(thing) or "", re.M | re.S)
    entries = re.findall(r"^(\S.*)\n {4}\S", found[1], re.M) if found else []
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_described_and_no_other(name):
    parameters = set(inspect.signature(FUNCTIONS[name]).parameters) - {"self"}
    assert described(FUNCTIONS[name], "Parameters") == parameters


@pytest.mark.parametrize("name", CLASSES)
def test_every_attribute_is_described(name):
    kind = CLASSES[name]
    listed = described(kind, "Attributes")
    for attribute in {*vars(kind), *inspect.get_annotations(kind)}:
        member = vars(kind).get(attribute)
        if isinstance(member, property | cached_property):
            assert attribute.startswith("_") or member.__doc__, attribute
        elif not attribute.startswith("_") and not inspect.isfunction(member):
            assert attribute in listed


@pytest.mark.parametrize("name", FUNCTIONS | CLASSES)
def test_there_is_an_example_in_valid_python(name):
    text = inspect.cleandoc((FUNCTIONS | CLASSES)[name].__doc__ or "")
    examples = doctest.DocTestParser().get_examples(text.partition("Examples\n--------\n")[2])
    code = "".join(example.source for example in examples)
    assert ast.parse(code).body
    if name in FUNCTIONS:
        assert f".{name.rpartition('.')[2]}(" in code
