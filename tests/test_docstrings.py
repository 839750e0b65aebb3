"""``help(f)`` is enough to call ``f``: each public docstring is complete, and its example runs."""

import dataclasses
import doctest
import enum
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import fastilp

MODULES = {
    "fastilp": None,
    "fastilp.applications": None,
    "fastilp.formats": None,
    "fastilp.interop": None,
    "fastilp.interop.cvxpy": "cvxpy",
    "fastilp.interop.pulp": "pulp",
    "fastilp.interop.pyomo": "pyomo",
    "fastilp.jit": None,
    "fastilp.modeling": None,
    "fastilp.plots": "matplotlib",
    "fastilp.textbook": None,
}
# Operators and a Model's methods make these, so their constructors are not for users.
MADE_BY_A_MODEL = {"Block", "Constraint", "Expression", "Solution", "Variable", "VariableBlock"}


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("fastilp")


def members(cls):
    """Yield public methods and properties, but not those that fill in another package's class."""
    foreign = {name for base in cls.__mro__ if not is_ours(base) for name in vars(base)}
    for name, member in inspect.getmembers(cls):
        wanted = inspect.isfunction(member) or isinstance(member, property)
        if wanted and not name.startswith("_") and name not in foreign:
            yield name, member


def public_things(module_name):
    if MODULES[module_name]:
        pytest.importorskip(MODULES[module_name])
    module, found = import_module(module_name), {}
    for name in module.__all__:
        thing = getattr(module, name)
        if callable(thing):
            found.setdefault(thing, name)
        if inspect.isclass(thing):
            for member_name, member in members(thing):
                found.setdefault(member, f"{name}.{member_name}")
    return found


def described(text):
    """Return the names that have an entry under Args or Attributes."""
    sections = re.findall(r"(?m)^(?:Args|Attributes):\n((?: {4}.*\n?)+)", text)
    entries = re.findall(r"(?m)^ {4}([\w*, ]+): \S", "".join(sections))
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def parameters(thing):
    if not inspect.isclass(thing):
        names = inspect.signature(thing).parameters
    elif issubclass(thing, enum.Enum):
        names = thing.__members__
    elif thing.__name__ in MADE_BY_A_MODEL or not is_ours(thing.__init__):
        names = ()
    elif dataclasses.is_dataclass(thing):
        names = [f.name for f in dataclasses.fields(thing) if f.name in thing.__annotations__]
    else:
        names = inspect.signature(thing).parameters
    return {name for name in names if name != "self" and not name.startswith("_")}


def faults(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text:
        return ["no docstring"]
    if isinstance(thing, property):
        return []
    wanted, given = parameters(thing), described(text)
    found = [f"{name} is not described" for name in sorted(wanted - given)]
    if inspect.isfunction(thing):
        found += [f"{name} is no parameter" for name in sorted(given - wanted)]
        if inspect.signature(thing).return_annotation is not None and "\nReturns:\n" not in text:
            found.append("no Returns")
    is_answer = inspect.isclass(thing) and fastilp.applications.Answer in thing.__bases__
    if ">>> " not in text and not is_answer:  # an answer's example is in its function
        found.append("no example")
    return found


def failures(thing, name):
    """Run the example as a user would, having imported nothing but fastilp."""
    parser, report = doctest.DocTestParser(), []
    test = parser.get_doctest(thing.__doc__ or "", {"fastilp": fastilp}, name, None, 0)
    doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test, out=report.append)
    return "".join(report)


@pytest.mark.parametrize("module", MODULES)
def test_docstrings_are_complete(module):
    things = public_things(module)
    assert things
    assert [f"{name}: {fault}" for thing, name in things.items() for fault in faults(thing)] == []


@pytest.mark.parametrize("module", MODULES)
def test_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    things = public_things(module)
    things.pop(fastilp.warmup, None)  # it compiles every engine, and has tests of its own
    report = "".join(failures(thing, name) for thing, name in things.items())
    assert not report, report


def test_every_public_module_is_checked_and_in_the_reference():
    root = Path(fastilp.__file__).parent
    paths = (path.relative_to(root.parent).with_suffix("") for path in root.rglob("*.py"))
    names = {".".join(path.parts).removesuffix(".__init__") for path in paths}
    assert {name for name in names if not re.search(r"\._|\.cli\b", name)} == set(MODULES)
    pages = (Path(__file__).parent.parent / "docs" / "reference").rglob("*.rst")
    text = "".join(page.read_text() for page in pages)
    assert set(re.findall(r"automodule:: (\S+)", text)) == set(MODULES)
    # These two pages list their members by hand, to put them in a helpful order.
    by_hand = {*fastilp.__all__, *fastilp.modeling.__all__} - {"jit", "textbook"}
    by_hand -= {*fastilp.formats.__all__, *fastilp.interop.__all__}
    assert by_hand <= set(re.findall(r"auto\w+:: (\w+)", text))


def test_a_thin_docstring_and_a_wrong_example_fail():
    def thin(a, b) -> int:
        """Add.

        Args:
            a: One number.
            c: Another.
        """

    def wrong():
        """
        >>> 1 + 1
        3
        """

    assert faults(thin) == ["b is not described", "c is no parameter", "no Returns", "no example"]
    assert "Expected:\n    3" in failures(wrong, "wrong")
