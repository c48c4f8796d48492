"""A linear network is part of the model, so there is nothing to cut off. What is left of the check
is to read its prices and find its states."""

import numpy as np

from ndcgem.clearing.day_ahead.booking_check import BookingCheck, Settled
from ndcgem.clearing.formulation.gas_flows import BOOKED, FLOWS
from ndcgem.clearing.gas.paths import reached
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.scenarios.arrays import ELEMENTS, SCENARIOS, Floats


class LinearCheck(BookingCheck):
    _expected: Floats  # [supplier, hour of the day]: injections, once it is confirmed

    def screen_roughly(self, plan: Floats) -> None:
        pass

    def settle(self, plan: Floats, worth_checking: float) -> Settled:
        return Settled.of(self.recourse.day(plan), 0, is_carried=True)

    def loosened(self, solution: Solution, values: Floats, margin: float) -> Floats:
        """The scenarios get more than the bookings, so that a full pipe shows in the price of
        capacity. A trickle at each node makes gas there no cheaper than on its way."""
        columns, layout, trace = (
            self.recourse.program.columns,
            self.problem.terms.transport.layout,
            margin / 100,
        )
        is_reached = np.transpose(
            [
                reached(
                    layout.derated(h.pipe_share),
                    [],
                    layout.supplier_nodes[h.supply_limit > 0].tolist(),
                )
                for h in self.problem.gas.hours
            ]
        )
        trickle = np.where(is_reached, trace, -trace) / (2 * len(layout.nodes))
        for name, traces in ((BOOKED, 1), (FLOWS, 3))[: 1 + self.problem.has_scenario_flows]:
            for limits in (columns[f"{name}.most_injection"], columns[f"{name}.most_flow"]):
                values[:, limits] += traces * trace * (values[:, limits] > 0)
            values[:, columns[f"{name}.extra"]] += trickle
        return values

    def nodal_prices(self, duals: Solution) -> tuple[Floats, Floats]:
        capacity = duals.marginal(f"{BOOKED}.extra")
        has_premium = self.problem.has_scenario_flows
        return capacity, duals.marginal(f"{FLOWS}.extra") if has_premium else 0 * capacity

    def confirm(self, solution: Solution) -> bool:
        if self.problem.carries_gas_stocks:
            injection = solution.until(self.problem.day_hours)[f"{FLOWS}.injection"]
            self._expected = np.tensordot(self.problem.probability, injection.clip(0), axes=1)
        return super().confirm(solution)

    def supplier_contracts(self, contracted: Floats) -> Floats:
        """A store's is what it is expected to give. The suppliers make up the rest."""
        if not self.problem.carries_gas_stocks:
            return super().supplier_contracts(contracted)
        contract, gas = self._expected, self.problem.gas.during(slice(self.problem.day_hours))
        is_store = np.arange(len(contract))[:, None] >= gas.suppliers
        for among in (~is_store, is_store):
            missing = contracted.sum(axis=ELEMENTS) - contract.sum(axis=ELEMENTS)
            room = among * np.where(missing > 0, gas.supply_limit - contract, contract).clip(0)
            total = room.sum(axis=ELEMENTS)
            contract = contract + room * (missing / np.where(total > 0, total, 1)).clip(-1, 1)
        return contract

    def _loading_alike(self, solution: Solution) -> tuple[Cut, ...]:
        """Loads may share only where gas has one price."""
        prices = np.add(*self.nodal_prices(solution)).sum(axis=SCENARIOS)
        withdrawal = self._by_node(self._wanted(solution))
        return tuple(
            Cut("premium", t, price / price.max(), float(price @ withdrawal[:, t] / price.max()))
            for t, price in enumerate(prices.T[: self.problem.day_hours])
            if price.max() > 0
        )
