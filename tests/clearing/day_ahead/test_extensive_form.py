from dataclasses import replace

import pytest
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ndcgem.clearing.day_ahead import benders
from ndcgem.clearing.day_ahead.extensive_form import Extensive, find_solver
from ndcgem.scenarios.errors import InputError, UnsolvableError
from ndcgem.scenarios.settings import Wind
from tests.clearing.problems import cleared
from tests.random_systems import random_case
from tests.small_cases import COAL, NO_GAS, OIL, calm_town, gfu

GAP = 1e-4


@pytest.fixture
def own_bounds(monkeypatch):
    """The whole model's gaps as the solver gave them, before its bounds are capped by the cost."""
    bounds = []

    class Watched(Extensive):
        def run(self):
            super().run()
            bounds.append((self.incumbent.cost - self.bound) / abs(self.incumbent.cost))

    monkeypatch.setattr(benders, "Extensive", Watched)
    return bounds


def assert_same_optimum(case, market, own_bounds):
    fast, whole = (
        cleared(case, market, method=method, gap=GAP).proof
        for method in ("decomposed", "extensive")
    )
    assert fast.status == whole.status == "optimal"
    assert fast.objective == pytest.approx(whole.objective, rel=GAP)
    least = min(fast.objective, whole.objective)
    assert max(fast.bound, whole.bound) <= least + 1e-5 * abs(least)
    assert -1e-6 <= own_bounds[-1] <= GAP


@pytest.mark.parametrize("seed", range(1, 9))
@pytest.mark.slow
def test_both_methods_find_the_same_optimum(seed, own_bounds):
    market = ["joint", "segregated", "joint", "joint-deterministic"][seed % 4]
    assert_same_optimum(random_case(seed), market, own_bounds)


def test_condensed_scenarios_leave_the_optimum_alone(own_bounds):
    case = random_case(1, farms=1, prices_differ=False)
    settings = case.settings.model_copy(update={"wind": Wind(scenarios=14, samples=100)})
    assert_same_optimum(replace(case, settings=settings), "joint", own_bounds)


IN_MEMORY = [
    *("highs", "appsi_highs", "gurobi", "appsi_gurobi", "appsi_cplex"),
    *("gurobi_direct_v2", "gurobi_persistent_v2"),
    *(
        f"{family}_{interface}"
        for family in ("gurobi", "cplex", "scip", "xpress")
        for interface in ("direct", "persistent")
    ),
]


def skip_without(name):
    try:
        find_solver(name)
    except InputError:
        pytest.skip(f"{name} is not installed")


@pytest.mark.parametrize("name", ["cbc", "glpk", *IN_MEMORY])
def test_other_solvers_take_the_extensive_form(name):
    skip_without(name)
    # With 70 MW of load beyond coal, gas saves $40 on each MWh of oil: more than its start costs.
    unit = gfu("gas", (30, 300), (100, 1000), startup_cost=500, startup_mw=100, initial_h=-5)
    case = calm_town(units=[COAL, unit, OIL], load=170, gas_loads=[])
    proof = cleared(case, method="extensive", name=name).proof
    optimum = 1.001 * (500 + 24 * (1000 + 1400))
    assert proof.status == "optimal"
    assert proof.bound <= optimum * (1 + 1e-9)
    assert proof.objective == pytest.approx(optimum, rel=1e-3)


@pytest.mark.parametrize("name", IN_MEMORY)
def test_the_gap_is_the_proven_one_and_not_the_requested(name):
    skip_without(name)
    # Both units must run, so every solver proves far more than the 5% that is asked for.
    case = calm_town(units=[COAL, OIL], **NO_GAS)
    proof = cleared(case, method="extensive", name=name, gap=0.05).proof
    assert proof.bound == pytest.approx(proof.objective, rel=1e-3)


class StandIn(PersistentSolver):
    """HiGHS, with a persistent interface's demand for `set_instance`."""

    def __init__(self, complaint=None):
        self._complaint, self._given = complaint, None

    def set_instance(self, model):
        self._given = model

    def solve(self, model, options, **keywords):
        if self._complaint or model is not self._given:
            raise RuntimeError(self._complaint or "call set_instance first")
        return find_solver("highs").solve(model, options={"threads": 1}, **keywords)


def test_a_persistent_interface_is_given_its_model(monkeypatch):
    monkeypatch.setattr(
        "ndcgem.clearing.day_ahead.extensive_form.find_solver", lambda name: StandIn()
    )
    case = calm_town(units=[COAL, OIL], **NO_GAS)
    proof = cleared(case, method="extensive", name="gurobi_persistent", gap=0.05).proof
    # 100 MW of coal at $10 and 100 of oil at $60.
    assert (proof.objective, proof.bound) == pytest.approx((1.001 * 24 * 7000,) * 2)


def test_a_solvers_own_error_becomes_a_message(monkeypatch):
    monkeypatch.setattr(
        "ndcgem.clearing.day_ahead.extensive_form.find_solver", lambda name: StandIn("too large")
    )
    with pytest.raises(UnsolvableError, match="gurobi_persistent failed: too large"):
        cleared(calm_town(), method="extensive", name="gurobi_persistent")


def test_an_unknown_solver_is_bad_input():
    with pytest.raises(InputError, match="no solver 'higs'"):
        find_solver("higs")
