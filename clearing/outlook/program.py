"""Power and gas over some steps as one linear program: no starts, no ramps, and no uncertainty."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.environ import Block, ConcreteModel, Objective, Reals, quicksum
from scipy import sparse

from ndcgem.clearing.bids import GasBids, Hourly, PowerBids
from ndcgem.clearing.formulation.dispatch import add_dispatch
from ndcgem.clearing.formulation.gas_flows import (
    FLOWS,
    add_gas_flows,
    add_gas_stocks,
    flow_inputs,
    gas_stock_inputs,
    gas_stock_prices,
)
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.matrices.lazy_limits import LazyLimits
from ndcgem.clearing.matrices.linear_program import LinearProgram
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.resources.stage import Stage, Term
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.unit_state import UnitState
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import HOURS, Bools, Floats, Ints

# Of a loss after the hours that are cleared, so that no stock is kept for one that is no greater.
_LATER_LOSS = 0.998
_ROUND_LENGTH = 24


class Planner:
    """It keeps the models that it has built."""

    def __init__(self, terms: Terms) -> None:
        no_fees = {"overtake_fee": 0, "undertake_fee": 0, "balances_daily": False}
        self.terms = replace(terms, tranches=0, **no_fees)  # type: ignore[arg-type]
        self._models: dict[tuple[frozenset[str], ...], tuple[CompiledModel, Bools]] = {}

    def figures(
        self, power: PowerBids, gas: GasBids, stocks: dict[str, Floats]
    ) -> tuple[Hourly, Hourly]:
        """The inputs and the prices, by the hour. `on` is the most that a unit can be."""
        terms, inputs, prices = self.terms, Hourly(), Hourly()
        opening = terms.opening([UnitState(None, None)] * len(terms.fleet.offers), stocks, power)
        for kind in terms.resources:
            inputs |= kind.in_outlook(kind.inputs(power, opening))
            prices |= kind.prices(power, terms)
        del prices["tranche"]
        inputs |= flow_inputs(FLOWS, terms.transport, gas) | gas_stock_inputs(gas)
        inputs |= {"on": power.unit_available.astype(float), "gas_demand": gas.demand}
        prices |= gas_stock_prices(gas, terms) | {"served": gas.lowest_price - gas.load_value}
        prices[f"{FLOWS}.injection"] += gas.premium_price
        return inputs, prices

    def model(
        self, lines_out: Sequence[frozenset[str]], gas: GasBids
    ) -> tuple[CompiledModel, Bools]:
        """For at least these steps, with the rows that it goes without."""
        shape = tuple(map(self.terms.grid.reshaping, lines_out))
        for known, model in self._models.items():
            if known[: len(shape)] == shape:
                return model
        shape += shape[-1:] * (-len(shape) % _ROUND_LENGTH)
        with PauseGC():
            program = CompiledModel(_model(self.terms, shape, gas), self.terms.scales)
        self._models = {shape: (program, _unplanned_rows(program))}
        return self._models[shape]


class Steps:
    """Each step has the mean of some hours' figures, and lasts `steps_h`."""

    def __init__(
        self,
        planner: Planner,
        power: PowerBids,
        gas: GasBids,
        figures: tuple[Hourly, Hourly],
        steps: Sequence[Ints],
        steps_h: Floats,
        cleared_steps: int,
        cuts: Sequence[Sequence[Cut]],
    ) -> None:
        """`cuts` are by the hour, and hold for the withdrawals less what the stores give."""
        terms, count = planner.terms, len(steps)
        lines_out = [
            frozenset.intersection(*(power.lines_out[t] for t in hours)) for hours in steps
        ]
        program, without = planner.model(lines_out, gas)
        self.program = program = program.with_steps(steps_h)
        mean = np.zeros((len(power.hours), count))
        for k, hours in enumerate(steps):
            mean[hours, k] = 1 / len(hours)

        def by_step(name: str, hourly: Floats) -> Floats:
            if name in program.columns and program.is_closing[program.columns[name]].any():
                return np.repeat(hourly[..., -1:], count, axis=HOURS)
            return hourly @ mean if hourly.shape[HOURS] == len(mean) else hourly

        inputs, prices = ({n: by_step(n, hourly) for n, hourly in each.items()} for each in figures)
        weight = np.where(program.is_closing, 1, steps_h.take(program.hour, mode="clip"))
        weight *= np.where(program.is_loss & (program.hour >= cleared_steps), _LATER_LOSS, 1)
        cost = (program.cost + program.cost_of(prices)) * weight
        padded = lines_out + lines_out[-1:] * (program.columns["premium"].size - count)
        limits = LazyLimits(program, terms, padded)
        for k, hours in enumerate(steps if cuts else ()):
            for number, cut in enumerate(cuts[hours[-1]]):
                limits.add(
                    ("gas", k, number), range(k, k + 1), _net_cut(limits.block, terms, gas, cut, k)
                )
        what = f"the outlook from {power.hours[0]}"
        self._lp = LinearProgram(
            limits, _decided(program), range(count), np.ones(1), what, cost, without
        )
        on = self._lp.positions(program.columns["on"][:, :count])
        # A unit that may lack fuel is not held on, so that there is always a solution.
        must_run = [offer.unit.must_run and offer.unit.burns_money for offer in terms.fleet.offers]
        self._lp.lower[on], self._lp.upper[on] = (
            inputs["on"] * np.reshape(must_run, (-1, 1)),
            inputs["on"],
        )
        self._values = program.values_of(inputs, 1)
        self.solution = self._lp.solve(self._values)

    def with_other_stocks(self, step: int, changes: dict[str, Floats]) -> Solution:
        """If so much more were in the stores as this step begins, and all before it stood."""
        columns, values = self.program.columns, self._values.copy()
        held = np.concatenate([columns[f"{table}.stock"][:, step - 1] for table in changes])
        for table, change in changes.items():
            values[0, columns[f"{table}.found"][:, step]] = change
        planned = self.solution.values[0, self.solution.position[held]] / self.program.scale[held]
        with self._lp.holding(self._lp.positions(held), planned):
            return self._lp.solve(values)


def _model(terms: Terms, lines_out: Sequence[frozenset[str]], gas: GasBids) -> ConcreteModel:
    hours, model = len(lines_out), ConcreteModel()
    first = Stage(model, model, hours, terms, day_ahead=None)
    for kind in terms.resources:
        kind.plan(first)
    model.gfu_contract = decision(hours, unit="gas", domain=Reals)
    model.scenario = Block(range(1))
    stage = Stage(model, block := model.scenario[0], hours, terms, day_ahead=None)
    add_dispatch(stage, terms, lines_out)
    block.gas_demand = given(len(gas.load_nodes), hours, unit="gas")
    block.served = decision(len(gas.load_nodes), hours, unit="gas")
    block.limit_served = at_most(block.served, block.gas_demand)
    flows = add_gas_flows(
        stage, FLOWS, terms.transport, [*stage.gas, Term(gas.load_nodes, block.served)]
    )
    add_gas_stocks(stage, flows, block.served, gas)
    model.objective = Objective(expr=quicksum(stage.costs))
    return model


def _decided(program: CompiledModel) -> Bools:
    decided = program.decided("dispatch")
    decided[program.columns["on"][:, :-1]] = True
    for name in (f"{FLOWS}.missing", "unfuelled"):
        decided[program.columns[name]] = False
    return decided


def _unplanned_rows(program: CompiledModel) -> Bools:
    """Those of the commitment alone, and those that tie hours together through no stock."""
    decided = np.flatnonzero(_decided(program))
    touches = sparse.csr_array(abs(program.rows.matrix[:, decided]) > 0)
    by_hour = touches @ sparse.csr_array(
        (np.ones(len(decided)), (range(len(decided)), program.hour[decided]))
    )
    ties_hours = (np.diff(by_hour.indptr) > 1) & (touches @ program.is_stock[decided] == 0)
    return ties_hours | (touches @ ~program.is_switch[decided] == 0)


def _net_cut(block: Block, terms: Terms, gas: GasBids, cut: Cut, step: int) -> object:
    flows, nodes = block.component(FLOWS), terms.transport.layout.supplier_nodes
    coefficients = cut.coefficient.clip(0).tolist()
    taken = quicksum(c * flows.withdrawal[n, step] for n, c in enumerate(coefficients) if c)
    stores = range(gas.suppliers, len(nodes))
    return taken - quicksum(
        coefficients[nodes[s]] * flows.injection[s, step] for s in stores
    ) <= max(cut.limit, 0)
