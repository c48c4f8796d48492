"""Imported cases, cleared: against published optima and hand calculation."""

import math
from dataclasses import replace

import pytest

from ndcgem.clearing.diagnosis.unservable_gas import unservable_gas_loads
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.importers import import_case
from tests.scenarios.importers.samples import MATPOWER, save
from tests.small_cases import cleared_tables


def cost_per_hour(case):
    tables = cleared_tables(case)
    return tables["summary"]["expected_cost"].item() / 24


@pytest.mark.parametrize(
    ("path", "optimum"),
    [
        ("pglib_opf/pglib_opf_case5_pjm.m", 17_480),
        ("pglib_opf/pglib_opf_case24_ieee_rts.m", 61_001),
        ("pglib_opf/pglib_opf_case118_ieee.m", 93_101),
        ("rts_gmlc/MATPOWER/RTS_GMLC.m", 225_806.07),
    ],
)
def test_dc_optima(shared, path, optimum):
    assert cost_per_hour(import_case(shared / "data" / path).case) == pytest.approx(
        optimum, rel=1e-3
    )


def test_a_phase_shifter_unloads_its_line(tmp_path):
    # Line 1–3 carries (350 − p₂)/3, less a third of 1000 MW per radian of shift, and at most 100.
    shifted = ("100 0 0 0 0 1 -360", "100 0 0 0 1 1 -360")
    dear_mw = 50 - 1000 * math.radians(1)
    case = import_case(save(tmp_path / "case.m", MATPOWER, shifted)).case
    assert cost_per_hour(case) == pytest.approx(10 * (200 - dear_mw) + 32 * dear_mw)


def test_a_dispatchable_load_buys_while_power_is_worth_its_price(tmp_path):
    changes = ("100 1 100 10;", "100 1 0 -30;"), ("0.1 0 100", "0.1 0 0")
    case = import_case(save(tmp_path / "case.m", MATPOWER, *changes)).case
    assert cost_per_hour(case) == pytest.approx(10 * 230 - 32 * 30)


@pytest.mark.parametrize(
    "path",
    [
        *(f"gaslib/GasLib-{nodes}" for nodes in (11, 24, 40, 135)),
        *("gasmodels/case-6-gf.m", "gasmodels/gaslib-40-E.m", "gaspowermodels/belgian_ne.m"),
        *("gaspowermodels/GasLib-11-GPF.m", "gaspowermodels/GasLib-11-SI.m"),
    ],
)
def test_published_nominations_are_served_at_the_gas_price(shared, path):
    case = import_case(gas=[shared / "data" / path]).case
    bill = case.gas_suppliers[0].price * sum(load.flow for load in case.gas_loads)
    assert bill * (1 - 1e-6) <= cost_per_hour(case) < 1.01 * bill  # compressor fuel is the rest


@pytest.mark.parametrize("name", ["24-pipe-benchmark.m", "case-6.m"])
def test_networks_that_cannot_carry_their_loads_say_so(shared, name):
    system = apply_conditions(import_case(gas=[shared / "data/gasmodels" / name]).case)
    assert "pipes and compressors cannot carry it" in unservable_gas_loads(system)[0]


def test_a_distribution_network_serves_its_firm_loads_and_sells_the_rest(shared):
    case = import_case(gas=[shared / "data/gasmodels/distribution_54.m"]).case
    case = replace(case, pipes=tuple(p.model_copy(update={"linepack": 0}) for p in case.pipes))
    demand = cleared_tables(case)["gas_demand"]
    firm = demand[~demand["load"].isin([f"delivery_{n}" for n in (107, 119, 126, 129)])]
    assert firm["served"].tolist() == pytest.approx(firm["demand"].tolist(), abs=1e-5)
    kg_per_s = 0.151164262 + 3 * 0.022630397  # the file's four receipts
    assert demand["served"].sum() == pytest.approx(24 * 3.6 * kg_per_s, rel=1e-4)
