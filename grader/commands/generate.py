"""``python -m grader generate DIR``."""

import secrets
import shlex
import tempfile
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from pathlib import Path

from grader.bundled import bundled_problems
from grader.commands import PASSED
from grader.commands.common import invocation, new_parser, positive_integer, require_empty
from grader.errors import InputError
from grader.generator import Arrays, course_problem, lab_problem
from grader.sets.writing import confirmed_answer, prove_answer, write_problem
from grader.solvers import PEER_PACKAGES, find_solvers
from grader.views.progress import ProgressBar
from grader.views.words import counted

_DEFAULT_COUNT = 100
_DEFAULT_SIZES = list(range(2, 21))
_DEFAULT_LAB_SIZES = [2, 3, 4]
_LARGEST_SIZE = 200

Named = Iterable[tuple[str, Arrays]]


def parser() -> ArgumentParser:
    parser = new_parser("generate", "Write a set of course-like problems, with their answers.")
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a new or empty folder")
    add("--count", type=positive_integer, help=f"problems in all (default: {_DEFAULT_COUNT})")
    add("--sizes", type=_sizes, help="values of n, such as 20 or 5,10-12 (default: 2-20)")
    add("--lp", action="store_true", help="linear programs for the simplex lab (sizes: 2-4)")
    add("--seed", type=int, help="the same seed gives the same set (default: a random one)")
    add(
        "--confirm",
        action="append",
        default=[],
        choices=list(PEER_PACKAGES),
        help="also have this solver find every answer; may be repeated",
    )
    add("--prove", action="store_true", help="prove every answer in exact arithmetic")
    add("--bundled", action="store_true", help="rebuild the 20 bundled problems instead")
    return parser


def _sizes(text: str) -> list[int]:
    sizes: set[int] = set()
    for part in text.split(","):
        ends = [positive_integer(end.strip()) for end in part.split("-", 1)]
        if not ends[0] <= ends[-1] <= _LARGEST_SIZE:
            raise ArgumentTypeError(f"expected rising sizes up to {_LARGEST_SIZE}, not {part!r}")
        sizes.update(range(ends[0], ends[-1] + 1))
    return sorted(sizes)


def run(args: Namespace) -> int:
    require_empty(args.folder)
    find_solvers(args.confirm)  # says how to install one that is missing
    problems: Named
    if args.bundled:
        if (args.count, args.sizes, args.seed) != (None, None, None) or args.lp:
            raise InputError("--bundled takes no --count, --sizes, --seed or --lp")
        bundled = bundled_problems()
        problems, count, recipe = bundled.items(), len(bundled), "--bundled"
    else:
        seed = secrets.randbits(48) if args.seed is None else args.seed
        count = args.count or _DEFAULT_COUNT
        sizes = args.sizes or (_DEFAULT_LAB_SIZES if args.lp else _DEFAULT_SIZES)
        problems = _fresh_problems(count, sizes, seed, args.lp)
        recipe = f"--seed {seed} --count {count}" + " --lp" * args.lp
        recipe += f" --sizes {','.join(map(str, sizes))}" if args.sizes else ""
    try:
        _write_set(args, problems, count)
    except RuntimeError as error:
        raise InputError(f"no set was written for {recipe}: {error}") from None
    print(f"Wrote {counted(count, 'problem')} to {args.folder}.", end=" ")
    print("Every answer is proved. " * args.prove + "This makes the same set again:")
    print(f"  {invocation()} generate {shlex.quote(str(args.folder))} {recipe}")
    return PASSED


def _fresh_problems(count: int, sizes: list[int], seed: int, lp: bool) -> Named:
    """Deal the problems out over the sizes, the largest first. No name gives the seed away."""
    draw = lab_problem if lp else course_problem
    for k in range(count):
        number, place = divmod(k, len(sizes))
        n = sizes[-1 - place]
        yield f"{n}/{number + 1}", draw(n, f"{seed}/{number}")


def _write_set(args: Namespace, problems: Named, count: int) -> None:
    """Work in a hidden subfolder, so that an interrupted set cannot be taken for a whole one."""
    folder, integer = args.folder, not args.lp
    folder.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix=".", dir=folder) as draft,
        ProgressBar("generating", count) as bar,
    ):
        for done, (name, arrays) in enumerate(problems, 1):
            answer = confirmed_answer(arrays, ["fastilp", *args.confirm], integer)
            if args.prove:
                prove_answer(arrays, answer[0], integer)
            write_problem(Path(draft, name), arrays, answer, integer)
            bar.graded(done)
            bar.tick()
        for entry in Path(draft).iterdir():
            entry.rename(folder / entry.name)
