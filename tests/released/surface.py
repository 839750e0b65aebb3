"""Describe the public names, signatures and flags. Run as a script, it prints them as JSON."""

import argparse
import enum
import inspect
import json
from importlib import import_module

MODULES = ["", ".jit", ".formats", ".modeling", ".applications", ".textbook", ".plots"]
MODULES += [".interop", ".interop.pulp"]
GRADER_COMMANDS = ["grade", "generate", "leaderboard", "show", "examples"]


def parameters(function):
    signature = inspect.signature(getattr(function, "py_func", function))
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in signature.parameters.values()
    ]


def is_ours(value):
    return getattr(value, "__module__", "").startswith("fastilp")


def described(name, value):
    """Yield (name, parameters or value) for a public object and its members."""
    if isinstance(value, enum.EnumType):
        yield from ((f"{name}.{member.name}", member.value) for member in value)
    elif inspect.isclass(value):
        yield name, parameters(value.__init__) if is_ours(value.__init__) else None
        for owner in filter(is_ours, value.__mro__):
            for member in [*vars(owner), *vars(owner).get("__annotations__", ())]:
                if not member.startswith("_"):
                    found = getattr(value, member, None)
                    yield f"{name}.{member}", parameters(found) if callable(found) else None
    elif callable(value):
        yield name, parameters(value)
    else:
        yield name, int(value) if isinstance(value, int) else None


def names():
    found = {}
    for suffix in MODULES:
        module = import_module(f"fastilp{suffix}")
        own = [n for n, v in vars(module).items() if n[0] != "_" and is_ours(v)]
        for name in getattr(module, "__all__", own):
            found.update(described(f"{module.__name__}.{name}", getattr(module, name)))
    return found


def flags_of(command, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from flags_of(f"{command} {name}", subparser)
        else:
            for flag in action.option_strings:
                yield f"{command} {flag}"
                yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def flags():
    found = list(flags_of("fastilp", import_module("fastilp.cli")._parser()))
    for name in GRADER_COMMANDS:
        found += flags_of(f"grader {name}", import_module(f"grader.commands.{name}").parser())
    return found


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in names().items()]
    print('{"names": {', ",\n".join(lines), '},\n"flags":', json.dumps(flags(), indent=0), "}")
