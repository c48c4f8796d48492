"""What goes into the outlook: public figures, forecasts and known failures, and never an actual."""

import datetime as dt
from dataclasses import replace

import numpy as np

from ndcgem.agents.messages import BurnBid
from ndcgem.clearing.bids import FARMS, GAS_STORES, UNITS, GasBids, Hourly, PowerBids
from ndcgem.clearing.gas_market.prospects import Planned, Prospect, prospect_of
from ndcgem.clearing.gas_market.stores import without_stock_limits
from ndcgem.clearing.outlook.program import Planner, Steps
from ndcgem.clearing.outlook.values import Forecast, gas_store_plan, solved, stock_values
from ndcgem.clearing.real_time.hour import Situation
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.scenarios.arrays import FORECAST, Floats
from ndcgem.scenarios.surprises import Surprises
from ndcgem.simulator.simulation.markets.surprised import gas_under, power_under
from ndcgem.simulator.simulation.participants import Participants
from ndcgem.simulator.simulation.register import Register

# So many past hours, with the outlook's own, stand for the days after it.
_PAST_H = 28 * 24


class Outlook:
    def __init__(self, who: Register, agents: Participants) -> None:
        self._who, self._agents, self.planner = who, agents, Planner(who.terms)

    def values(
        self,
        date: dt.date,
        ahead: range,
        cleared_h: int,
        stocks: dict[str, Floats],
        known: Surprises | None,
        *,
        values_later: bool,
        by_hour: bool,
    ) -> tuple[dict[str, Hourly], Prospect | None]:
        """For a day and its look-ahead, which have `cleared_h`. Unless it `values_later` hours, it
        gives only the gas stores' plan. If it plans those `by_hour`, it tells GFUs what to
        expect."""
        calendar = self._who.system.case.calendar
        beyond_h, day_h = (
            (len(calendar.times) - ahead.stop) * values_later,
            len(calendar.days[date]),
        )
        forecast = self.forecast(date, ahead, stocks, known, beyond_h)
        ends = [day_h, cleared_h] if values_later else [cleared_h]
        steps, step_of = solved(self.planner, forecast, ends, hourly_h=cleared_h * by_hour)
        if values_later:
            values = stock_values(self.planner, forecast, steps, step_of, day_h, cleared_h)
        else:
            values = {GAS_STORES: gas_store_plan(steps, forecast.gas, step_of)}
        return values, self._prospect(forecast, steps, cleared_h) if by_hour else None

    def _prospect(self, forecast: Forecast, steps: Steps, hours: int) -> Prospect:
        terms, power = self._who.terms, forecast.power.during(slice(hours))
        solution, ready = steps.solution.until(hours), power.unit_available
        others = {"on": ready, "can_run": ready, "is_held": ready[terms.fleet.gfus]}
        has_tanks = len(terms.tank_burn)
        others["tank_worth"] = (
            -solution.marginal(f"{Tanks.table}.found")[FORECAST] if has_tanks else ready[:0]
        )
        plan = Planned.of(
            terms, solution.forecast.__getitem__, price=solution.load_cost[FORECAST], **others
        )
        return prospect_of(terms, power, plan, forecast.gas.lowest_price[:hours])

    def forecast(
        self,
        date: dt.date,
        ahead: range,
        stocks: dict[str, Floats],
        known: Surprises | None,
        beyond_h: int = 0,
    ) -> Forecast:
        public = self._agents.truthful(date)
        power, gas = self._bids(public, ahead, stocks[GAS_STORES], known)
        if beyond_h and (past := range(max(ahead.start - _PAST_H, 0), ahead.start)):
            earlier = self._bids(public, past, stocks[GAS_STORES], None)
            power, gas = power.then(earlier[0]), gas.then(earlier[1])
        return self._with_limits(power, gas, stocks, len(ahead), beyond_h)

    def gas_stores_anew(
        self, situation: Situation, gas: GasBids, claims: Floats, can_run: np.ndarray
    ) -> Hourly:
        """Their plan for a round's hours. The loads keep their `claims`, and no store takes
        more."""
        terms, power = self._who.terms, situation.schedule.power
        offers = self._agents.operator.take_offers(self._plain(gas), len(power.hours))
        power = power.changed(UNITS, **offers, available=power.unit_available & can_run)
        firm = 2 * terms.value_of_lost_load / terms.fleet.heat_rate.min(initial=np.inf)
        stores = gas.stores | {
            "most_in": np.minimum(gas.stores["most_in"], claims[gas.consumers :])
        }
        gas = replace(gas, stores=stores, demand=claims, load_value=gas.load_value + firm)
        power, hours = power.changed(FARMS, available_mw=situation.wind_mw), len(power.hours)
        forecast = self._with_limits(
            power, without_stock_limits(gas), dict(situation.opening.stocks), hours, 0
        )
        steps, step_of = solved(self.planner, forecast, [hours])
        return gas_store_plan(steps, gas, step_of)

    def _bids(
        self, public: Participants, hours: range, store_stock: Floats, known: Surprises | None
    ) -> tuple[PowerBids, GasBids]:
        gas = public.gas_bids(hours, store_stock)
        if known:
            gas = without_stock_limits(gas_under(self._who, gas, hours, known, is_priced=False))
        power = public.power_bids(hours, self._plain(gas))
        return power_under(self._who, power, hours, known) if known else power, gas

    def _plain(self, gas: GasBids) -> list[BurnBid]:
        return [BurnBid.plain(gas.lowest_price, full) for full in self._who.terms.fleet.full_burn]

    def _with_limits(
        self, power: PowerBids, gas: GasBids, stocks: dict[str, Floats], ahead_h: int, beyond_h: int
    ) -> Forecast:
        cuts = []
        if gas.node_count and not self._who.terms.has_linear_gas:
            kinds = [
                (hour.compressors_out, tuple(map(bool, hour.pipe_share))) for hour in gas.hours
            ]
            cuts = self._agents.pipeline.steady_limits(gas, kinds)
        return Forecast(power, gas, stocks, cuts, ahead_h, beyond_h)
