"""Every public name has a docstring that names its parameters and has an example.

pytest runs the examples themselves as doctests.
"""

import ast
import doctest
import functools
import inspect
import re

import pytest

import ftn
import ftncore
from ftn._frames import Frames
from ftn._results import Results, SweepResults
from ftncore.analysis.rates import InformationRate
from ftncore.channels.gram import Gram
from ftncore.detectors.sdr.detector import Relaxation

EXPORTED = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (ftn, ftncore)
    for name in package.__all__
}
RETURNED = {
    Frames: [*Frames._fields, *Frames.__annotations__],
    Gram: [],
    InformationRate: InformationRate._fields,
    Relaxation: Relaxation._fields,
    Results: [name for name in Results.__annotations__ if name[0] != "_"],
    SweepResults: [
        *("table", "pooled", "needed", "results", "failed"),
        *("uncoded", "coded", "passes", "rates", "cost"),
    ],
}
"""Classes that users get but never construct, with their attributes."""

# Members without a leading underscore that only ftn itself uses. Any other member is public.
INTERNAL = {
    *("checked", "dtype", "joined", "modelled"),  # of Gram
    *(
        "dimensions",
        "least_distance",
        "nearest",
        "rail",
        "spread",
        "symbol_variance",
    ),  # of the constellations
    *("of", "receive", "soft_decode"),
}


def members_of(cls):
    for name in dir(cls):
        member = inspect.getattr_static(cls, name)
        if isinstance(member, property):
            member = member.fget
        elif isinstance(member, functools.cached_property):
            member = member.func
        member = getattr(member, "__func__", member)
        if inspect.isfunction(member) and name[0] != "_" and name not in INTERNAL:
            yield f"{cls.__name__}.{name}", member


CLASSES = [each for each in (*EXPORTED.values(), *RETURNED) if inspect.isclass(each)]
CALLED = {name: each for name, each in EXPORTED.items() if each is not ftn.UserError}
CALLED |= {name: member for cls in CLASSES for name, member in members_of(cls)}
CALLED["Gram.__getitem__"] = Gram.__getitem__
PUBLIC = {"ftn": ftn, "ftncore": ftncore} | CALLED | {cls.__name__: cls for cls in RETURNED}


def section(thing, title):
    """The text under a NumPy-style heading, in the docstring that `thing` has itself."""
    text = inspect.cleandoc(thing.__doc__ or "")
    parts = re.split(r"(?m)^(\w+)\n-{3,}$", text)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(title, "")


def entries(thing, title):
    heads = re.findall(r"(?m)^(\S.*?)(?: : .*)?$", section(thing, title))
    return [name.lstrip("*") for head in heads for name in head.split(", ")]


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_has_an_example(name):
    assert doctest.DocTestParser().get_examples(section(PUBLIC[name], "Examples"))


@pytest.mark.parametrize("name", CALLED)
def test_the_parameters_are_those_of_the_signature_in_order(name):
    parameters = inspect.signature(CALLED[name]).parameters
    assert entries(CALLED[name], "Parameters") == [
        each for each in parameters if each not in ("self", "cls")
    ]


@pytest.mark.parametrize("name", CALLED)
def test_a_stated_default_is_the_real_one(name):
    parameters = inspect.signature(CALLED[name]).parameters
    stated = re.findall(r"(?m)^(\w+) : .*, default (.*)$", section(CALLED[name], "Parameters"))
    assert {key: ast.literal_eval(text) for key, text in stated}.items() >= {
        key: each.default
        for key, each in parameters.items()
        if each.default not in (each.empty, None, ())
    }.items()


@pytest.mark.parametrize("cls", RETURNED, ids=lambda cls: cls.__name__)
def test_a_returned_object_describes_each_attribute(cls):
    assert sorted(entries(cls, "Attributes")) == sorted(RETURNED[cls])


def test_the_error_has_a_docstring_and_the_package_shows_how_to_catch_it():
    assert ftn.UserError.__doc__
    assert "except ftn.UserError" in section(ftn, "Examples")
