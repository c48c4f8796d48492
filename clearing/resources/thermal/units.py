"""Units as a kind of equipment.

An agent offers its range up to `most_mw` where it is `available`, at a `markup` on every MWh. A
unit of its curve costs `fuel_price`. Output beyond `offered_mw`, which is a `share` of its maximum,
is withheld. A GFU also has the fields of its `BurnBid`, by GFU.
"""

from functools import cached_property

import numpy as np

from ndcgem.clearing.bids import UNITS, Hourly, PowerBids, UnderRules
from ndcgem.clearing.resources.base import Columns, Position, Resource, Settled, Solved, Spent
from ndcgem.clearing.resources.stage import Opening, Stage, Term
from ndcgem.clearing.resources.thermal import costs
from ndcgem.clearing.resources.thermal.commitment import add_commitment
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.resources.thermal.gfu_offers import add_tranches, sag_price
from ndcgem.clearing.resources.thermal.output import add_output, add_unfed, add_withholding
from ndcgem.clearing.resources.thermal.ramps import add_ramps, add_switching_floors
from ndcgem.clearing.resources.thermal.reserve import add_reserve
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.scenarios.arrays import FORECAST, HOURS, Bools, Floats, Ints, stacked, sum_by
from ndcgem.scenarios.system import System


class Units(Resource):
    table, output, reserve, shed_rank = UNITS, "output", "reserve", 1
    is_essential = keeps_to_schedule = True

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.fleet = Fleet.of(system)
        self._burns_money = self.column("burns_money")

    def plan(self, stage: Stage) -> None:
        offered = stage.day_ahead.power.units if stage.day_ahead else None
        add_commitment(stage.block, self.fleet, stage.horizon, offered)
        stage.costs.append(stage.block.switching_cost)

    def build(self, stage: Stage) -> None:
        block, fleet = stage.block, self.fleet
        add_output(stage, fleet)
        add_tranches(stage, fleet)
        add_withholding(stage, fleet)
        add_ramps(stage, fleet)
        add_unfed(stage, fleet)
        stage.power.append(Term(self.buses, block.output))
        stage.gas.append(Term(fleet.gfu_nodes, block.burn))
        if stage.day_ahead:
            add_switching_floors(stage, fleet)
        if stage.products:
            add_reserve(stage, fleet)

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        """A unit that is held on burns its minimum. A cap at full burn is lifted, so that it has no
        dual."""
        fleet, offers = self.fleet, power.units
        in_service = opening.in_service
        if in_service is None:
            in_service = offers["available"] | offers["failed"]
        most_mw = dict(
            zip(fleet.derated.tolist(), offers["most_mw"][fleet.derated].tolist(), strict=True)
        )
        coming = enumerate(zip(fleet.offers, opening.states, in_service.tolist(), strict=True))
        reach = np.array(
            [s.reach_mw(offer, on, most_mw.get(g, ())) for g, (offer, s, on) in coming]
        )
        full, cap = fleet.full_burn[:, None], offers["max_burn"]
        least = fleet.least_gas(cap, opening.backup_at_hand)
        return {
            "least_mw": reach.reshape(-1, 2)[:, :1],
            "most_mw": reach.reshape(-1, 2)[:, 1:],
            "max_burn": np.where(cap < full, np.maximum(cap, least), 2 * full),
            "offered_mw": offers["offered_mw"][fleet.strategic],
            "most_output": offers["most_mw"][fleet.derated],
        }

    def prices(self, power: PowerBids, rules: ClearingRules) -> Hourly:
        fleet, offers = self.fleet, power.units
        prices = {
            "burn": offers["gas_price"],
            "sag": sag_price(rules, offers["gas_price"]),
            "tranche": offers["tranche_price"],
            "on": sum_by(fleet.gfus, offers["no_load"], len(self)),
            "output": offers["markup"],
            "withheld": offers["withheld_price"][fleet.strategic],
        }
        told, dearer = power.under_rules(UNITS), (offers["fuel_price"] - 1) * self._burns_money
        for name, gain in self._gains(told._replace(fuel=told.fuel - dearer)).items():
            prices[name] = prices.get(name, 0) - gain
        return prices

    def _gains(self, told: UnderRules) -> Hourly:
        """Per unit of each variable. Power that a unit draws counts for nothing."""
        if not (told.mwh.any() or told.fuel.any()):
            return {}
        (least_mw, least_fuel, start_fuel), (unit, makes, fuel) = self._gain_factors
        return {
            "on": least_mw * told.mwh + least_fuel * told.fuel,
            "start": start_fuel * told.fuel,
            "segment": makes * told.mwh[unit] + fuel * told.fuel[unit],
        }

    @cached_property
    def _gain_factors(self) -> tuple[Floats, tuple[Ints, Bools, Floats]]:
        """By unit, and by segment."""
        offers = self.fleet.offers
        by_unit = [(max(o.fuel.mw[0], 0), o.fuel.per_hour[0], o.unit.startup_fuel) for o in offers]
        unit = np.repeat(range(len(offers)), np.diff(self.fleet.first_segment))
        makes = np.concatenate([offer.fuel.mw[1:] > 0 for offer in offers])
        fuel = np.concatenate([offer.fuel.slopes for offer in offers])
        return np.transpose(by_unit)[..., None], (unit, makes[:, None], fuel[:, None])

    def counted_on(self, position: Position, power: PowerBids, opening: Opening) -> Floats:
        told, ran = power.under_rules(UNITS), (opening.states, position["on"], position.mw)
        return costs.of_output_and_fuel(self.system, *ran, told.mwh, told.fuel)

    def accepted(self, offers: Hourly, rules: ClearingRules) -> Hourly:
        """Withheld output counts as offered at the dearest price that the rules allow."""
        fuel_price = offers["fuel_price"].copy()
        fuel_price[self.fleet.gfus] = offers["plain_price"]
        told = (UnderRules(*figures) for figures in offers["under_rules"])
        cost = list(map(UnitOffer.dearest_mwh, self.fleet.offers, fuel_price, told))
        cost_per_mwh = stacked(cost, fuel_price.shape[HOURS])
        markup = rules.capped(offers["markup"], cost_per_mwh)
        return offers | {
            "available": offers["available"] > 0,
            # Why it is not available. A unit that fails does not ramp down first.
            "failed": np.zeros(markup.shape, dtype=bool),
            "share": offers["share"],
            "offered_mw": offers["offered_mw"],
            "most_mw": offers["most_mw"],
            "fuel_price": offers["fuel_price"],
            "markup": markup,
            "withheld_price": np.maximum(rules.dearest_offer - cost_per_mwh - markup, 0),
        }

    def failing(self, power: PowerBids, left: Floats) -> Hourly:
        available = power.unit_available
        return {
            "available": available & (left > 0),
            "failed": power.units["failed"] | (available & (left == 0)),
        }

    def most_mw(self, power: PowerBids) -> Floats:
        return power.units["most_mw"].clip(0) * power.unit_available

    def most_reserve_mw(self, power: PowerBids) -> Floats:
        most_mw = [max(o.ramp_up_mw, o.startup_mw * o.unit.fast_start) for o in self.fleet.offers]
        return np.reshape(most_mw, (-1, 1)) * power.unit_available

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        output_mw = solved["output"]
        on = solved["on"][..., : output_mw.shape[HOURS]] > 0.5
        return Position(output_mw * on, {"on": on})

    def spent(self, position: Position, power: PowerBids, opening: Opening) -> Spent:
        on = position["on"][FORECAST] if position.mw.ndim == 3 else position["on"]
        factor = power.units["fuel_price"] * self._burns_money
        return Spent(
            start_cost=costs.switching(self.system, opening.states, on, factor),
            fuel_cost=costs.running(self.system, on, position.mw, factor),
            emissions_t=costs.emissions(self.system, opening.states, on, position.mw),
        )

    @property
    def shares_charges(self) -> Bools:
        """A GFU has charges of its own."""
        draws = [o.min_mw < 0 and o.unit.gas_node is None for o in self.fleet.offers]
        return np.array(draws, dtype=bool)

    def is_made_whole(self, scheduled: PowerBids, actual: PowerBids) -> Bools:
        """Unless it failed."""
        return (scheduled.unit_available & ~actual.unit_available).sum(axis=HOURS) == 0

    def fuels(self) -> list[str]:
        return [
            (u.fuel or ("other" if u.gas_node is None else "gas")).casefold() for u in self.rows
        ]

    def columns(self, stage: Settled, position: Position) -> Columns:
        columns = {f"{stage}_on": position["on"].astype(int), f"{stage}_mw": position.mw}
        if stage == "rt":
            columns |= {"lost_mw": position["lost_mw"], "tripped": position["tripped"].astype(int)}
        return {"dispatch": columns}
