"""The command that repeats one failure."""

import os
import shlex
from argparse import Namespace

from grader.commands.common import invocation
from grader.rules import Rules
from grader.runner.program import Program


def rerun_command(args: Namespace, program: Program, problem: str) -> str:
    """Return the shell command that grades one solver on one problem, by the same rules."""
    words = []
    if args.folder is not None:
        words.append(f"./{args.folder}" if args.folder.startswith("-") else args.folder)
    solver = program.solver
    pairs = [("--submission" if solver.kind == "upload" else "--solver", solver.spec)]
    pairs += [("--only", problem), *(("--share", str(path)) for path in args.share)]
    pairs += [("--sandbox", args.sandbox)] if args.sandbox != "auto" else []
    for flag, text in pairs:
        words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    for name in ("time_limit", "problem_limit", "memory_limit", "output_limit", "tolerance"):
        if (value := getattr(args, name)) != getattr(Rules, name):
            words += [f"--{name.replace('_', '-')}", repr(value).removesuffix(".0")]
    if args.z_only:
        words.append("--z-only")
    names = [name for name in ("CC", "CFLAGS") if name in os.environ and program.is_c]
    settings = [f"{name}={shlex.quote(os.environ[name])}" for name in names]
    return " ".join([*settings, invocation(), shlex.join(words)])
