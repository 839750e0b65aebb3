"""Other solvers, each of which can write a Problem in its own words and solve a file."""

import shutil
import subprocess
from math import inf

import pytest


def rows_of(problem):
    """Yield each side of each row as a name, coefficients, a sense and a limit."""
    rows = zip(problem.row_names, problem.A, problem.row_lower, problem.row_upper, strict=True)
    for name, a, lower, upper in rows:
        yield name, a.tolist(), "=" if lower == upper else "<", upper
        if -inf < lower < upper:
            yield f"{name}_2", a.tolist(), ">", lower


def related(total, sense, limit):
    return total == limit if sense == "=" else total <= limit if sense == "<" else total >= limit


def columns_of(problem):
    parts = problem.lower.tolist(), problem.upper.tolist(), problem.integrality.tolist()
    return zip(problem.variable_names, *parts, strict=True)


def dot(a, variables, start):
    return sum((value * v for value, v in zip(a, variables, strict=True)), start)


class Gurobi:
    def __init__(self):
        self.api = pytest.importorskip("gurobipy")
        self.env = self.api.Env(params={"OutputFlag": 0, "Threads": 1, "MIPGap": 0})

    def write(self, problem, path):
        model, zero = self.api.Model(env=self.env), self.api.LinExpr
        xs = [model.addVar(lo, up, 0, "CI"[k], name) for name, lo, up, k in columns_of(problem)]
        for name, a, sense, limit in rows_of(problem):
            model.addLConstr(dot(a, xs, zero()), sense, limit, name)
        model.setObjective(dot(problem.c, xs, zero(problem.offset)), -1 if problem.maximize else 1)
        model.write(str(path))

    def solved(self, path):
        model = self.api.read(str(path), self.env)
        model.optimize()
        return model

    def optimum(self, path):
        return self.solved(path).ObjVal


class Highs:
    def __init__(self):
        self.api = pytest.importorskip("highspy")

    def new(self):
        highs = self.api.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)  # the first solve fixes this for the whole process
        return highs

    def write(self, problem, path):
        highs = self.new()
        for j, (name, lower, upper, kind) in enumerate(columns_of(problem)):
            highs.addVariable(lower, upper, problem.c[j], self.api.HighsVarType(kind))
            highs.passColName(j, name)
        for i, (name, a) in enumerate(zip(problem.row_names, problem.A, strict=True)):
            highs.addRow(problem.row_lower[i], problem.row_upper[i], len(a), range(len(a)), a)
            highs.passRowName(i, name)
        highs.changeObjectiveOffset(problem.offset)
        highs.changeObjectiveSense(self.api.ObjSense(-1 if problem.maximize else 1))
        highs.writeModel(str(path))

    def optimum(self, path):
        highs = self.new()
        assert highs.readModel(str(path)) != self.api.HighsStatus.kError
        highs.run()
        return highs.getObjectiveValue()


class Scip:
    def __init__(self):
        self.api = pytest.importorskip("pyscipopt")

    def new(self):
        model = self.api.Model()
        model.hideOutput()
        return model

    def write(self, problem, path):
        model, zero = self.new(), self.api.Expr
        xs = [model.addVar(name, "CI"[k], lo, up) for name, lo, up, k in columns_of(problem)]
        for name, a, sense, limit in rows_of(problem):
            model.addCons(related(dot(a, xs, zero()), sense, limit), name)
        sense = "maximize" if problem.maximize else "minimize"
        model.setObjective(dot(problem.c, xs, zero()) + problem.offset, sense)
        model.writeProblem(str(path), verbose=False)

    def optimum(self, path):
        model = self.new()
        model.readProblem(str(path))
        model.optimize()
        return model.getObjVal()


class Glpk:
    """It has no OBJSENSE, and gives the constant the other sign in MPS."""

    def __init__(self):
        if not shutil.which("glpsol"):
            pytest.skip("glpsol is not installed")

    def run(self, *arguments):
        subprocess.run(["glpsol", *arguments], check=True, capture_output=True, timeout=60)

    def write(self, problem, path):
        """Hand the model over in GLPK's own format, which takes any name."""
        rows, entries = list(rows_of(problem)), []
        for i, (name, a, sense, limit) in enumerate(rows, 1):
            entries += [f"i {i} {'slu'['=><'.index(sense)]} {limit}", f"n i {i} {name}"]
            entries += [f"a {i} {j} {value}" for j, value in enumerate(a, 1) if value]
        count = sum(entry[0] == "a" for entry in entries)
        for j, (name, lo, up, kind) in enumerate(columns_of(problem), 1):
            bounds = f"u {up}" if lo == -inf else f"l {lo}" if up == inf else f"d {lo} {up}"
            entries += [
                f"j {j} {'ci'[kind]} {f's {lo}' if lo == up else bounds}",
                f"n j {j} {name}",
            ]
            entries += [f"a 0 {j} {problem.c[j - 1]}"] * bool(problem.c[j - 1])
        head = f"p mip {'max' if problem.maximize else 'min'} {len(rows)} {len(problem.c)} {count}"
        (own := path.with_suffix(".glp")).write_text("\n".join([head, *entries, "e\n"]), "utf-8")
        self.run("--glp", own, "--check", "--wlp" if path.suffix == ".lp" else "--wfreemps", path)

    def optimum(self, path):
        answer = path.with_suffix(".txt")
        self.run("--lp" if path.suffix == ".lp" else "--freemps", path, "-w", answer)
        return next(float(s.split()[-1]) for s in answer.read_text().split("\n") if s[0] == "s")


class Pulp:
    """It leaves the constant out, and reads only MPS, without OBJSENSE or ranges."""

    def __init__(self):
        self.api = pytest.importorskip("pulp")

    def write(self, problem, path):
        pulp = self.api
        model = pulp.LpProblem("model", -1 if problem.maximize else 1)
        xs = [
            pulp.LpVariable(
                f"{name[:90]}{j}",  # it turns several characters into _, and allows no repeats
                None if lower == -inf else lower,
                None if upper == inf else upper,
                ("Continuous", "Integer")[kind],
            )
            for j, (name, lower, upper, kind) in enumerate(columns_of(problem))
        ]
        model += pulp.LpAffineExpression(list(zip(xs, problem.c.tolist(), strict=True)))
        for i, (name, a, sense, limit) in enumerate(rows_of(problem)):
            total = pulp.LpAffineExpression(list(zip(xs, a, strict=True)))
            model += related(total, sense, limit), f"{name[:90]}{i}"
        model.writeLP(path) if path.suffix == ".lp" else model.writeMPS(path, with_objsense=True)

    def optimum(self, path):
        variables, model = self.api.LpProblem.fromMPS(str(path))
        for j, variable in enumerate(variables.values()):  # a+b and a/b have both become a_b
            variable.name = f"v{j}"
        model.writeMPS(again := path.with_name("again.mps"))
        return Highs().optimum(again)
