"""Reserve: what is needed, what each holder could give, its prices, and pay for performance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse.csgraph import connected_components

from ndcgem.scenarios.arrays import Bools, Floats, Ints
from ndcgem.scenarios.schema import FORECAST_ERROR, LARGEST_LOSS, Reserve
from ndcgem.scenarios.surprises import failure_rates
from ndcgem.simulator.results.tables import TABLES, Tables
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.limits import available_mw, greatest_mw, ramps_mw, switching_mw
from ndcgem.simulator.verify.power import lines_in_service, offered_wind_mw, sheddable_mw
from ndcgem.simulator.verify.reading import Columns, keys_of, read_grid

# Smaller losses do not count.
NEGLIGIBLE_MW = 0.02


def products(day: Day) -> list[Reserve]:
    case, market = day.case, day.case.settings.market
    found = list(case.reserves)

    def implied(name: str, per_lost_load: float, spinning: bool) -> Reserve:
        price = per_lost_load * market.value_of_lost_load
        return Reserve(name=name, mw=0, minutes=60, shortage_price=price, spinning=spinning)

    if not found and _may_fail(day).any() and case.settings.preset != "paper":
        found.append(implied(LARGEST_LOSS, 0.1, spinning=False))
    if day.design.wind == "forecast" and (market.reserve_load_share or market.reserve_wind_share):
        found.append(implied(FORECAST_ERROR, 0.5, spinning=True))
    return found * bool(case.buses)


@dataclass(frozen=True)
class Held:
    totals: Columns  # [product, hour]
    awards: Columns  # [product, seller, hour]

    @classmethod
    def read(cls, day: Day, tables: Tables) -> Self:
        sold, sellers, times = names(products(day)), names(day.case.sellers), day.found.times
        columns = TABLES["reserve_prices"].values
        filled = {name: name[:2] in day.stages for name in columns}
        totals = read_grid(
            day.found, "reserve_prices", tables["reserve_prices"], [(n,) for n in sold], filled
        )
        columns, frame = TABLES["reserve_awards"].values, tables["reserve_awards"]
        cells = np.zeros((len(columns), len(sold), len(sellers), len(times)))
        is_filled = [name[:2] in day.stages for name in columns]
        rows = zip(keys_of("reserve_awards", frame), frame[[*columns]].to_numpy(float), strict=True)
        for (time, product, name), row in rows:
            if (
                time in times
                and product in sold
                and name in sellers
                and (row[is_filled] >= 0).all()
            ):
                cells[:, sold.index(product), sellers.index(name), times.index(time)] += row
            else:
                day.found.add(time, f"{product} {name}", "reserve_awards should have no such row")
        return cls(totals, dict(zip(columns, cells, strict=True)))

    @property
    def due(self) -> Floats:
        """[seller, hour]."""
        awards = self.awards
        change = awards["rt_price"] * (awards["rt_mw"] - awards["da_mw"])
        return (awards["da_price"] * awards["da_mw"] + change).sum(axis=0)

    def is_scarce(self, day: Day) -> Bools:
        lost_mw = day.buses["rt_shed_mw"], self.totals["rt_missing_mw"]
        return np.logical_or(*(mw.sum(axis=0) > NEGLIGIBLE_MW for mw in lost_mw))

    def in_scarcity_mw(self, day: Day) -> Floats:
        """[unit, hour]: its energy and reserve."""
        held_mw = self.awards["rt_mw"][:, : len(day.case.units)].sum(axis=0)
        return (day.units["rt_mw"].clip(0) + held_mw) * self.is_scarce(day)


def check_reserve(day: Day, held: Held) -> None:
    for stage in day.stages if products(day) else ():
        _check_balance(day, held, stage)
        _check_holders(day, held.awards[f"{stage}_mw"], stage)


def _check_balance(day: Day, held: Held, stage: str) -> None:
    sold, within = products(day), NEGLIGIBLE_MW + day.within.mw
    mw, missing_mw, price = (
        held.totals[f"{stage}_{name}"] for name in ("mw", "missing_mw", "price")
    )
    awards_mw, found, island = held.awards[f"{stage}_mw"], day.about(sold), _islands(day, stage)
    found.equal(f"{stage}_mw", mw, "its awards' sum", awards_mw.sum(axis=1), within)
    for p, product in enumerate(sold):
        by_bus = day.by_bus(day.case.sellers, awards_mw[p])
        needed_mw = _needed_mw(day, product, stage, awards_mw[p], island)
        lacking_mw = _by_island(needed_mw - by_bus, island)
        own = day.about([product])
        own.at_least(
            f"what an island lacks of it in {stage}", lacking_mw.min(axis=0), "none", 0, within
        )
        own.equal(f"{stage}_missing_mw", missing_mw[p], "the rest", lacking_mw.sum(axis=0), within)
        is_whole, paid = (island == 0).all(axis=0), held.awards[f"{stage}_price"][p]
        day.about(day.case.sellers).equal(
            f"its {stage}_price of {product.name}",
            np.where(is_whole & (awards_mw[p] > 0), paid, np.nan),
            "the product's",
            price[p],
            day.within.price,
        )
    dearest = column(sold, "shortage_price")
    found.not_negative(f"{stage}_price", price, 0)
    found.at_most(f"{stage}_price", price, "its shortage price", dearest, day.within.price)
    if stage == "rt" and day.case.settings.rules.pricing == "marginal":
        short = np.where((missing_mw > within) & (island == 0).all(axis=0), price, np.nan)
        found.at_least("rt_price", short, "its shortage price", dearest, day.within.price)


def _needed_mw(day: Day, product: Reserve, stage: str, held_mw: Floats, island: Ints) -> Floats:
    """[bus, hour]."""
    case, market = day.case, day.case.settings.market
    if product in case.reserves:
        sizes = day.by_bus(case.loads, column(case.loads, "mw").clip(0))
        sizes = sizes if sizes.any() else np.ones_like(sizes)
        return sizes / sizes.sum() * product.mw * day.today(case.profile(product.profile))
    if product.name == LARGEST_LOSS:
        at_stake = (day.units[f"{stage}_mw"] + held_mw[: len(case.units)]) * _may_fail(day)
        is_on_it = island[day.buses_of(case.units)] == np.arange(len(case.buses))[:, None, None]
        return (at_stake * is_on_it).max(axis=1, initial=0)
    is_wind = np.array([farm.kind == "wind" for farm in case.wind_farms]).reshape(-1, 1)
    for_wind = market.reserve_wind_share * offered_wind_mw(day) * is_wind
    for_loads = market.reserve_load_share * sheddable_mw(day, "da")
    return (day.by_bus(case.loads, for_loads) + day.by_bus(case.wind_farms, for_wind)) * (
        stage == "da"
    )


def _check_holders(day: Day, mw: Floats, stage: str) -> None:
    """`mw` is [product, seller, hour]."""
    case, sold, within = day.case, products(day), NEGLIGIBLE_MW + day.within.mw
    units, farms, stores = np.split(mw, np.cumsum([len(case.units), len(case.wind_farms)]), axis=1)
    found, on, what = day.about(case.units), day.units[f"{stage}_on"] == 1, f"its {stage} reserve"
    starting_mw = np.minimum(switching_mw(day, "startup_mw"), available_mw(day)).clip(0)
    is_there = day.today(day.at(stage).unit_available)
    room_mw = np.where(on, available_mw(day) - day.units[f"{stage}_mw"], starting_mw * is_there)
    found.at_most(what, units.sum(axis=0), "its room", room_mw.clip(0), within)
    minutes, notice = column(sold, "minutes").ravel(), 60 * column(case.units, "start_notice_h")
    for p, product in enumerate(sold):
        in_time = np.where(on, units[minutes <= product.minutes].sum(axis=0), np.nan)
        reach_mw = ramps_mw(day)[0] * product.minutes / 60
        found.at_most(what, in_time, f"its ramp in {product.minutes:g} minutes", reach_mw, within)
        is_late = product.spinning | (notice >= product.minutes)
        found.never(~on & is_late & (units[p] > within), f"holds {product.name} while it is off")
    in_tank = day.has_tank.ravel()
    if stage == "da" and day.joint:
        fuel = (units.sum(axis=0) * _least_heat_rate(day))[day.is_gfu]
        peak = np.where(in_tank[day.is_gfu, None], np.nan, day.gfus["da_burn"] + fuel)
        day.about(case.gfus).at_most(
            "its burn with its reserve",
            peak,
            "booked",
            day.gfus["booked"],
            10 * day.within.delivery,
        )
    spare_mw = (offered_wind_mw(day) - day.farms["da_mw"]).clip(0) * (stage == "da")
    day.about(case.wind_farms).at_most(what, farms.sum(axis=0), "its spare wind", spare_mw, within)
    room_mw = column(day.store_rows, "power_mw") - day.of_stores(f"{stage}_mw")
    room_mw = np.minimum(room_mw, day.of_stores(f"{stage}_mwh"))
    day.about(day.store_rows).at_most(what, stores.sum(axis=0), "its room", room_mw, within)


def performance_due(day: Day, held: Held, earned: Mapping[str, float]) -> Floats:
    """[unit, hour], after what each has `earned` in the run so far."""
    rules, units, done_mw = day.case.settings.rules, day.case.units, held.in_scarcity_mw(day)
    obliged_mw = column(units, "obligation_mw", np.nan)
    obliged_mw = np.where(np.isnan(obliged_mw), greatest_mw(day).clip(0), obliged_mw)
    if not (rules.performance_rate and obliged_mw.any()):
        return np.zeros_like(done_mw)
    due = rules.performance_rate * (done_mw - obliged_mw / obliged_mw.sum() * done_mw.sum(axis=0))
    if rules.performance_stop_loss is None:
        return due
    left = rules.performance_stop_loss * obliged_mw.ravel() + [earned.get(u.name, 0) for u in units]
    for hour in due.T:
        owed = -hour[hour < 0].sum()
        hour[:] = np.maximum(hour, -left.clip(0))
        hour[hour > 0] *= -hour[hour < 0].sum() / (owed or 1)
        left += hour
    return due


def _may_fail(day: Day) -> Bools:
    """[unit, 1]."""
    failing = {name for table, name, _ in failure_rates(day.case) if table == "units"}
    return np.array([unit.name in failing for unit in day.case.units], dtype=bool)[:, None]


def _least_heat_rate(day: Day) -> Floats:
    """[unit, 1]."""
    curves = (day.case.curves[unit.name] for unit in day.case.units)
    return np.reshape([c.slopes.min() if len(c.mw) > 1 else 0 for c in curves], (-1, 1))


def _islands(day: Day, stage: str) -> Ints:
    """[bus, hour]: the first bus of its island. A DC line joins two if its flow can move."""
    case, lines = day.case, day.case.lines + day.case.dc_lines
    ends = day.buses_of(lines, "from_bus"), day.buses_of(lines, "to_bus")
    moves = [True] * len(case.lines) + [line.min_mw < line.max_mw for line in case.dc_lines]
    hours = []
    for joins in lines_in_service(day, stage).T & np.array(moves, dtype=bool):
        joined = np.eye(len(case.buses))
        joined[ends[0][joins], ends[1][joins]] = 1
        _, first, island = np.unique(connected_components(joined, directed=False)[1], True, True)
        hours.append(first[island])
    return np.transpose(hours)


def _by_island(mw: Floats, island: Ints) -> Floats:
    return np.transpose([np.bincount(*hour, len(mw)) for hour in zip(island.T, mw.T, strict=True)])
