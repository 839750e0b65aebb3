"""Algorithm B.1: the two-phase simplex algorithm on a slack form."""

from fastilp.textbook._observer import Observer, Rule, Step
from fastilp.textbook._program import INFEASIBLE, UNBOUNDED, Program, Solution
from fastilp.textbook._slack_form import SlackForm


def solve_relaxation(program: Program, observer: Observer) -> Solution:
    """Solve a program with every variable real."""
    form = SlackForm.of(program)
    observer.form(Step.START, form)
    if not _find_first_vertex(form, program, observer):
        observer.form(Step.INFEASIBLE, form)
        return INFEASIBLE
    if not _climb(form, observer):
        observer.form(Step.UNBOUNDED, form)
        return UNBOUNDED
    observer.form(Step.OPTIMAL, form)
    return Solution(form.y, tuple(form.value(k) for k in range(len(program.c))))


def _select_nonbasic(form: SlackForm, bland: bool = False) -> int | None:
    """Return the first column whose variable raises z; by Bland's rule, the lowest variable's."""
    columns = [j for j, cost in enumerate(form.c) if cost > form.epsilon]
    return min(columns, key=lambda j: form.nonbasic[j] if bland else j, default=None)


def limiting_rows(form: SlackForm, col: int) -> list[int]:
    """Return the rows whose basic variable falls as the variable in ``col`` rises."""
    return [i for i, row in enumerate(form.a) if row[col] > form.epsilon]


def _select_basic(form: SlackForm, col: int, bland: bool) -> int | None:
    """Return the row that limits the entering variable most, with ties broken as for columns."""
    return min(
        limiting_rows(form, col),
        key=lambda i: (max(form.b[i], 0) / form.a[i][col], form.basic[i] if bland else i),
        default=None,
    )


def _pivot(form: SlackForm, row: int, col: int, rule: Rule, observer: Observer) -> None:
    observer.pivot(rule, form, row, col)
    form.pivot(row, col)
    observer.form(Step.PIVOTED, form)


def _climb(form: SlackForm, observer: Observer) -> bool:
    """Pivot from a feasible form to an optimal one. Return False if z is unbounded."""
    visited = {frozenset(form.basic)}
    bland = False
    while (col := _select_nonbasic(form, bland)) is not None:
        row = _select_basic(form, col, bland)
        if row is None:
            return False
        _pivot(form, row, col, Rule.RATIO_TEST, observer)
        if (basis := frozenset(form.basic)) in visited:
            if bland:
                raise ArithmeticError("rounding errors keep the simplex cycling: use exact numbers")
            bland = True
            visited.clear()
            observer.form(Step.CYCLED, form)
        visited.add(basis)
    return True


def _find_first_vertex(form: SlackForm, program: Program, observer: Observer) -> bool:
    """Phase 1: make b nonnegative, or return False if no x is feasible.

    An auxiliary variable x[n + m] is subtracted from every constraint and then minimised.
    """
    if min(form.b, default=0) >= 0:
        return True
    m, n = len(form.b), len(form.c)
    auxiliary = n + m
    form.nonbasic.append(auxiliary)
    for row in form.a:
        row.append(program.number(-1))
    form.c = [program.number(0)] * n + [program.number(-1)]
    form.y = program.number(0)
    observer.form(Step.AUXILIARY, form)

    _pivot(form, form.b.index(min(form.b)), n, Rule.MOST_NEGATIVE, observer)
    _climb(form, observer)
    if form.value(auxiliary) > form.epsilon:
        return False
    _remove_variable(form, auxiliary, observer)
    _restore_objective(form, program)
    observer.form(Step.RESTORED, form)
    return True


def _remove_variable(form: SlackForm, k: int, observer: Observer) -> None:
    """Drop x[k], which is zero. The last column takes its place."""
    if k in form.basic:
        row = form.basic.index(k)
        sizes = [abs(entry) for entry in form.a[row]]
        _pivot(form, row, sizes.index(max(sizes)), Rule.DRIVE_OUT, observer)
    col = form.nonbasic.index(k)
    for columns in (form.nonbasic, *form.a):
        columns[col] = columns[-1]
        columns.pop()


def _restore_objective(form: SlackForm, program: Program) -> None:
    """Write the program's objective in terms of the form's nonbasic variables."""
    form.c, form.y = [program.number(0)] * len(program.c), program.y
    for k, cost in enumerate(program.c):
        if k in form.nonbasic:
            form.c[form.nonbasic.index(k)] += cost
        else:
            row = form.basic.index(k)
            form.y += cost * form.b[row]
            form.c = [old - cost * entry for old, entry in zip(form.c, form.a[row], strict=True)]
