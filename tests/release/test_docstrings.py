"""`help()` shows the whole interface, and its examples hold."""

import doctest
import inspect
import typing

import numpy as np
import pytest

import dspfast as dsp
from interface import NOT_CONSTRUCTED, public_members


def routines(path, member):
    yield path, member
    if inspect.isclass(member):
        for name, method in inspect.getmembers(member, inspect.isfunction):
            if not name.startswith("_") and method.__module__.startswith("dspfast"):
                yield f"{path}.{name}", method


# An inherited method is listed once.
PUBLIC = {member: path for pair in public_members() for path, member in routines(*pair)}
each_member = pytest.mark.parametrize("member", PUBLIC, ids=PUBLIC.get)


@each_member
def test_the_signature_names_every_keyword_and_the_result(member):
    if inspect.isclass(member) and member.__name__ in NOT_CONSTRUCTED:
        return
    signature = inspect.signature(member)
    assert all(p.kind is not p.VAR_KEYWORD for p in signature.parameters.values())
    assert "_SupportsArray" not in str(signature), "ArrayLike is spelled out"
    if inspect.isfunction(member):
        assert signature.return_annotation not in (typing.Any, "Any", signature.empty)


@each_member
def test_the_examples_hold(member, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    text = member.__doc__
    assert text
    test = doctest.DocTestParser().get_doctest(text, {"dsp": dsp, "np": np}, "help", None, 0)
    assert test.examples or PUBLIC[member].split(".")[-2][0].isupper(), "it has no example"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(test).failed == 0
