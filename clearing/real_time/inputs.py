"""Requests, as the inputs and costs of the real-time program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.real_time.dispatch import Request
from ndcgem.clearing.real_time.hour import Schedule
from ndcgem.clearing.real_time.starts import Starts
from ndcgem.clearing.resources.thermal.commitment import warmth
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, NOW, Array, Floats, Ints

# Offers closer than this, per MWh and in the money scale, count as a tie.
_TIE = 1e-4
_SWITCHES = ("on", "start", "stop")


@dataclass(frozen=True)
class Posed:
    """Arrays are [request, column of the program]."""

    values: Floats
    cost: Floats
    free_on: Floats  # [lower then upper, request, free unit, hour]


class Inputs:
    """Beyond the look-ahead only lost load counts, which keeps slow units within reach of later
    stops and loads. Where the cleared hours end early, the last one repeats at no cost, so one
    program serves all."""

    def __init__(
        self, program: CompiledModel, terms: Terms, starts: Starts, hours: int, lookahead_h: int
    ) -> None:
        self._program, self._terms, self._starts, self._hours = program, terms, starts, hours
        self.free_on = program.columns["on"][starts.units]
        self.decided = program.decided("consequence", "dispatch")
        for name in _SWITCHES:
            self.decided[program.columns[name][starts.units]] = True
        self._counts = (program.hour <= lookahead_h) | program.is_loss
        self._counts &= program.hour < self._hours
        self._last_counted = min(lookahead_h, hours - 1)
        # By the identity of the bids, which are held so that it stays theirs.
        self._costs: dict[int, tuple[PowerBids, Floats]] = {}
        self.tie_break = np.zeros_like(program.cost)
        for departures in (
            program.columns["behind_mw"],
            self.free_on[starts.binding(self.free_on.shape[HOURS])],
        ):
            self.tie_break[departures] = _TIE * terms.scales.money

    def pose(self, requests: Sequence[Request]) -> Posed:
        fleet, columns = self._terms.fleet, self._program.columns

        def each(schedule: Callable[[Schedule], Array]) -> Array:
            return np.array([schedule(request.situation.schedule) for request in requests])

        bounds = np.array([self._starts.bounds(request) for request in requests])
        must, _ = bounds = _padded(bounds, columns["on"]).swapaxes(0, 1)
        was_on = np.array([[np.sign(s.hours or 0) for s in r.states] for r in requests])
        was_on = np.where(was_on, was_on > 0, must[..., NOW])[..., None]
        change = np.diff(must, prepend=was_on)
        own = [self._own_inputs(request) for request in requests]
        inputs = {name: np.array([one[name] for one in own]) for name in own[0]} | {
            "tranche_mw": each(lambda s: s.power.units["tranche_mw"]),
            "gfu_contract": each(lambda s: s.gfu_contract),
            "scheduled_mw": each(lambda s: s.scheduled_mw)[..., None],
            "waived": 4 * fleet.full_burn.sum() * np.array([[r.waive_cuts] for r in requests]),
            "on": must,
            "was_on": was_on,
            "start": np.maximum(change, 0),
            "stop": np.maximum(-change, 0),
            "trip": np.maximum(-change, 0) * _padded(each(lambda s: s.failed), columns["on"]),
        }
        values = np.zeros((len(requests), len(self._counts)))
        for name, value in inputs.items():
            values[:, columns[name]] = _padded(value, columns[name])
        # A tank is shared out over the cleared hours, and has nothing left for those that repeat.
        repeated = columns["max_burn"][:, self._hours :]
        values[:, repeated] = np.maximum(values[:, repeated], fleet.min_burn[:, None])
        cost = np.array([self._cost(request) for request in requests])
        return Posed(values, cost, bounds[:, :, self._starts.units])

    def _own_inputs(self, request: Request) -> Hourly:
        terms, situation = self._terms, request.situation
        in_service = request.available | situation.schedule.failed
        opening = situation.opening._replace(states=request.states, in_service=in_service)
        inputs = {"gas_granted": np.minimum(request.granted, 3 * terms.fleet.full_burn)[:, None]}
        for kind in terms.resources:
            inputs |= kind.inputs(request.power, opening)
        if terms.erring_nodes:
            error = situation.rights.gas_error
            inputs |= {"gas_error": error, "extra_gas": error.sum(axis=ELEMENTS)}
        if terms.fleet.cooling:
            inputs["is_warm"] = warmth(terms.fleet, request.states, self.free_on.shape[HOURS])
        return inputs

    def _cost(self, request: Request) -> Floats:
        """Most requests have the same offers, and share it."""
        power = request.situation.schedule.power
        power = power.made_plain if request.at_plain_price else power
        if id(power) not in self._costs:
            prices: Hourly = {}
            for kind in self._terms.resources:
                prices |= kind.prices(power, self._terms, self._last_counted)
            cost = self._program.cost + self._program.cost_of(prices)
            self._costs[id(power)] = power, cost * self._counts
        return self._costs[id(power)][1]


def _padded(hourly: Floats, columns: Ints) -> Floats:
    given, needed = hourly.shape[-1], columns.shape[-1]
    return hourly if given == needed else hourly[..., np.minimum(np.arange(needed), given - 1)]
