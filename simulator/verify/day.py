"""One market's day, as its tables tell it. Arrays are [element, hour]."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Bools, Floats, Ints, indices, stacked, sum_by
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.schema import GasLoad, GasSupplier, Named, Owned, WindFarm
from ndcgem.scenarios.surprises import failure_rates
from ndcgem.scenarios.system import System
from ndcgem.simulator.designs import Design
from ndcgem.simulator.verify.cycles import Cycles
from ndcgem.simulator.verify.findings import Findings, names
from ndcgem.simulator.verify.reading import Columns
from ndcgem.simulator.verify.surprises import Met
from ndcgem.simulator.verify.tolerances import Tolerances


@dataclass(frozen=True)
class Day:
    system: System  # as it was announced
    met: Met
    design: Design
    date: dt.date
    hours: range
    has_real_time: bool
    by_current_rules: bool  # or else an earlier format wrote it
    found: Findings
    within: Tolerances
    summary: dict[str, float]
    sellers: Columns  # the units, then the farms, then the stores
    units: Columns
    farms: Columns
    stores: dict[str, Columns]  # by kind, with their stocks
    worth: Columns  # by seller: what it was told that it gains under the rules
    backup: Columns  # by unit; zero for those with no tank
    tanks: Columns
    gas_stores: Columns
    buses: Columns
    lines: Columns
    gfus: Columns
    nodes: Columns
    suppliers: Columns  # of gas: the suppliers, then the stores
    gas_loads: Columns
    gas_states: dict[str, Columns]  # by stage, then kind
    added: Columns  # by reason: units' commitments beyond the schedule
    displaced: Floats  # by gas load
    bids: dict[str, Floats]  # by participant with a bidder: [markup then share, hour]
    virtual: Columns
    linepack: dict[str, Columns]  # by stage; zero where pipes store nothing
    cycle_rows: pd.DataFrame

    @property
    def case(self) -> Case:
        return self.system.case

    @property
    def joint(self) -> bool:
        return self.design.coupling == "joint"

    @property
    def is_nodal(self) -> bool:
        return self.case.settings.rules.gas_settlement == "nodal"

    @property
    def gfus_bear_risk(self) -> bool:
        """Of getting no gas."""
        return self.is_nodal or not self.joint

    @cached_property
    def cycles(self) -> Cycles:
        groups = self.system.gas_loads, self.case.gfus, self.case.gas_sellers
        confirmed = np.vstack(
            [self.served_ahead, self.gfus["contracted"], self.suppliers["contract"]]
        )
        booked, injection = np.full((2, *confirmed.shape), np.nan)
        booked[len(groups[0]) : len(groups[0] + groups[1])] = self.gfus["booked"]
        injection[len(injection) - len(self.case.gas_stores) :] = self.gas_stores["da_injection"]
        unlisted = {"confirmed": confirmed, "booked": booked, "injection": injection}
        unlisted["price"] = self.first_price[self.traders_nodes]
        return Cycles.read(self.found, self.cycle_rows, [*map(names, groups)], unlisted)

    @cached_property
    def traders_nodes(self) -> Ints:
        """Of the gas loads, the GFUs and the sellers of gas."""
        loads, sellers = map(self.nodes_of, (self.system.gas_loads, self.case.gas_sellers))
        return np.concatenate([loads, self.nodes_of(self.case.gfus, "gas_node"), sellers])

    @property
    def first_price(self) -> Floats:
        """By gas node: at which the day-ahead market trades."""
        return self.nodes["gas_price"] + self.nodes["capacity_price"] * self.is_nodal

    @property
    def served_first(self) -> Floats:
        return self.cycles.of(self.cycles.loads)[0]

    @property
    def reserved_first(self) -> Floats:
        """By GFU: what is booked a day ahead, or else confirmed."""
        return self.cycles.of(self.cycles.gfus, "booked" if self.joint else "confirmed")[0]

    @cached_property
    def may_hold_reserve(self) -> bool:
        return self.design.wind == "forecast" or self.keeps_reserve

    @cached_property
    def keeps_reserve(self) -> bool:
        """In real time too."""
        settings = self.case.settings
        may_fail = any(table == "units" for table, *_ in failure_rates(self.case))
        return bool(self.case.reserves) or (may_fail and settings.preset != "paper")

    @property
    def stages(self) -> tuple[str, ...]:
        """The prefixes of the columns that are filled."""
        return ("da", "rt") if self.has_real_time else ("da",)

    def marginal_price(self, stage: str) -> str:
        """The column of the prices that go with this stage's dispatch."""
        if stage == "da":
            return "forecast_price"
        return "rt_price" if self.case.settings.rules.pricing == "marginal" else "rt_marginal_price"

    def at(self, stage: str) -> System:
        """As this stage met it."""
        return self._systems[stage in ("rt", "real_time")]

    @cached_property
    def _systems(self) -> tuple[System, System]:
        return self.met.system("da"), self.met.system(self.stages[-1])

    @cached_property
    def served_ahead(self) -> Floats:
        """After the last cycle."""
        scheduled = self.met.cells["da"]["served"]
        return np.where(np.isnan(scheduled), self.gas_loads["served"], scheduled)

    @cached_property
    def asked_ahead(self) -> Floats:
        return self.today(self.at("da").gas_demand) * self.bids_of(self.system.gas_loads)[1]

    @cached_property
    def denied_ahead(self) -> Floats:
        return (self.asked_ahead + self.gas_loads["shifted"] - self.served_first).clip(0)

    @property
    def least_money(self) -> float:
        """The size by which rounding is judged on a day that costs nothing."""
        return self.case.settings.market.value_of_lost_load * len(self.hours)

    @property
    def totals(self) -> Findings:
        return self.found.at(self.date.isoformat()).of(["summary"])

    @cached_property
    def storage(self) -> Floats:
        """[gas node, 1]: what it holds per unit of pressure."""
        half = column(self.case.pipes, "linepack") * self.case.settings.system.linepack_scale / 2
        return np.add(
            *(self.by_node(self.case.pipes, half, end) for end in ("from_node", "to_node"))
        )

    @cached_property
    def is_gfu(self) -> Bools:
        return np.array([unit.gas_node is not None for unit in self.case.units], dtype=bool)

    @cached_property
    def is_dual(self) -> Bools:
        """[GFU, 1]."""
        return self.has_tank[self.is_gfu]

    @cached_property
    def has_tank(self) -> Bools:
        """[unit, 1]."""
        return np.array([unit.name in self.case.tank_of for unit in self.case.units], bool)[:, None]

    @cached_property
    def tank_price(self) -> Floats:
        """By unit."""
        case, price = self.case, np.zeros((len(self.case.units), len(self.hours)))
        for g in np.flatnonzero(self.has_tank):
            tank = case.tanks[case.tank_of[case.units[g].name]]
            price[g] = tank.price * self.today(case.profile(tank.price_profile))
        return price

    @cached_property
    def cost_factor(self) -> Floats:
        """By unit: on its curve if that is in money, and otherwise zero."""
        return self.hourly(self.case.units, "burns_money", "cost_profile")

    def hourly(self, rows: Sequence[Named], size: str | None, profile: str) -> Floats:
        """A column of the case, times its profile."""
        series = [self.today(self.case.profile(getattr(row, profile))) for row in rows]
        return stacked(series, len(self.hours)) * (column(rows, size) if size else 1)

    def in_service(self, stage: str, table: str) -> Bools:
        """Of stores."""
        return self.today(self.at(stage).in_service[table])

    def sale_limit(self, stage: str) -> Floats:
        """By seller of gas."""
        rate = column(self.case.gas_stores, "max_withdrawal") * self.in_service(stage, "gas_stores")
        return np.vstack([self.today(self.at(stage).supply_limit), rate])

    @cached_property
    def seller_price(self) -> Floats:
        stores = self.hourly(self.case.gas_stores, "price", "price_profile")
        return np.vstack([self.today(self.system.supply_price), stores])

    @cached_property
    def start_gas(self) -> Floats:
        """[GFU, 1]."""
        return column(self.case.gfus, "startup_fuel")

    @cached_property
    def curtailed(self) -> Floats:
        loads = self.gas_loads
        return (loads["demand"] + loads["shifted"] - loads["served"]).clip(0)

    @cached_property
    def denied(self) -> Floats:
        """What the market curtailed against its bid, and it did go without."""
        return np.minimum((self.curtailed - self.forgone).clip(0), self.denied_ahead)

    @cached_property
    def committed(self) -> Floats:
        return np.maximum.reduce([self.units["da_on"], *self.added.values()])

    @cached_property
    def moved_out(self) -> Floats:
        return (-self.gas_loads["shifted"]).clip(0)

    @property
    def store_rows(self) -> tuple[Owned, ...]:
        return self.case.sellers[len(self.case.units + self.case.wind_farms) :]

    def of_stores(self, name: str) -> Floats:
        return np.vstack([columns[name] for columns in self.stores.values()])

    def worth_to(self, rows: Sequence[Named], name: str) -> Floats:
        return self.worth[name][positions(self.case.sellers, names(rows))]

    def bids_of(self, rows: Sequence[Named]) -> Floats:
        """[markup then share, row, hour]. Those with no bidder follow the settings' shares."""
        agents, bids = self.case.settings.agents, np.zeros((2, len(rows), len(self.hours)))
        bids[1] = 1
        for k, row in enumerate(rows):
            match row:
                case _ if row.name in self.bids:
                    bids[:, k] = self.bids[row.name]
                case WindFarm(kind="wind"):
                    bids[1, k] = agents.wind_offer_share
                case GasSupplier():
                    price = self.today(self.system.supply_price)[self.case.gas_suppliers.index(row)]
                    bids[0, k] = agents.supplier_markup * np.abs(price)
                case GasLoad(priority="low"):
                    bids[0, k] = (agents.low_priority_bid - 1) * row.curtailment_cost
        return bids

    @cached_property
    def gas_load_bid(self) -> Floats:
        loads = self.system.gas_loads
        return column(loads, "curtailment_cost") + self.bids_of(loads)[0]

    @cached_property
    def forgone(self) -> Floats:
        """By gas load: what it did not bid for."""
        return self.gas_loads["demand"] * (1 - self.bids_of(self.system.gas_loads)[1])

    def about(self, rows: Iterable[Named]) -> Findings:
        return self.found.of(names(rows))

    def today(self, series: np.ndarray) -> np.ndarray:
        return series[..., self.hours.start : self.hours.stop]

    def buses_of(self, rows: Iterable[Named], end: str = "bus") -> Ints:
        return positions(self.case.buses, (getattr(row, end) for row in rows))

    def nodes_of(self, rows: Iterable[Named], end: str = "node") -> Ints:
        return positions(self.case.gas_nodes, (getattr(row, end) for row in rows))

    def by_bus(self, rows: Iterable[Named], mw: Floats, end: str = "bus") -> Floats:
        return sum_by(self.buses_of(rows, end), mw, len(self.case.buses))

    def by_node(self, rows: Iterable[Named], flow: Floats, end: str = "node") -> Floats:
        return sum_by(self.nodes_of(rows, end), flow, len(self.case.gas_nodes))

    def by_unit(self, of_gfus: np.ndarray) -> np.ndarray:
        """Zero for the other units."""
        spread = np.zeros((len(self.is_gfu), len(self.hours)), dtype=of_gfus.dtype)
        spread[self.is_gfu] = of_gfus
        return spread

    def cost_besides(self, mw: Floats) -> Floats:
        """[unit, hour]: upkeep per MWh at this output, less what it gains under the rules."""
        made, burnt = (self.worth_to(self.case.units, name) for name in ("mwh", "fuel"))
        return column(self.case.units, "cost_per_mwh") - made * (mw > 0) - burnt * self.slopes(mw)

    def slopes(self, mw: Floats) -> Floats:
        slopes = np.zeros_like(mw)
        for k, unit in enumerate(self.case.units):
            if len((curve := self.case.curves[unit.name]).mw) > 1:
                slopes[k] = curve.slopes[np.searchsorted(curve.mw[1:-1], mw[k])]
        return slopes

    def on_curves(self, mw: Floats) -> Floats:
        """Gas or money per hour, of units that are on."""
        curves = (self.case.curves[unit.name] for unit in self.case.units)
        return np.reshape([curve.at(row) for curve, row in zip(curves, mw, strict=True)], mw.shape)


def column(rows: Iterable[object], field: str, empty: float = np.inf) -> Floats:
    """A column of a case's table, shaped to compare with [element, hour]."""
    cells = (getattr(row, field) for row in rows)
    return np.array([empty if cell is None else cell for cell in cells], float).reshape(-1, 1)


def positions(rows: Sequence[Named], wanted: Iterable[str]) -> Ints:
    return indices({row.name: k for k, row in enumerate(rows)}, wanted)
