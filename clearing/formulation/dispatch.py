"""One scenario's dispatch and its cost. The day-ahead and real-time markets both use it."""

from collections.abc import Sequence
from typing import Any

from pyomo.environ import Block, Constraint, quicksum

from ndcgem.clearing.formulation.power_network import add_power_balance
from ndcgem.clearing.formulation.reserve import add_reserve_balance
from ndcgem.clearing.resources.stage import Stage
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.variables import decision, given


def add_dispatch(
    stage: Stage, terms: Terms, lines_out: Sequence[frozenset[str]], periods: Sequence[range] = ()
) -> None:
    """The first stage holds the commitment, and the GFUs' part of the gas contract, which is
    balanced over `periods` or else by the hour."""
    # What is part of a party comes first, so that the party finds it in the stage.
    for kind in sorted(terms.resources, key=lambda kind: kind.is_party):
        kind.build(stage)
    add_power_balance(stage, terms, lines_out)
    if stage.products:
        add_reserve_balance(stage, terms, lines_out)
    _add_gas_balance(stage, periods or [range(t, t + 1) for t in range(stage.hours)])


def _add_gas_balance(stage: Stage, periods: Sequence[range]) -> None:
    """Burn departs from the contract by the overtake or undertake [9b, 9d].

    Scheduled gas loads and compressor fuel drop out of both sides. The input `extra_gas` is what
    the loads take besides; its marginal cost is the scenario's gas price.
    A period's contract and departures stand at its first hour.
    """
    block, rules, taken_at = stage.block, stage.rules, stage.by_place(stage.gas)
    block.overtake = decision(stage.hours, unit="gas")
    block.undertake = decision(stage.hours, unit="gas")
    block.premium = decision(stage.hours, unit="money")
    block.extra_gas = given(stage.hours, unit="gas")

    def balance(_: Block, k: int) -> Any:
        period, first = periods[k], periods[k].start
        burn = quicksum(taken(t) for taken in taken_at.values() for t in period)
        supply = stage.first.gfu_contract[first] + block.overtake[first] - block.undertake[first]
        return supply - burn - quicksum(block.extra_gas[t] for t in period) == 0

    block.gas_balance = Constraint(range(len(periods)), rule=balance)
    stage.costs += [
        quicksum(block.premium.values()),
        rules.overtake_fee * quicksum(block.overtake.values()),
        rules.undertake_fee * quicksum(block.undertake.values()),
    ]
