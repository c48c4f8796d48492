"""The real-time dispatch: one scenario over a few hours, with the contracts as inputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.environ import (
    Block,
    ConcreteModel,
    Constraint,
    Objective,
    quicksum,
)

from ndcgem.clearing.formulation.dispatch import add_dispatch
from ndcgem.clearing.formulation.gas_bookings import add_gas_errors, burn_cut
from ndcgem.clearing.formulation.gas_flows import FLOWS, PEAK, add_gas_flows
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.resources.stage import Stage, Term
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.variables import at_most, decision, given, lazy

# Dearer than forcing a GFU down, so that only minimum burns can exceed a gas cut.
_EXCESS_PER_VOLL = 200


def real_time_model(terms: Terms, lines_out: Sequence[frozenset[str]]) -> ConcreteModel:
    """The offers are not in it: each round sets its own, as inputs and prices."""
    hours, model = len(lines_out), ConcreteModel()
    first = Stage(model, model, hours, terms, day_ahead=None)
    for kind in terms.resources:
        kind.plan(first)
    model.gfu_contract, model.waived = given(hours, unit="gas"), given(hours, unit="gas")
    model.gas_excess = decision(hours, unit="gas", is_loss=True)
    per_mwh = float(terms.fleet.heat_rate.min(initial=np.inf))
    first.penalise(model.gas_excess, _EXCESS_PER_VOLL / per_mwh)
    model.scenario = Block(range(1))
    stage = Stage(model, model.scenario[0], hours, terms, None, terms.real_time_products)
    add_dispatch(stage, terms, lines_out)
    _limit_gas_for_starts(stage, terms)
    add_gas_errors(stage.block, terms, hours)
    if terms.has_gas_flows:
        _add_pipeline(stage, terms, _EXCESS_PER_VOLL / (per_mwh if np.isfinite(per_mwh) else 1))
    _measure_departures(model, terms)
    model.objective = Objective(expr=quicksum(first.costs + stage.costs))
    return model


def _add_pipeline(stage: Stage, terms: Terms, missing_per_voll: float) -> None:
    """The loads are the network's `extra`. Gas that is `lent` to a GFU needs no capacity."""
    block, nodes = stage.block, terms.fleet.gfu_nodes
    block.most_lent = given(len(nodes), stage.hours, unit="gas")
    block.lent = decision(len(nodes), stage.hours, unit="gas")
    block.limit_lent = at_most(block.lent, block.most_lent)
    for name, burn in gas_networks(terms).items():
        taken = [Term(nodes, block.component(burn)), Term(nodes, block.lent, -1)]
        stage.penalise(add_gas_flows(stage, name, terms.transport, taken).missing, missing_per_voll)


def gas_networks(terms: Terms) -> dict[str, str]:
    """Each copy of a linear network, and the burn that it must carry."""
    holds_reserve = terms.real_time_products and len(terms.fleet.gfus)
    return {FLOWS: "burn"} | ({PEAK: "peak_burn"} if holds_reserve else {})


def _limit_gas_for_starts(stage: Stage, terms: Terms) -> None:
    """A GFU with a tank starts on backup fuel where the input `gas_granted` does not suffice."""
    block, fleet = stage.block, terms.fleet
    block.gas_granted = given(len(fleet.gfus), 1, unit="gas")
    block.limit_gas_for_start = Constraint(
        np.flatnonzero(
            np.isin(fleet.gfus, list(stage.by_place(stage.backup))) * fleet.start_burn
        ).tolist(),
        rule=lambda _, i: block.burn[i, 0] - block.gas_granted[i, 0] <= 0,
    )


def _measure_departures(model: ConcreteModel, terms: Terms) -> None:
    """How far each source lies below its schedule in the first hour. Ties are broken by it."""
    block = model.scenario[0]
    sources = [
        block.find_component(kind.output)[k, 0]
        for kind in terms.resources
        if kind.keeps_to_schedule
        for k in range(len(kind))
    ]
    losses = [lost[b, 0] for lost in (block.shed, block.spill) for b in terms.grid.buses.values()]
    model.scheduled_mw = given(len(sources) + len(losses), 1)
    model.behind_mw = decision(len(sources) + len(losses), 1)
    rows = [
        mw + model.behind_mw[k, 0] >= model.scheduled_mw[k, 0]
        for k, mw in enumerate(sources + losses)
    ]
    model.sources_behind = Constraint(range(len(sources)), rule=lambda _, k: rows[k])
    model.losses_behind = lazy(
        Constraint(range(len(sources), len(rows)), rule=lambda _, k: rows[k])
    )


def real_time_cut(model: ConcreteModel, terms: Terms, cut: Cut) -> Any:
    """A cut on burn alone. The input `waived` lifts it, to find the burn that is wanted."""
    block, t = model.scenario[0], cut.hour
    if cut.kind == "premium":
        return burn_cut(block, terms, cut, -block.premium[t])
    burn = "peak_burn" if terms.real_time_products else "burn"
    return burn_cut(block, terms, cut, -model.gas_excess[t] - model.waived[t], burn)
