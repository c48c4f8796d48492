"""The real-time dispatch: one scenario over a few hours, with the contracts as inputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.environ import (
    Block,
    ConcreteModel,
    Constraint,
    NonNegativeReals,
    Objective,
    Var,
    quicksum,
)

from ndcgem.clearing.bids import Fleet, Terms
from ndcgem.clearing.formulation.commitment import add_commitment
from ndcgem.clearing.formulation.dispatch import add_dispatch
from ndcgem.clearing.formulation.gas_bookings import add_gas_errors, burn_cut
from ndcgem.clearing.formulation.stocks import add_keeping
from ndcgem.clearing.gas_cuts.cut import Cut

# Dearer than forcing a GFU down, so that only minimum burns can exceed a gas cut.
_EXCESS_PER_VOLL = 200


def real_time_model(terms: Terms, lines_out: Sequence[frozenset[str]]) -> ConcreteModel:
    """GFUs have no offers here: each round sets its own. The commitment runs an hour further, so
    that a unit can be brought down before it stops."""
    fleet, hours = terms.fleet, len(lines_out)
    model = ConcreteModel()
    add_commitment(model, fleet, hours + 1)
    model.gfu_contract = Var(range(hours))
    model.gas_excess = Var(range(hours), domain=NonNegativeReals)
    model.waived = Var(range(hours))
    model.scenario = Block(range(1))
    block = model.scenario[0]
    add_dispatch(block, model, terms, lines_out, terms.tranches, horizon=hours + 1)
    block.tranche_mw = Var(block.tranche.index_set())
    block.limit_tranche = Constraint(
        block.tranche.index_set(), rule=lambda _, *at: block.tranche[at] - block.tranche_mw[at] <= 0
    )
    _limit_gas_for_starts(block, fleet)
    add_gas_errors(block, terms, hours)
    add_keeping(block, fleet.stores, hours)
    _measure_departures(model, terms)
    penalty = _EXCESS_PER_VOLL * terms.value_of_lost_load / fleet.heat_rate.min(initial=np.inf)
    model.objective = Objective(
        expr=model.switching_cost
        + block.cost
        + float(penalty) * quicksum(model.gas_excess.values())
    )
    return model


def _limit_gas_for_starts(block: Block, fleet: Fleet) -> None:
    """A GFU with a tank starts on backup fuel where the input `gas_granted` does not suffice."""
    dual = fleet.stores.tank_gfus.tolist()
    block.gas_granted = Var(range(len(dual)), range(1))
    block.limit_gas_for_start = Constraint(
        [k for k, i in enumerate(dual) if fleet.start_burn[i]],
        rule=lambda _, k: block.burn[dual[k], 0] - block.gas_granted[k, 0] <= 0,
    )


def _measure_departures(model: ConcreteModel, terms: Terms) -> None:
    """How far each source lies below its schedule in the first hour. Ties are broken by it."""
    block, fleet = model.scenario[0], terms.fleet
    sources = [
        *(block.output[g, 0] for g in range(len(fleet.offers))),
        *(block.wind[k, 0] for k in range(len(fleet.farm_buses))),
    ]
    losses = [lost[b, 0] for lost in (block.shed, block.spill) for b in terms.grid.buses.values()]
    index = range(len(sources) + len(losses)), range(1)
    model.scheduled_mw = Var(*index)
    model.behind_mw = Var(*index, domain=NonNegativeReals)
    rows = [
        mw + model.behind_mw[k, 0] >= model.scheduled_mw[k, 0]
        for k, mw in enumerate(sources + losses)
    ]
    model.sources_behind = Constraint(range(len(sources)), rule=lambda _, k: rows[k])
    model.losses_behind = Constraint(range(len(sources), len(rows)), rule=lambda _, k: rows[k])


def real_time_cut(model: ConcreteModel, terms: Terms, cut: Cut) -> Any:
    """A cut on burn alone. The input `waived` lifts it, to find the burn that is wanted."""
    block, t = model.scenario[0], cut.hour
    relief = block.premium[t] if cut.kind == "premium" else model.gas_excess[t] + model.waived[t]
    return burn_cut(block, terms, cut, -relief)
