"""Requests, as the inputs and costs of the real-time program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.bids import Terms
from ndcgem.clearing.formulation.commitment import warmth
from ndcgem.clearing.formulation.dispatch import burn_caps, ramp_inputs
from ndcgem.clearing.formulation.gfu_offers import sag_price
from ndcgem.clearing.formulation.stocks import stock_inputs
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.real_time.dispatch import Request
from ndcgem.clearing.real_time.hour import Standing
from ndcgem.clearing.real_time.starts import Starts
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, NOW, Floats, Ints

# Offers closer than this, per MWh and in the money scale, count as a tie.
_TIE = 1e-4
_LOSSES = ("shed", "spill", "unfed", "conjured", "gas_excess")
_SWITCHES = ("on", "start", "stop")
_INPUTS = (
    *("load_mw", "sheddable_mw", "wind_available", "max_burn", "extra_gas", "gfu_contract"),
    *("tranche_mw", "offered_mw", "scheduled_mw", "least_mw", "most_mw", "waived"),
    *("opening_mwh", "most_intake_mw", "most_release_mw", "keep_mwh", "gas_error"),
    *("was_on", "is_warm", "trip", "gas_granted", *_SWITCHES),
)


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
        self.decided = ~program.mask(_INPUTS)
        for name in _SWITCHES:
            self.decided[program.columns[name][starts.units]] = True
        self._counts = (program.hour <= lookahead_h) | program.mask(_LOSSES)
        self._counts &= program.hour < self._hours
        self._last_counted = min(lookahead_h, hours - 1)
        self.tie_break = np.zeros_like(program.cost)
        for departures in (
            program.columns["behind_mw"],
            self.free_on[starts.binding(self.free_on.shape[HOURS])],
        ):
            self.tie_break[departures] = _TIE * terms.scales.money

    def pose(self, requests: Sequence[Request]) -> Posed:
        fleet, columns = self._terms.fleet, self._program.columns

        def each(standing: Callable[[Standing], Floats]) -> Floats:
            return np.array([standing(request.situation.standing) for request in requests])

        bounds = np.array([self._starts.bounds(request) for request in requests])
        must, _ = bounds = _padded(bounds, columns["on"]).swapaxes(0, 1)
        was_on = np.array([[np.sign(s.hours or 0) for s in r.states] for r in requests])
        was_on = np.where(was_on, was_on > 0, must[..., NOW])[..., None]
        change = np.diff(must, prepend=was_on)
        own = [self._own_inputs(request) for request in requests]
        inputs = {name: np.array([its[name] for its in own]) for name in own[0]} | {
            "load_mw": each(lambda s: s.power.load_mw),
            "sheddable_mw": each(lambda s: s.power.sheddable_mw),
            "wind_available": np.array([request.situation.wind_mw for request in requests]),
            "tranche_mw": each(lambda s: s.power.tranche_mw),
            "offered_mw": each(lambda s: s.power.offered_mw)[:, fleet.strategic],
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
        return Posed(values, self._cost(requests), bounds[:, :, self._starts.units])

    def _own_inputs(self, request: Request) -> dict[str, Floats]:
        fleet, situation = self._terms.fleet, request.situation
        inputs = ramp_inputs(fleet, request.states, request.available | situation.standing.failed)
        inputs["max_burn"] = burn_caps(fleet, request.max_burn, situation.backup_at_hand)
        if self._terms.erring_nodes:
            error = situation.rights.gas_error
            inputs |= {"gas_error": error, "extra_gas": error.sum(axis=ELEMENTS)}
        if fleet.cooling:
            inputs["is_warm"] = warmth(fleet, request.states, self.free_on.shape[HOURS])
        if fleet.stores:
            inputs |= stock_inputs(situation.standing.power, situation.stock_mwh, request.one_way)
            inputs["gas_granted"] = request.gas_granted(fleet)
            inputs["keep_mwh"] = situation.standing.keeping[0]
        return inputs

    def _cost(self, requests: Sequence[Request]) -> Floats:
        program, hours = self._program, slice(self._hours)
        powers = [request.situation.standing.power for request in requests]
        in_full = np.array([not request.at_plain_price for request in requests])[:, None, None]

        def each(name: str) -> Floats:
            return np.array([getattr(power, name) for power in powers])

        gas_price = np.where(in_full, each("gas_price"), each("plain_price"))
        cost, columns = np.tile(program.cost, (len(requests), 1)), program.columns
        cost[:, columns["burn"][:, hours]] = gas_price
        cost[:, columns["on"][self._terms.fleet.gfus, hours]] += in_full * each("no_load")
        cost[:, columns["tranche"][..., hours]] = in_full[..., None] * each("tranche_price")
        if (on_sag := sag_price(self._terms, gas_price)).any():
            cost += _padded(on_sag, columns["burn"]).reshape(len(cost), -1) @ program.expression(
                "sag"
            )
        if self._terms.has_markups:
            strategic = self._terms.fleet.strategic
            cost[:, columns["wind"][:, hours]] += each("wind_price")
            cost[:, columns["withheld"][:, hours]] = each("withheld_price")[:, strategic]
            markup = _padded(each("markup"), columns["wind"]).reshape(len(cost), -1)
            cost += markup @ program.expression("output")
        if self._terms.fleet.stores:
            last = self._last_counted
            keeping = np.array([r.situation.standing.keeping[..., last] for r in requests])
            _, keep_price, spare_price = keeping.swapaxes(0, 1)
            cost[:, columns["release"][:, hours]] = each("release_price")
            cost[:, columns["stock"][:, last]] = -spare_price
            cost[:, columns["below_plan"][:, last]] = keep_price - spare_price
        return cost * self._counts


def _padded(hourly: Floats, columns: Ints) -> Floats:
    given, needed = hourly.shape[-1], columns.shape[-1]
    return hourly if given == needed else hourly[..., np.minimum(np.arange(needed), given - 1)]
