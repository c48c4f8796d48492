"""Rules of a user's own. The town's GFU makes a MWh for $20, between coal at $10 and oil at $60."""

import numpy as np
import pytest

import ndcgem
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.simulator.simulation.driving import simulate
from ndcgem.simulator.verify import verify_tables
from tests.small_cases import COAL, GAS, NO_GAS, OIL, assert_close, calm_town, run, thirds, town

OWN = {"rules.own": ["mine"]}
DUAL = GAS | {"backup_price": 1.5, "backup_stock": 2400}


def under(rule, case, market="joint"):
    return run(case, market, strategies={"mine": rule})


class Subsidy(ndcgem.Rule):
    def worth(self, view):
        return {"oil": ndcgem.Worth(mwh=45)}

    def pay(self, view):
        return {"oil": 45 * view.tables["dispatch"].query("name == 'oil'")["rt_mw"]}


class StockPayment(ndcgem.Rule):
    payer = "pipeline"

    def worth(self, view):
        return {"gas": ndcgem.Worth(stock=1)}

    def pay(self, view):
        return {"gas": view.tables["backup_fuel"]["rt_stock"].iloc[-1]}


class Rising(ndcgem.Rule):
    payer = "government"

    def pay(self, view):
        self.memory["days"] = self.memory.get("days", 0) + 1
        return {"coal": 100 * self.memory["days"]}


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_a_subsidy_moves_the_offer_and_is_not_made_whole_again(market):
    """Oil now asks $15, and takes the GFU's 100 MW. Consumers bear the $45."""
    day = under(Subsidy, calm_town(OWN, nomination=0, load=190), market)
    assert_close(day.output("oil"), 90)
    assert_close(day.price(), 15)
    assert_close(day.paid("oil", "rules"), -45 * 90)
    assert_close(day.account("oil", "make_whole"), 0)
    assert_close(day.account("town", "uplift"), -24 * 45 * 90)
    assert_close(day.total("fuel_cost"), 24 * (1000 + 60 * 90))


def test_a_payment_for_stock_keeps_the_tank_full():
    """Its fuel at $1.50 would go before gas at $2, but each unit that is kept earns $1."""
    units = [COAL, DUAL, OIL]
    assert_close(
        run(calm_town(units=units, homes=0)).hourly("backup_fuel", "gas", "rt_stock")[-1], 0
    )
    day = under(StockPayment, calm_town(OWN, units=units, homes=0, mill=0))
    assert_close(day.hourly("backup_fuel", "gas", "rt_stock"), 2400)
    assert_close(day.account("gas", "rules"), 2400)
    assert_close(day.account("pipeline", "profit"), 0)


def test_a_battery_answers_what_its_output_is_worth():
    class Tax(ndcgem.Rule):
        def worth(self, view):
            return {"cell": ndcgem.Worth(mwh=-55)}

    cell = {"name": "cell", "bus": "town", "power_mw": 20, "energy_mwh": 40}
    tables = {"units": [COAL, OIL], "batteries": [cell], "load": thirds(50, 100, 120)} | NO_GAS
    assert under(Tax, calm_town(OWN, **tables)).output("cell").max() == 0


def test_its_memory_resumes_and_no_replay_adds_to_it():
    case = town(OWN | {"wind.replays": 2}, days=3)
    given = case, "segregated", list(case.calendar.days), 0
    days = list(simulate(*given, strategies={"mine": Rising}))
    resumed = simulate(*given, strategies={"mine": Rising}, checkpoint=days[1].checkpoint)
    paid = [
        day.tables["accounts"].set_index("party").loc["coal", "rules"] for day in (*days, *resumed)
    ]
    assert paid == [100, 200, 300, 300]
    replays = days[2].tables["replay_accounts"].query("party == 'government'")
    assert_close(replays["profit"], -300)


def test_verify_finds_a_payment_that_its_payer_does_not_pass_on():
    case = calm_town(OWN)
    tables = under(Subsidy, case).tables
    tables["ledger"].loc[tables["ledger"]["item"] == "rules", "amount"] *= 2
    assert "uplift" in verify_tables(apply_conditions(case), "joint", [tables])[0]


@pytest.mark.parametrize(
    ("amounts", "problem"),
    [({"nobody": 1}, "no participant"), ({"oil": np.nan}, "finite"), ({"oil": [1, 2]}, "24 hours")],
)
def test_a_faulty_rule_is_named(amounts, problem):
    class Faulty(ndcgem.Rule):
        def pay(self, view):
            return amounts

    with pytest.raises(ndcgem.InputError, match=f"rule Faulty failed for 2026-01-05.*{problem}"):
        under(Faulty, calm_town(OWN))


def test_a_bidder_sees_its_own_stock():
    seen = {}

    class Watcher(ndcgem.Bidder):
        def bid(self, view):
            seen[view.name] = view.stock
            return ndcgem.Bid()

    cell = {"name": "cell", "bus": "town", "power_mw": 20, "energy_mwh": 40, "initial_mwh": 30}
    bidders = {"agents.bidders": dict.fromkeys(("gas", "cell", "coal"), "watcher")}
    run(
        calm_town(bidders, units=[COAL, DUAL, OIL], batteries=[cell]),
        strategies={"watcher": Watcher},
    )
    assert seen == {"coal": None, "gas": 2400, "cell": 30}
