"""Seeded models with awkward names go from each peer to us, and from us to each peer.

A model is the same if it has the same size and the same optimum, as the peer finds it.
"""

import shutil
import subprocess
from math import inf

import numpy as np
import pytest

import fastilp
from fastilp import SOS, FormatError, Problem
from tests.formats.support import with_indicators, with_tie_breaks

pytestmark = pytest.mark.filterwarnings(
    "ignore::fastilp.FormatWarning", "ignore:.*(PuLP|illegal char)"
)

NAMES = [
    *(
        "ship[North-1,-2]",
        "y[-1]",
        "x(1,2)",
        "f(a-b)",
        "n[a[1],b-c]",
        "q[a>=3]",
        "2nd",
        "1st_shift",
    ),
    *("low-fat", "a+b", "x*y", "a^2", "a/b", "a=b", "a<b", "[k]", ".5x", "e1", "E", "e", "größe"),
    *("a.b", "a;b", "a'b", "#1", "_", "x{1}", "inflow", "inf(1)", "nanny", "maxi", "free1", "S1"),
    *("bin", "st", "end", "free", "gen", "RHS", "BOUNDS", "MARKER", "obj", "v" * 200),
]
SEEDS = [range(12), pytest.param(range(12, 400), marks=pytest.mark.sweep)]


def awkward_model(seed, names=NAMES):
    """A model that is feasible and bounded, with every kind of row and bound."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(0, 6), rng.integers(2, 7)
    A, x = (
        rng.integers(-4, 5, (m, n)) / rng.choice([1, 4]),
        rng.integers(-3, 5, n) * (np.arange(n) > 1),
    )
    c = rng.integers(-3, 4, n) * (rng.random() < 0.9)
    maximize = bool(rng.integers(2))
    lower, upper = x - rng.integers(0, 4, n) * 1.0, x + rng.integers(0, 4, n) * 1.0
    is_open, gains = rng.random(n) < 0.3, (c > 0) == maximize
    lower[is_open & gains], upper[is_open & ~gains] = -inf, inf
    return Problem(
        c,
        A,
        row_lower=A @ x - rng.choice([0, 2.5, inf], m),
        row_upper=A @ x + rng.choice([0, 1.5, 6], m),
        lower=lower,
        upper=upper,
        integrality=rng.integers(2, size=n),
        maximize=maximize,
        offset=rng.choice([0, 7, -2.5]),
        variable_names=rng.permutation(names)[:n].tolist(),
        row_names=rng.permutation(names)[:m].tolist(),
    )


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
        self.api.LpProblem.fromMPS(str(path))[1].writeMPS(again := path.with_name("again.mps"))
        return Highs().optimum(again)


def within_reach(peer, suffix, problem, writing):
    """Leave out what a peer's format has no place for."""
    if (peer is Glpk and (writing or suffix == "mps")) or peer is Pulp:
        problem = problem.replace(offset=0)
    if suffix == "mps" and (peer is Glpk or (peer is Pulp and not writing)) and problem.maximize:
        problem = problem.replace(c=-problem.c, maximize=False)
    if peer is Pulp and not writing:
        is_equation = problem.row_lower == problem.row_upper
        problem = problem.replace(row_lower=np.where(is_equation, problem.row_lower, -inf))
    return problem


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("peer", [Gurobi, Highs, Scip, Glpk, Pulp])
def test_we_read_what_a_peer_writes(tmp_path, peer, suffix, seeds):
    solver, path, failures = peer(), tmp_path / f"model.{suffix}", []
    for seed in seeds:
        problem = within_reach(peer, suffix, awkward_model(seed), writing=True)
        if peer is Glpk and not problem.row_names:  # it would write no model at all
            continue
        solver.write(problem, path)
        try:
            found = fastilp.solve(fastilp.read(path)).objective
        except FormatError as error:
            found = str(error)
        if found != pytest.approx(fastilp.solve(problem).objective, abs=1e-6):
            failures.append((seed, found))
    assert not failures, "\n".join(map(str, failures))


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("peer", [Gurobi, Highs, Scip, Glpk, Pulp])
def test_a_peer_reads_what_we_write(tmp_path, peer, suffix, seeds):
    if (peer, suffix) == (Pulp, "lp"):
        pytest.skip("PuLP has no reader for LP files")
    solver, path = peer(), tmp_path / f"model.{suffix}"
    for seed in seeds:
        problem = within_reach(peer, suffix, awkward_model(seed), writing=False)
        fastilp.write(problem, path)
        expected = fastilp.solve(problem).objective
        assert solver.optimum(path) == pytest.approx(expected, abs=1e-4), seed


def boxed(seed):
    problem = awkward_model(seed)
    return problem.replace(lower=np.maximum(problem.lower, -9), upper=np.minimum(problem.upper, 9))


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("peer", [Gurobi, Scip])
def test_indicators_and_sets_go_to_a_peer_and_come_back(tmp_path, peer, suffix, seeds):
    solver, ours, theirs = peer(), tmp_path / f"ours.{suffix}", tmp_path / f"theirs.{suffix}"
    for seed in seeds:
        problem = with_indicators(boxed(seed), seed).replace(sos=[SOS(1, [0, 1])])
        fastilp.write(problem, ours)
        expected = pytest.approx(fastilp.solve(problem).objective, abs=1e-4)
        assert solver.optimum(ours) == expected, seed
        if peer is Gurobi:
            solver.solved(ours).write(str(theirs))
        else:
            (model := solver.new()).readProblem(str(ours))
            model.writeProblem(str(theirs), verbose=False)
        assert fastilp.solve(fastilp.read(theirs)).objective == expected, seed


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_several_objectives_go_to_gurobi_and_come_back(tmp_path, suffix, seeds):
    gurobi, ours, theirs = Gurobi(), tmp_path / f"ours.{suffix}", tmp_path / f"theirs.{suffix}"
    for seed in seeds:
        problem = with_tie_breaks(boxed(seed).replace(integrality=1), seed)
        fastilp.write(problem, ours)
        model = gurobi.solved(ours)
        model.write(str(theirs))
        model.Params.ObjNumber = len(problem.tie_breaks)  # the earlier ones may vary
        for copy in (problem, fastilp.read(theirs)):
            last = copy.objectives(fastilp.solve(copy).x)[-1]
            assert last == pytest.approx(model.ObjNVal, abs=1e-4), seed
