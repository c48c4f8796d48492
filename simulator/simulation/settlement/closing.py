"""Settle a day, and close everyone's account."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ndcgem.agents.messages import Statement
from ndcgem.agents.regulator import Payments
from ndcgem.clearing.bids import UNITS
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats
from ndcgem.simulator.results.tables import LEDGER_ITEMS
from ndcgem.simulator.simulation.costs import Costs, unserved
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.register import Register
from ndcgem.simulator.simulation.settlement.gas import (
    pass_on_surplus,
    settle_gas,
    suppliers_deviation,
)
from ndcgem.simulator.simulation.settlement.ledger import Ledger
from ndcgem.simulator.simulation.settlement.power import (
    bought_back_mw,
    make_whole,
    settle_energy,
    settle_reserve,
    sold_mw,
)

Charges = Callable[[Ledger, ClearedDay, ActualDay, Costs], Floats]


@dataclass(frozen=True)
class Settlement:
    """Arrays are by party."""

    ledger: Ledger
    own_cost: Floats
    buy_back: Floats
    energy_mwh: Floats
    gas: Floats
    scarce_mwh: Floats  # of units: energy and reserve in scarce hours
    totals: dict[str, float]  # the real-time columns of `summary`
    hourly: Floats  # [those four figures, party, hour]

    def hourly_profit(self) -> Floats:
        own_cost, _, energy_mwh, gas = self.hourly
        return self.ledger.by_hour(np.abs(energy_mwh) + np.abs(gas)) - own_cost

    @property
    def profit(self) -> Floats:
        return self.ledger.net() - self.own_cost

    def statements(self) -> dict[str, Statement]:
        received = self.ledger.received
        return {
            name: Statement(
                {item: float(received[item][k]) for item in LEDGER_ITEMS},
                *(float(amount[k]) for amount in (self.own_cost, self.energy_mwh, self.gas)),
            )
            for k, name in enumerate(self.ledger.parties.names)
        }

    def accounts(self, lost_opportunity: Floats) -> pd.DataFrame:
        who = self.ledger.parties
        own = {"own_cost": self.own_cost, "profit": self.profit, "buy_back": self.buy_back}
        own["scarce_mwh"] = self.scarce_mwh
        own["lost_opportunity"] = lost_opportunity
        frame = pd.DataFrame({"party": who.names, "role": who.roles, **self.ledger.received, **own})
        return frame.iloc[who.order.of(who.names, "party")].reset_index(drop=True)


def settle(
    who: Register,
    charges: Charges,
    day: ClearedDay,
    actual: ActualDay,
    costs: Costs,
    under_rules: Sequence[Payments],
) -> Settlement:
    ledger = Ledger(who, day, actual)
    operator_rent = settle_energy(ledger, day, actual)
    settle_reserve(ledger, day, actual)
    pipeline_rent = settle_gas(ledger, day, actual, costs)
    for payer, item, amounts in under_rules:
        for name, due in amounts.items():
            ledger.pay(who.place[payer], np.array([who.place[name]]), item, due[None])
    make_whole(ledger, day, actual, costs, own_risk=charges(ledger, day, actual, costs))

    # Both hubs keep their congestion rent, and pass on the rest. The linepack is the pipeline's.
    net = ledger.net()
    ledger.charge_consumers(who.operator, "uplift", operator_rent - net[who.operator])
    pass_on_surplus(ledger, actual, net[who.pipeline] - pipeline_rent + costs.stored_gas.sum())

    hourly = _own_figures(ledger, day, actual, costs)
    own_cost, buy_back, energy_mwh, gas = hourly.sum(axis=HOURS)
    net = ledger.net()
    totals = costs.totals | {
        "load_shed_mwh": actual.shed_mw.sum(),
        "loss_hours": int(actual.sheds.sum()),
        "loss_days": int(actual.sheds.any()),
        "scarce_hours": int(actual.is_scarce.sum()),
        "make_whole": ledger.received["make_whole"].clip(0).sum(),
        "gas_curtailed": unserved(actual.gas_bids, day.gas, actual.served).sum(),
        "gas_shortfall": actual.lacked.sum(),
        "trips": int(actual.positions[UNITS]["tripped"].sum()),
        "consumer_payments": 0 - net[who.loads].sum(),
        "gas_consumer_payments": 0 - net[who.gas_loads].sum(),
        "gfu_fees": 0 - ledger.received["gas_deviation"][who.gfus].sum(),
        "gfu_profit": (net - own_cost)[who.gfus].sum(),
        "windfall": 0 - ledger.net("gas_deviation", "gas_capacity")[who.consumers].sum(),
        "operator_rent": operator_rent,
        "pipeline_rent": pipeline_rent,
    }
    scarce_mwh, units = np.zeros_like(net), who.of_kind[UNITS]
    held_mw = actual.reserve.mw[:, : len(units)].sum(axis=0)
    scarce_mwh[units] = (actual.output_mw.clip(0) + held_mw) @ actual.is_scarce
    return Settlement(ledger, own_cost, buy_back, energy_mwh, gas, scarce_mwh, totals, hourly)


def _own_figures(ledger: Ledger, day: ClearedDay, actual: ActualDay, costs: Costs) -> Floats:
    """Each party's part of the realised cost, its buy-backs, its energy and its gas."""
    who = ledger.parties
    lost_load = who.system.case.settings.market.value_of_lost_load
    figures = own_cost, buy_back, energy_mwh, gas = np.zeros((4, len(who.names), len(day.hours)))
    own_cost += costs.start_cost + costs.fuel_cost - costs.stock_credit
    for table, mw in sold_mw(who, actual).items():
        energy_mwh[who.of_kind[table]] = mw
        own_cost[who.of_kind[table]] += lost_load * (mw - actual.positions[table].mw)
    bought_back = bought_back_mw(day, actual) * actual.price[who.sites.unit_buses]
    for figure, parties, hourly in (
        (own_cost, who.gas_sellers, costs.gas_cost + suppliers_deviation(day, actual, costs)),
        (own_cost, who.gas_loads, costs.curtailment_cost),
        (own_cost, who.pipeline, 0 - costs.stored_gas),
        (own_cost, who.operator, lost_load * actual.spill_mw.sum(axis=ELEMENTS)),
        (buy_back, who.of_kind[UNITS], bought_back),
        (gas, who.gfus, actual.burn),
        (gas, who.gas_buyers, actual.served),
        (gas, who.gas_sellers, -actual.injection),
    ):
        figure[parties] += hourly
    return figures
