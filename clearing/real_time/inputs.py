"""Requests, as the inputs and costs of the real-time program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.bids import UNITS, GasBids, Hourly, PowerBids
from ndcgem.clearing.formulation.gas_flows import FLOWS, flow_inputs
from ndcgem.clearing.formulation.real_time_objective import gas_networks
from ndcgem.clearing.formulation.reserve import reserve_inputs, reserve_prices
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.real_time.dispatch import Request
from ndcgem.clearing.real_time.hour import Schedule
from ndcgem.clearing.real_time.starts import Starts
from ndcgem.clearing.resources.thermal.commitment import cut_short, warmth
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, NOW, Array, Floats

# Offers closer than this, per MWh and in the money scale, count as a tie.
_TIE = 1e-4
# For each hour ahead. Of two equal losses, the later may yet not come.
_DISCOUNT = 1e-5
_SWITCHES = ("on", "start", "stop")


@dataclass(frozen=True)
class Posed:
    """Arrays are [request, column of the program]."""

    values: Floats
    cost: Floats
    free_on: Floats  # [lower then upper, request, free unit, hour]


class Inputs:
    """For a window of the program's first hours, which the `schedules` cover."""

    def __init__(
        self, program: CompiledModel, terms: Terms, starts: Starts, schedules: Sequence[Schedule]
    ) -> None:
        hours = len(schedules[0].power.hours)
        self._program, self._terms, self._starts, self._hours = program, terms, starts, hours
        self.free_on = program.columns["on"][starts.units, : hours + 1]
        self.decided = program.decided("consequence", "dispatch")
        is_offered = np.any([s.power.units["tranche_mw"] for s in schedules], axis=0)
        self.decided[program.columns["tranche"][..., :hours]] = is_offered
        for name in _SWITCHES:
            self.decided[program.columns[name][starts.units]] = True
        self._weight = (program.hour < hours) * (1 - _DISCOUNT * program.hour * program.is_loss)
        # By the identity of the bids, which are held so that it stays theirs.
        self._costs: dict[int, tuple[PowerBids, Floats]] = {}
        self._is_no_fee = np.ones_like(program.cost)
        for name in ("overtake", "undertake"):
            self._is_no_fee[program.columns[name]] = 0
        self.tie_break = np.zeros_like(program.cost)
        for departures in (program.columns["behind_mw"], self.free_on[starts.binding(hours + 1)]):
            self.tie_break[departures] = _TIE * terms.scales.money

    def pose(self, requests: Sequence[Request]) -> Posed:
        fleet = self._terms.fleet

        def each(schedule: Callable[[Schedule], Array]) -> Array:
            return np.array([schedule(request.situation.schedule) for request in requests])

        must, _ = bounds = np.array([self._starts.bounds(r) for r in requests]).swapaxes(0, 1)
        was_on = np.array([[np.sign(s.hours or 0) for s in r.states] for r in requests])
        was_on = np.where(was_on, was_on > 0, must[..., NOW])[..., None]
        start, stop = (np.maximum(sign * np.diff(must, prepend=was_on), 0) for sign in (1, -1))
        trip = stop * each(lambda s: s.failed)
        own = [self._own_inputs(request) for request in requests]
        waives = np.array([[request.waive_cuts] * self._hours for request in requests])
        inputs = {name: np.array([one[name] for one in own]) for name in own[0]} | {
            "tranche_mw": each(lambda s: s.power.units["tranche_mw"]),
            "gfu_contract": each(lambda s: s.gfu_contract),
            "scheduled_mw": np.array([_near_mw(request) for request in requests])[..., None],
            "waived": 4 * fleet.full_burn.sum() * waives,
            "on": must,
            "was_on": was_on,
            "start": start,
            "stop": stop,
            "trip": trip,
            "single": start * np.pad((stop - trip)[..., 1:], ((0, 0), (0, 0), (0, 1))),
            "excused": cut_short(fleet, must, start),
        }
        cost = np.array([self._cost(request) for request in requests])
        values = self._program.values_of(inputs, len(requests))
        return Posed(values, cost, bounds[:, :, self._starts.units])

    def _own_inputs(self, request: Request) -> Hourly:
        terms, situation, rights = self._terms, request.situation, request.situation.rights
        in_service = request.available | situation.schedule.failed
        opening = situation.opening._replace(states=request.states, in_service=in_service)
        inputs = {"gas_granted": np.minimum(request.granted, 3 * terms.fleet.full_burn)[:, None]}
        for kind in terms.resources:
            inputs |= kind.inputs(request.power, opening)
        if terms.real_time_products:
            available = request.power.unit_available & request.available[:, : self._hours]
            inputs |= reserve_inputs(
                terms, request.power.changed(UNITS, available=available), opening
            )
        if terms.erring_nodes:
            error = rights.gas_error
            inputs |= {"gas_error": error, "extra_gas": error.sum(axis=ELEMENTS)}
        if gas := rights.gas:
            loads = gas.by_node(gas.load_nodes, rights.served + rights.gas_error)
            lent = 3 * terms.fleet.full_burn[:, None] if request.waive_cuts else rights.assured
            for name in gas_networks(terms):
                inputs |= flow_inputs(name, terms.transport, gas, loads)
            inputs["most_lent"] = lent + np.zeros_like(rights.reserved)
        if terms.fleet.cooling:
            inputs["is_warm"] = warmth(terms.fleet, request.states, self._hours + 1)
        return inputs

    def _cost(self, request: Request) -> Floats:
        """Most requests have the same offers, and share it."""
        power, rights = request.situation.schedule.power, request.situation.rights
        power = power.made_plain if request.at_plain_price else power
        if id(power) not in self._costs:
            prices: Hourly = {}
            for kind in self._terms.resources:
                prices |= kind.prices(power, self._terms)
            cost = self._program.cost + self._program.cost_of(prices)
            self._costs[id(power)] = power, cost * self._weight
        cost = self._costs[id(power)][1]
        if not request.has_fees:
            cost = cost * self._is_no_fee
        prices = self._premiums(rights.gas, rights.operator_pays_premium) if rights.gas else {}
        prices |= reserve_prices(self._terms, request.power)
        if request.waive_cuts:
            prices["burn"] = np.minimum(rights.dearest_supplier - power.units["plain_price"], 0)
            if rights.gas and rights.operator_pays_premium:
                prices["lent"] -= rights.gas.dearest_price - rights.dearest_supplier
        return cost + self._program.cost_of(prices) if prices else cost

    def _premiums(self, gas: GasBids, are_paid: bool) -> Hourly:
        """Gas is lent at a little more than the dearest seller asks."""
        dearest = (
            gas.dearest_price - gas.lowest_price
        ) * are_paid + 10 * _TIE * self._terms.scales.of_gas
        lent = np.tile(dearest, (len(self._terms.fleet.gfus), 1))
        return {f"{FLOWS}.injection": gas.premium_price * are_paid, "lent": lent}


def _near_mw(request: Request) -> Floats:
    return request.situation.schedule.scheduled_mw if request.near_mw is None else request.near_mw
