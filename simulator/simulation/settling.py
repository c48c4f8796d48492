"""A day that has ended, on the actual path or in a replay: its costs, its record and its ledger."""

from ndcgem.clearing.resources.stage import Opening
from ndcgem.simulator.simulation.costs import realised_costs
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.recording.tables import Record
from ndcgem.simulator.simulation.settlement.closing import Settlement, settle


def settled(
    market: Market, day: ClearedDay, actual: ActualDay, midnight: Opening
) -> tuple[Record, Settlement]:
    who = market.register
    costs = realised_costs(who, day, actual, midnight)
    record = Record(market, day, actual, midnight, costs.emissions_t)
    under_rules = market.agents.regulator.payments(day.date, record)
    return record, settle(who, type(market).charges, day, actual, costs, under_rules)
