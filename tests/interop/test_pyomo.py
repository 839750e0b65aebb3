import numpy as np
import pytest

pyo = pytest.importorskip("pyomo.environ")

from pyomo.contrib.solver.common.util import IncompatibleModelError  # noqa: E402
from pyomo.gdp import Disjunction  # noqa: E402

import fastilp.interop.pyomo  # noqa: E402, F401


def run(model, solver="fastilp", **options):
    return pyo.SolverFactory(solver).solve(model, **options)


def plants(seed, domain):
    """An abstract model with a block for each plant, and mutable prices and demand."""
    rng, model = np.random.default_rng(seed), pyo.AbstractModel()
    model.goods = pyo.RangeSet(3)
    model.price = pyo.Param(model.goods, mutable=True)
    model.demand = pyo.Param(mutable=True)

    def plant(block, _):
        block.make = pyo.Var(range(1, 4), within=domain, bounds=(0, 9))
        hours = rng.uniform(1, 3, 4)
        used = sum(hours[k] * block.make[k] for k in block.make)
        block.time = pyo.Constraint(expr=(2, used + 1, rng.uniform(10, 20)))

    model.plant = pyo.Block(range(3), rule=plant)
    model.made = pyo.Expression(
        model.goods, rule=lambda m, k: sum(b.make[k] for b in m.plant.values())
    )
    model.sold = pyo.Constraint(model.goods, rule=lambda m, k: m.made[k] <= m.demand + k / 7)
    model.mix = pyo.Constraint(rule=lambda m: m.made[1] == 2 * m.made[2])
    model.profit = pyo.Objective(
        rule=lambda m: (-1) ** seed * (5 - sum(m.price[k] * m.made[k] for k in m.goods)),
        sense=pyo.maximize if seed % 2 else pyo.minimize,
    )
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    prices = dict(enumerate(rng.uniform(1, 9, 3), start=1))
    return model.create_instance({None: {"price": prices, "demand": {None: 7.3}}})


CHANGES = [
    lambda model: None,
    lambda model: model.plant[0].make[1].fix(2),
    lambda model: model.demand.set_value(5.2),
    lambda model: model.price[2].set_value(20),
    lambda model: model.plant[2].deactivate(),
    lambda model: model.plant[0].make[1].unfix(),
]


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_highs_through_every_change(seed):
    pytest.importorskip("highspy")
    is_lp, solver = seed < 2, pyo.SolverFactory("fastilp")
    ours, theirs = (plants(seed, pyo.Reals if is_lp else pyo.Integers) for _ in range(2))
    if not is_lp:
        del theirs.dual, theirs.rc
    for change in CHANGES:
        change(ours), change(theirs)
        assert pyo.check_optimal_termination(solver.solve(ours))
        run(theirs, "highs", options={"mip_rel_gap": 0})
        assert ours.profit() == pytest.approx(theirs.profit())
        for suffix in ("dual", "rc") if is_lp else ():
            found, expected = (
                {c.name: v for c, v in m.component(suffix).items()} for m in (ours, theirs)
            )
            assert found == pytest.approx({name: expected[name] for name in found}, abs=1e-7) != {}
    assert is_lp or len(ours.dual) == 0


def small(domain=pyo.Reals):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), within=domain, bounds=(0, 1))
    model.goal = pyo.Objective(
        expr=np.dot([4, 1, 2, 3.5], list(model.x.values())), sense=pyo.maximize
    )
    return model


@pytest.mark.parametrize(("level", "free", "with_fixed"), [(1, 4, 1), (2, 5.5, 5)])
def test_special_ordered_sets(level, free, with_fixed):
    model = small()
    model.members = pyo.SOSConstraint(var=model.x, sos=level)
    run(model)
    assert model.goal() == pytest.approx(free)
    model.x[1].fix(1)
    run(model)
    assert model.goal() == pytest.approx(with_fixed)


def test_pyomos_piecewise_component():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    model.f = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 4, 1, 5], pw_constr_type="EQ"
    )
    model.goal = pyo.Objective(expr=model.y - model.x)
    run(model)
    assert (model.x(), model.y()) == pytest.approx((2, 1))


def market_split():
    weights, model = (
        np.random.default_rng(0).integers(0, 100, (6, 50)).tolist(),
        pyo.ConcreteModel(),
    )
    model.x = pyo.Var(range(50), within=pyo.Binary)
    totals = [pyo.sum_product(row, model.x, index=range(50)) for row in weights]
    model.rows = pyo.Constraint(range(6), rule=lambda _, i: totals[i] <= sum(weights[i]) // 2)
    model.goal = pyo.Objective(expr=sum(totals), sense=pyo.maximize)
    return model


def test_limits_and_warm_starts():
    model, solver = market_split(), pyo.SolverFactory("fastilp")
    results = solver.solve(model, options={"node_limit": 3000})
    good = model.goal()
    assert results.solver.termination_condition == "maxIterations"
    assert results.problem.lower_bound == good < results.problem.upper_bound
    model.x[0].value = None
    solver.solve(model, options={"node_limit": 0}, warmstart=True)
    assert model.goal() >= good and solver.warm_start_capable()
    assert solver.solve(model, timelimit=0).solver.termination_condition == "maxTimeLimit"
    solver.options["absolute_gap"] = 200  # and the limits of the earlier calls are gone
    assert pyo.check_optimal_termination(solver.solve(model))


def test_a_model_without_a_solution_is_left_alone():
    model = small()
    model.x[0].setub(None)
    assert run(model).solver.termination_condition == "unbounded"
    model.x[1].fix(1)
    model.never = pyo.Constraint(expr=model.x[1] >= 2)
    assert run(model).solver.termination_condition == "infeasible"
    assert model.x[0].value is None


def test_a_solution_can_be_loaded_later():
    model = small(pyo.Integers)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = run(model, load_solutions=False)
    assert model.x[0].value is None
    model.solutions.load_from(results)
    assert model.goal() == 10.5


def test_the_log_goes_where_it_is_asked_to(tmp_path, capsys):
    run(small(), logfile=tmp_path / "log")
    assert capsys.readouterr().out == "" and "optimal" in (tmp_path / "log").read_text()
    run(small(), tee=True)
    assert "optimal" in capsys.readouterr().out


def test_what_is_not_linear_is_refused_by_name():
    model = small()
    model.curved = pyo.Constraint(expr=model.x[0] * model.x[1] <= 0.5)
    with pytest.raises(IncompatibleModelError, match="curved"):
        run(model)
    model.x[1].fix(1)
    model.either = Disjunction(expr=[[model.x[2] == 0], [model.x[3] == 0]])
    with pytest.raises(IncompatibleModelError, match="Disjunct"):
        run(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    run(model)
    assert model.goal() == pytest.approx(6.5)
    with pytest.raises(ValueError, match="abstract"):
        run(pyo.AbstractModel())
