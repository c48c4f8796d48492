from dataclasses import replace

import pytest

from ndcgem.clearing.day_ahead import search
from ndcgem.clearing.day_ahead.clear import clear
from ndcgem.clearing.schedules import relative_gap
from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.settings import Solver
from tests.clearing.problems import cleared, problem_of
from tests.small_cases import COAL, OIL, assert_close, calm_town, gfu, pipe, thirds


@pytest.fixture(scope="module")
def loop(cases):
    return load_case(cases / "three-bus-loop")


@pytest.mark.parametrize("method", ["decomposed", "extensive"])
@pytest.mark.slow_after_first
def test_three_bus_loop_has_the_objective_of_a_separate_code(loop, method):
    problem, network = problem_of(loop)
    clearing = clear(problem, network, Solver(method=method, gap=1e-5))
    assert clearing.proof.status == "optimal"
    assert clearing.proof.objective == pytest.approx(223_911, rel=2e-4)
    assert (problem.gas.demand - clearing.gas.served).sum() == pytest.approx(3430, rel=0.01)
    rounds = clearing.proof.rounds
    assert rounds[0].unserved > 1000
    assert rounds[-1].unserved == 0
    assert sum(one.cuts for one in rounds) == len(clearing.proof.cuts)


def test_three_bus_loop_without_its_gas_network(loop):
    problem, network = problem_of(loop)
    blind = clear(replace(problem, sees_pipeline=False), network, Solver(gap=1e-6))
    assert blind.proof.objective == pytest.approx(212_444, abs=1)


def test_a_search_that_runs_out_of_work_says_so(loop, monkeypatch):
    monkeypatch.setattr(search, "_PROOFS", 0)
    monkeypatch.setattr("ndcgem.clearing.day_ahead.benders.DEFAULT_GAP", 1e-6)
    proof = cleared(loop).proof
    assert proof.status == "work_limit"
    assert proof.bound < 223_911 * (1 - 1e-6) < proof.objective * (1 + 2e-4)


def test_a_requested_gap_is_proven_whatever_the_work(loop, monkeypatch):
    monkeypatch.setattr(search, "_PROOFS", 0)
    proof = cleared(loop, gap=0).proof
    assert proof.status == "optimal"
    assert relative_gap(proof.objective, proof.bound) <= 1e-7


def test_a_shortage_that_no_cut_removes_is_no_pass(loop, monkeypatch):
    monkeypatch.setattr("ndcgem.clearing.day_ahead.booking_check._SHALLOW", 1e9)
    assert cleared(loop).proof.status == "gas_unconverged"


def starved(**unit):
    """From hour 8 to 15 the well gives 200 kcf/h, and the GFU's least burn is 300."""
    return calm_town(
        units=[COAL, gfu("gas", (30, 300), (100, 1000), **unit), OIL],
        gas_suppliers=[{"name": "well", "node": "well", "max_flow": 1, "price": 2, "profile": "w"}],
        gas_loads=[],
        profiles={"w": thirds(1000, 200, 1000)},
    )


def test_a_unit_held_on_without_gas_is_stopped_and_leaves_no_penalty():
    clearing = cleared(starved(min_up_h=13, initial_h=1, shutdown_mw=100, startup_mw=100), gap=0)
    assert clearing.power.on[1].tolist() == thirds(True, False, False)[:16].tolist() + [True] * 8
    assert clearing.power.gasless[1].nonzero()[0].tolist() == [8, 9, 10, 11]
    # Coal and gas cost 3,000 an hour, coal and oil 7,000.
    assert_close(clearing.proof.objective, 1.001 * (16 * 3000 + 8 * 7000))


def test_a_must_run_unit_without_gas_names_the_hour_and_the_limit():
    with pytest.raises(UnsolvableError, match=r"2026-01-05 08:00: gas must run.* 300 to node city"):
        cleared(starved(must_run=True))


def test_gas_that_falls_faster_than_the_ramp_sets_no_penalty_price():
    unit = gfu("gas", (0, 0), (100, 1000), ramp_mw=10, initial_h=5, initial_mw=100, must_run=True)
    pipes = [pipe("well", "city", 500)]
    clearing = cleared(calm_town(units=[COAL, unit, OIL], pipes=pipes, gas_loads=[]), gap=0)
    assert_close(clearing.power.output_mw[1], 50)
    # Oil at $60 is the alternative to gas at $2 · 10, so capacity is worth $4 a kcf.
    assert_close(clearing.gas.capacity_price.max(axis=0), 4)
    assert_close(clearing.proof.objective, 1.001 * 24 * (1000 + 1000 + 3000))
