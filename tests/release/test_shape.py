"""The public names and signatures, and the direction of imports."""

import ast
import inspect
import re
from pathlib import Path

import pytest
import typer

import dspfast as dsp
from dspfast._cli.app import _application
from interface import NOT_CONSTRUCTED, public_members

ROOT = Path(__file__).parents[2]
PINNED = Path(__file__).with_name("public_api.txt")

PYTHON_LAYERS = [
    {"_core"},
    {"_base", "_config"},
    {"_numerics"},
    {"_tables", "_distributed", "_simulation", "bell", "levy", "reference"},
    {"_plots", "_models"},
    {"_portfolio", "structural", "term_structure", "toolkit"},
    {"_prices", "_fits"},
    {"_files"},
    {"_cli", "_exports"},
    {"__init__", "__main__"},
]
CPP_LAYERS = [
    {"runtime"},
    {"numerics"},
    {"hazards"},
    {"engine"},
    {"simulation", "portfolio", "structural", "term_structure"},
    {"defaults"},
    {"models", "prices"},
    {"bindings"},
]


def upward(uses, layers):
    level = {name: index for index, layer in enumerate(layers) for name in layer}
    return sorted({(a, b) for a, b in uses if a != b and level[b] >= level[a]})


def python_imports():
    package = ROOT / "python" / "dspfast"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for target in [node.module] if node.module else [a.name for a in node.names]:
                    yield parts[0], target.split(".")[0]


def cpp_includes():
    for path in (ROOT / "cpp").rglob("*.?pp"):
        for folder in re.findall(r'#include "(\w+)/', path.read_text()):
            yield path.relative_to(ROOT / "cpp").parts[0], folder


@pytest.mark.parametrize(
    ("uses", "layers"), [(python_imports, PYTHON_LAYERS), (cpp_includes, CPP_LAYERS)]
)
def test_imports_point_one_way(uses, layers):
    assert len(set(uses())) > 10
    assert upward(uses(), layers) == []


def test_only_the_bindings_see_python():
    sources = (ROOT / "cpp").rglob("*.?pp")
    assert {path.parent.name for path in sources if "<pybind11" in path.read_text()} == {"bindings"}


def signature(function):
    whole = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in whole.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def describe_class(path, kind):
    if issubclass(kind, tuple):
        yield f"{path}({', '.join(kind._fields)})"
    else:
        yield path + ("" if kind.__name__ in NOT_CONSTRUCTED else signature(kind))
    # What a class inherits from a public base is listed there.
    seen = {base for base in kind.__mro__[1:] if base in public_classes()}
    own = [c for c in kind.__mro__ if not any(c in base.__mro__ for base in seen)]
    own = [c for c in own if c.__module__.startswith("dspfast")]
    names = {name for c in own for name in [*vars(c), *inspect.get_annotations(c)]}
    for name in sorted(
        names - set(getattr(kind, "_fields", ()) if issubclass(kind, tuple) else ())
    ):
        member = getattr(kind, name, None)
        if not name.startswith("_"):
            yield f"{path}.{name}" + (signature(member) if inspect.isroutine(member) else "")


def public_classes():
    return [member for _, member in public_members() if inspect.isclass(member)]


def describe():
    for path, member in public_members():
        if inspect.isclass(member):
            yield from describe_class(path, member)
        else:
            yield path + signature(member)
    for name, command in sorted(typer.main.get_command(_application()).commands.items()):
        flags = (flag for parameter in command.params for flag in parameter.opts)
        yield f"dspfast {name} " + " ".join(flags)


def test_the_public_interface_is_the_pinned_one():
    """A line may come, or gain a keyword. One that loses anything breaks a released program."""
    assert list(describe()) == PINNED.read_text().splitlines()


@pytest.mark.parametrize(
    "module",
    [dsp, dsp.levy, dsp.reference, dsp.structural, dsp.term_structure, dsp.toolkit],
    ids=lambda module: module.__name__,
)
def test_nothing_else_looks_public(module):
    assert {name for name in vars(module) if not name.startswith("_")} == set(module.__all__)


if __name__ == "__main__":  # with tests/ on PYTHONPATH
    PINNED.write_text("\n".join(describe()) + "\n")
