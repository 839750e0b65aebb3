"""Other solvers, on one thread with a gap of zero and otherwise their default settings.

Building a model, solving it and reading the answer are separate steps, so that a benchmark can
time the solve alone. An answer is ``(z, x)``: z is nan when the problem is infeasible and
infinite when it is unbounded, and x is then None.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from importlib.util import find_spec
from math import inf, isfinite, nan
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fastilp import Problem

Answer = tuple[float, NDArray[np.float64] | None]


class Peer(ABC):
    """One problem, loaded into another solver. ``NotImplementedError`` if it cannot hold it."""

    package: ClassVar[str]

    def __init__(self, problem: Problem) -> None:
        if problem.indicators or problem.tie_breaks:
            raise NotImplementedError("indicators and tie-breaks are not passed to other solvers")
        self.problem = problem
        self._build(problem)

    @classmethod
    def installed(cls) -> bool:
        return find_spec(cls.package) is not None

    @abstractmethod
    def _build(self, problem: Problem) -> None: ...

    @abstractmethod
    def solve(self) -> None:
        """Run the solver and nothing else. Call it once."""

    @abstractmethod
    def answer(self) -> Answer:
        """Return what ``solve`` found, or raise RuntimeError if it reached no conclusion."""

    def _unbounded_if_feasible(self) -> Answer:
        """Settle "infeasible or unbounded" by looking for any feasible point."""
        if not self.problem.c.any():
            return nan, None
        search = type(self)(self.problem.replace(c=np.zeros_like(self.problem.c)))
        search.solve()
        if search.answer()[1] is None:
            return nan, None
        return inf if self.problem.maximize else -inf, None


class Glpk(Peer):
    """GLPK: ``glp_simplex``, then ``glp_intopt``."""

    package = "swiglpk"
    _model: Any = None

    def _build(self, problem: Problem) -> None:
        import swiglpk as glpk

        if problem.sos or (problem.integrality > 1).any():
            raise NotImplementedError("GLPK has no semi-continuous variables or ordered sets")
        self._glpk, self._is_lp = glpk, problem.is_lp
        glpk.glp_term_out(glpk.GLP_OFF)
        self._model = model = glpk.glp_create_prob()
        m, n = problem.shape
        glpk.glp_set_obj_dir(model, glpk.GLP_MAX if problem.maximize else glpk.GLP_MIN)
        glpk.glp_set_obj_coef(model, 0, problem.offset)
        if n:
            glpk.glp_add_cols(model, n)
        if m:
            glpk.glp_add_rows(model, m)
        for j, (cost, lower, upper, kind) in enumerate(_columns(problem), 1):
            if kind:  # glp_intopt refuses fractional bounds on an integer
                lower, upper = float(np.ceil(lower)), float(np.floor(upper))
                glpk.glp_set_col_kind(model, j, glpk.GLP_IV)
            glpk.glp_set_col_bnds(model, j, *self._limits(lower, upper))
            glpk.glp_set_obj_coef(model, j, cost)
        indices, entries = glpk.intArray(n + 1), glpk.doubleArray(n + 1)
        for i, (columns, values, lower, upper) in enumerate(_rows(problem), 1):
            for k, (j, value) in enumerate(zip(columns, values, strict=True), 1):
                indices[k], entries[k] = j + 1, value
            glpk.glp_set_mat_row(model, i, len(columns), indices, entries)
            glpk.glp_set_row_bnds(model, i, *self._limits(lower, upper))

    def _limits(self, lower: float, upper: float) -> tuple[int, float, float]:
        glpk = self._glpk
        if isfinite(lower) and isfinite(upper):
            return glpk.GLP_FX if lower == upper else glpk.GLP_DB, lower, upper
        if isfinite(lower):
            return glpk.GLP_LO, lower, 0.0
        return (glpk.GLP_UP, 0.0, upper) if isfinite(upper) else (glpk.GLP_FR, 0.0, 0.0)

    def solve(self) -> None:
        glpk, model = self._glpk, self._model
        self._code = glpk.glp_simplex(model, None)
        self._status = glpk.glp_get_status(model)
        if not self._is_lp and self._code == 0 and self._status == glpk.GLP_OPT:
            self._code = glpk.glp_intopt(model, None)
            self._status = glpk.glp_mip_status(model)

    def answer(self) -> Answer:
        glpk, model = self._glpk, self._model
        if self._code == glpk.GLP_EBOUND or self._status == glpk.GLP_NOFEAS:
            return nan, None
        if self._status == glpk.GLP_UNBND:
            return self._unbounded_if_feasible()
        if self._code or self._status != glpk.GLP_OPT:
            raise RuntimeError(f"GLPK stopped with code {self._code} and status {self._status}")
        objective = glpk.glp_get_obj_val if self._is_lp else glpk.glp_mip_obj_val
        value = glpk.glp_get_col_prim if self._is_lp else glpk.glp_mip_col_val
        x = [value(model, j + 1) for j in range(len(self.problem.c))]
        return objective(model), np.array(x)

    def __del__(self) -> None:
        if self._model is not None:
            self._glpk.glp_delete_prob(self._model)


class Highs(Peer):
    """HiGHS."""

    package = "highspy"

    def _build(self, problem: Problem) -> None:
        import highspy

        if problem.sos:
            raise NotImplementedError("HiGHS has no special ordered sets")
        self._model = model = highspy.Highs()
        settings = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
        for name, value in settings.items():
            model.setOptionValue(name, value)
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = problem.shape
        lp.sense_ = highspy.ObjSense.kMaximize if problem.maximize else highspy.ObjSense.kMinimize
        lp.col_cost_, lp.offset_ = problem.c, problem.offset
        lp.col_lower_, lp.col_upper_ = problem.lower, problem.upper
        lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
        matrix = lp.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = _compressed_rows(problem)
        if not problem.is_lp:
            lp.integrality_ = [highspy.HighsVarType(k) for k in problem.integrality.tolist()]
        if model.passModel(lp) == highspy.HighsStatus.kError:
            raise NotImplementedError("HiGHS refuses this model")

    def solve(self) -> None:
        self._model.run()

    def answer(self) -> Answer:
        status = self._model.getModelStatus().name
        if status == "kInfeasible":
            return nan, None
        if status in ("kUnbounded", "kUnboundedOrInfeasible"):
            return self._unbounded_if_feasible()
        if status == "kModelEmpty":
            return self.problem.offset, np.empty(0)
        if status != "kOptimal":
            raise RuntimeError(f"HiGHS stopped with status {status}")
        return self._model.getObjectiveValue(), np.array(self._model.getSolution().col_value)


class Scip(Peer):
    """SCIP, whose defaults are already one thread and a gap of zero."""

    package = "pyscipopt"

    def _build(self, problem: Problem) -> None:
        import pyscipopt as scip

        if (problem.integrality > 1).any():
            raise NotImplementedError("SCIP has no semi-continuous variables")
        self._model = model = scip.Model()
        model.hideOutput()
        self._x = x = [
            model.addVar(vtype="CI"[kind], lb=_or_none(lower), ub=_or_none(upper), obj=cost)
            for cost, lower, upper, kind in _columns(problem)
        ]
        for columns, values, lower, upper in _rows(problem):
            if isfinite(lower) or isfinite(upper):
                row = scip.quicksum(value * x[j] for j, value in zip(columns, values, strict=True))
                model.addCons(scip.ExprCons(row, _or_none(lower), _or_none(upper)))
        for members in problem.sos:
            add = model.addConsSOS1 if members.kind == 1 else model.addConsSOS2
            add([x[j] for j in members.columns], list(members.weights))
        if problem.maximize:
            model.setMaximize()

    def solve(self) -> None:
        self._model.optimize()

    def answer(self) -> Answer:
        status = self._model.getStatus()
        if status == "infeasible":
            return nan, None
        if status in ("unbounded", "inforunbd"):
            return self._unbounded_if_feasible()
        if status != "optimal":
            raise RuntimeError(f"SCIP stopped with status {status}")
        x = np.array([self._model.getVal(variable) for variable in self._x])
        return self._model.getObjVal() + self.problem.offset, x


class Gurobi(Peer):
    """Gurobi. The licence that comes with ``gurobipy`` takes only small models."""

    package = "gurobipy"
    _environment: ClassVar[Any] = None  # shared, because starting one checks the licence

    def _build(self, problem: Problem) -> None:
        import gurobipy as gurobi

        if Gurobi._environment is None:
            settings = {"OutputFlag": 0, "Threads": 1, "MIPGap": 0.0, "MIPGapAbs": 0.0}
            Gurobi._environment = gurobi.Env(params=settings)
        self._gurobi = gurobi
        self._model = model = gurobi.Model(env=Gurobi._environment)
        self._x = x = [model.addVar(lo, up, c, "CISN"[k]) for c, lo, up, k in _columns(problem)]
        for columns, values, lower, upper in _rows(problem):
            row = gurobi.LinExpr(values, [x[j] for j in columns])
            for sense, limit in zip("=" if lower == upper else "><", (lower, upper), strict=False):
                if isfinite(limit):
                    model.addLConstr(row, sense, limit)
        for members in problem.sos:
            model.addSOS(members.kind, [x[j] for j in members.columns], list(members.weights))
        model.ModelSense, model.ObjCon = -1 if problem.maximize else 1, problem.offset
        model.update()

    def solve(self) -> None:
        try:
            self._model.optimize()
        except self._gurobi.GurobiError as error:
            if error.errno == self._gurobi.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise NotImplementedError("the model is too large for Gurobi's licence") from None
            raise

    def answer(self) -> Answer:
        codes, status = self._gurobi.GRB, self._model.Status
        if status == codes.INFEASIBLE:
            return nan, None
        if status in (codes.UNBOUNDED, codes.INF_OR_UNBD):
            return self._unbounded_if_feasible()
        if status != codes.OPTIMAL:
            raise RuntimeError(f"Gurobi stopped with status {status}")
        return self._model.ObjVal, np.array([variable.X for variable in self._x])


PEERS: dict[str, type[Peer]] = {"glpk": Glpk, "highs": Highs, "scip": Scip, "gurobi": Gurobi}


def solve_with(name: str, problem: Problem) -> Answer:
    """Take all three steps with the named peer."""
    model = PEERS[name](problem)
    model.solve()
    return model.answer()


def _or_none(limit: float) -> float | None:
    return limit if isfinite(limit) else None


def _columns(problem: Problem) -> Iterator[tuple[float, float, float, int]]:
    vectors = problem.c, problem.lower, problem.upper, problem.integrality
    return zip(*(vector.tolist() for vector in vectors), strict=True)


def _compressed_rows(problem: Problem) -> tuple[list[int], list[int], list[float]]:
    A = problem.A
    if not isinstance(A, np.ndarray):
        return A.indptr.tolist(), A.indices.tolist(), A.data.tolist()
    starts = np.count_nonzero(A, axis=1).cumsum()
    return [0, *starts.tolist()], A.nonzero()[1].tolist(), A[A != 0].tolist()


def _rows(problem: Problem) -> Iterator[tuple[list[int], list[float], float, float]]:
    starts, columns, values = _compressed_rows(problem)
    limits = zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    for i, (lower, upper) in enumerate(limits):
        span = slice(starts[i], starts[i + 1])
        yield columns[span], values[span], lower, upper
