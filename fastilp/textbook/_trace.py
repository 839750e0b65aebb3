"""Tell each step of the textbook algorithms in words and in the book's notation."""

from collections.abc import Callable, Sequence
from math import inf

from fastilp._problem import Problem
from fastilp.textbook._branch_and_bound import branch_and_bound
from fastilp.textbook._notation import form_lines, limit_text, number_text, sum_text
from fastilp.textbook._observer import Fate, Node, Observer, Rule, Step, TooManyNodes
from fastilp.textbook._program import Number, Program, Solution
from fastilp.textbook._simplex import limiting_rows, solve_relaxation
from fastilp.textbook._slack_form import SlackForm
from fastilp.textbook._standard_form import StandardForm, standard_form

Write = Callable[[str], None]


def trace(problem: Problem, write: Write, *, exact: bool, pivots: bool, node_limit: int) -> bool:
    """Write the trace line by line. Return False if the node limit cut it short."""
    standard = standard_form(problem, exact=exact)
    _write_program(standard, write)
    narrator = _Narrator(write, standard.program, pivots, node_limit)
    try:
        if standard.integers:
            solution = branch_and_bound(standard.program, standard.integers, narrator)
        else:
            solution = solve_relaxation(standard.program, narrator)
    except TooManyNodes:
        write(f"\nStopped at the limit of {node_limit} nodes.")
        return False
    write(f"\nResult: {_result_text(standard, solution)}")
    return True


def _write_program(standard: StandardForm, write: Write) -> None:
    program, everything = standard.program, range(len(standard.sources))
    write("Standard form, with every variable >= 0:")
    write(f"  max z = {sum_text(program.c, everything, program.y)}")
    for row, limit in zip(program.a, program.b, strict=True):
        write(f"    {sum_text(row, everything)} <= {number_text(limit)}")
    if standard.integers:
        write(f"    {', '.join(f'x{k}' for k in standard.integers)} integer")
    legend = [] if standard.problem.maximize else ["the objective to minimise is -z"]
    for j, name in enumerate(standard.names):
        parts = [k for k in everything if standard.sources[k][0] == j]
        meaning = sum_text([standard.sources[k][1] for k in parts], parts, standard.shifts[j])
        if meaning != name:
            legend.append(f"{name} is {meaning}")
    if legend:
        write(f"In the file's terms, {', '.join(legend)}.")


def _result_text(standard: StandardForm, solution: Solution) -> str:
    if abs(solution.z) == inf:
        return "unbounded." if solution.z > 0 else "infeasible."
    values = zip(standard.names, standard.point(solution.x), strict=True)
    point = ", ".join(f"{name} = {number_text(value)}" for name, value in values)
    return f"the optimum is {number_text(standard.objective(solution.z))} at {point}."


def _point_text(x: Sequence[Number]) -> str:
    return f"({', '.join(map(number_text, x))})"


class _Narrator(Observer):
    def __init__(self, write: Write, program: Program, pivots: bool, node_limit: int) -> None:
        self.write, self.program, self.variables = write, program, range(len(program.c))
        self.pivots, self.node_limit = pivots, node_limit
        self.count = 0  # of pivots in this relaxation
        self.auxiliary: int | None = None  # while in phase 1

    def form(self, step: Step, form: SlackForm) -> None:
        if not self.pivots:
            return
        if step is Step.START:
            self.count, self.auxiliary = 0, None
        elif step is Step.AUXILIARY:
            self.auxiliary = form.nonbasic[-1]
        if step is not Step.PIVOTED:
            self.write(f"\n{self._comment(step, form)}")
        if step is Step.RESTORED:
            self.auxiliary = None
        if step in (Step.START, Step.AUXILIARY, Step.PIVOTED, Step.RESTORED):
            for line in form_lines(form):
                self.write(f"  {line}")

    def _comment(self, step: Step, form: SlackForm) -> str:
        extra = f"x{self.auxiliary}"
        match step:
            case Step.START:
                return "Slack form:"
            case Step.AUXILIARY:
                return f"Phase 1: x = 0 is not feasible, so subtract {extra} from each constraint."
            case Step.RESTORED:
                return f"Phase 2: {extra} is 0, so drop it and bring back the objective."
            case Step.CYCLED:
                return "This basis has occurred before, so Bland's rule takes over."
            case Step.INFEASIBLE:
                return f"Infeasible: {extra} cannot fall below {number_text(-form.y)}."
            case Step.UNBOUNDED:
                columns = (j for j, cost in enumerate(form.c) if cost > form.epsilon)
                col = next(j for j in columns if not limiting_rows(form, j))
                return f"Unbounded: x{form.nonbasic[col]} raises z and no row limits it."
        x = _point_text([form.value(k) for k in self.variables])
        return f"No coefficient of z is positive: z = {number_text(form.y)} at x = {x} is optimal."

    def pivot(self, rule: Rule, form: SlackForm, row: int, col: int) -> None:
        if not self.pivots:
            return
        self.count += 1
        if rule is Rule.RATIO_TEST:
            ratios = (
                f"{number_text(form.b[i] / form.a[i][col])} for x{form.basic[i]}"
                for i in limiting_rows(form, col)
            )
            why = f"b/a is {', '.join(ratios)}"
        elif rule is Rule.MOST_NEGATIVE:
            why = "its b is the most negative"
        else:
            why = "it is 0 but still basic"
        exchange = f"x{form.nonbasic[col]} enters and x{form.basic[row]} leaves"
        self.write(f"\nPivot {self.count}: {exchange} ({why}).")

    def opened(self, node: Node) -> None:
        super().opened(node)
        limits = (
            limit_text(sum_text(self.program.branch_row(k), self.variables), sign, v)
            for (k, sign), v in sorted(node.limits.items())
        )
        title = f"child of {node.parent.number}: {', '.join(limits)}" if node.parent else "the root"
        self.write(f"\n=== Node {node.number}, {title}")

    def decided(self, node: Node, best: Number) -> None:
        z, x = node.solution
        name, found = f"Node {node.number}", f"z = {number_text(z)} at x = {_point_text(x)}"
        match node.fate:
            case Fate.WAITING:
                self.write(f"{name} waits: {found} is not integer.")
            case Fate.BRANCHED:
                k = node.fractional
                self.write(f"\n{name} branches on x{k} = {number_text(x[k])}.")
            case Fate.INCUMBENT:
                self.write(f"{name} is pruned as integer: {found} is the best so far.")
            case Fate.INFEASIBLE:
                self.write(f"{name} is pruned as infeasible.")
            case Fate.BOUNDED:
                self.write(f"{name} is pruned by bound: {found} cannot beat {number_text(best)}.")
            case Fate.TOO_FAR:
                self.write(f"{name} is pruned: if there is an optimum, one lies nearer the root's.")
            case Fate.UNBOUNDED:
                self.write(
                    f"{name} is unbounded, and so is the problem if it has any integer point.\n"
                    "A second search looks for one, with z = -(the sum of all x)."
                )
