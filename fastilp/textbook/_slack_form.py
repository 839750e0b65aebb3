"""The slack form and the pivot that rewrites it."""

from dataclasses import dataclass

from fastilp.textbook._program import Number, Program


@dataclass
class SlackForm:
    """With the nonbasic variables in the columns and one basic variable for each row:

        max z = sum(c[j] * x[nonbasic[j]]) + y
        x[basic[i]] = b[i] - sum(a[i][j] * x[nonbasic[j]])

    Its basic solution sets every nonbasic variable to zero.
    """

    a: list[list[Number]]
    b: list[Number]
    c: list[Number]
    y: Number
    nonbasic: list[int]
    basic: list[int]
    epsilon: float

    @classmethod
    def of(cls, program: Program) -> "SlackForm":
        """Give row i the slack variable x[n + i]."""
        m, n = len(program.b), len(program.c)
        return cls(
            a=[row[:] for row in program.a],
            b=program.b[:],
            c=program.c[:],
            y=program.y,
            nonbasic=list(range(n)),
            basic=list(range(n, n + m)),
            epsilon=program.epsilon,
        )

    def value(self, k: int) -> Number:
        """Return x[k] in the basic solution."""
        return self.b[self.basic.index(k)] if k in self.basic else 0

    def pivot(self, row: int, col: int) -> None:
        """Solve ``row`` for the variable in ``col``, and substitute it everywhere else."""
        a, b = self.a, self.b
        self.nonbasic[col], self.basic[row] = self.basic[row], self.nonbasic[col]

        element = a[row][col]
        a[row][col] = 1  # the leaving variable's coefficient, before the division
        a[row] = [entry / element for entry in a[row]]
        b[row] /= element

        self.y += self.c[col] * b[row]
        self.c = _substitute(self.c, a[row], col)
        for i in range(len(b)):
            if i != row and a[i][col] != 0:
                b[i] -= a[i][col] * b[row]
                a[i] = _substitute(a[i], a[row], col)


def _substitute(terms: list[Number], pivot_row: list[Number], col: int) -> list[Number]:
    factor = terms[col]
    result = [old - factor * entry for old, entry in zip(terms, pivot_row, strict=True)]
    result[col] = -factor * pivot_row[col]
    return result
