"""What the outlook tells the holders of stocks: a curve for what is left, and a gas store its
plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ndcgem.clearing.bids import GAS_STORES, GasBids, Hourly, PowerBids
from ndcgem.clearing.formulation.gas_flows import FLOWS
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.outlook.program import Planner, Steps
from ndcgem.clearing.outlook.steps import like_runs, load_blocks
from ndcgem.clearing.resources.stock import SHARES, SIGNS, curve, loyal
from ndcgem.scenarios.arrays import ELEMENTS, FORECAST, HOURS, Floats, Ints

# A system gets as many steps as fit into so many columns, and no fewer than the least.
_COLUMNS, _LEAST_STEPS = 12_000, 32
# Each step of a curve is valued at its middle.
_MIDDLES = np.tile(SHARES.cumsum() - SHARES / 2, 2)


@dataclass(frozen=True)
class Forecast:
    """Public bids for `ahead_h` hours. Any after those are past hours, which with them stand for
    the `beyond_h` hours that the case goes on for."""

    power: PowerBids
    gas: GasBids
    stocks: dict[str, Floats]  # on the power side, before the first hour
    cuts: Sequence[Sequence[Cut]]  # by the hour, where pressures limit the pipeline
    ahead_h: int
    beyond_h: int = 0


class _Stock(NamedTuple):
    size: Floats
    scale: float  # of its worth


def solved(
    planner: Planner, forecast: Forecast, ends: Sequence[int], hourly_h: int = 0
) -> tuple[Steps, Ints]:
    """With the step of each hour ahead. One begins at each of the `ends`, and the last of those is
    that of the cleared hours. So many first hours have a step each, and with gas stores all before
    the first end."""
    power, gas, ahead_h = forecast.power, forecast.gas, forecast.ahead_h
    figures = planner.figures(power, gas, forecast.stocks)
    totals = [
        hourly.reshape(-1, len(power.hours)).sum(axis=ELEMENTS)[:ahead_h]
        for hourly in (
            *figures[0].values(),
            *figures[1].values(),
            np.array([*map(len, power.lines_out)]),
        )
        if hourly.shape[HOURS] == len(power.hours) and hourly.ndim < 3
    ]
    totals.append(planner.terms.transport.limits(gas.hours[:ahead_h]).sum(axis=(0, 1)))
    fine = range(max(ends[0] * bool(len(gas.store_stock)), hourly_h) + 1)
    count = max(_COLUMNS // _width(planner), len(fine) + _LEAST_STEPS)
    steps = like_runs(np.array(totals), count, {*ends, *fine})
    step_of = np.repeat(range(len(steps)), [len(hours) for hours in steps])
    steps_h = [float(len(hours)) for hours in steps]
    if forecast.beyond_h:
        demand = (
            power.load_mw.sum(axis=ELEMENTS) - power.wind_mw.sum(axis=ELEMENTS)
        ) * planner.terms.scales.gas
        blocks = load_blocks(demand + gas.demand[: gas.consumers].sum(axis=ELEMENTS))
        steps += blocks
        steps_h += [forecast.beyond_h * len(block) / len(power.hours) for block in blocks]
    cleared = int(step_of[ends[-1] - 1]) + 1
    return Steps(
        planner, power, gas, figures, steps, np.array(steps_h), cleared, forecast.cuts
    ), step_of


def stock_values(
    planner: Planner, forecast: Forecast, steps: Steps, step_of: Ints, day_h: int, cleared_h: int
) -> dict[str, Hourly]:
    """By the stores' tables, for the cleared hours. The day's have the curve of its midnight, and
    the later ones that of their end. Where nothing comes after, the bids' own curve stands."""
    terms, gas = planner.terms, forecast.gas
    stocks = {s.table: _Stock(s.size, terms.scales.of_unit(s.unit)) for s in terms.limited_stores}
    stocks[GAS_STORES] = _Stock(gas.stores["size"][:, 0], terms.scales.of_gas)
    offers = forecast.power.offers | {GAS_STORES: gas.stores}
    names = ("level", "step_size", "step_value", "worth")
    values = {t: {n: offers[t][n][..., :cleared_h].copy() for n in names} for t in stocks}
    for hours in (range(day_h), range(day_h, cleared_h)):
        if hours and (step := int(step_of[hours[-1]]) + 1) < len(steps.solution.hours):
            for table, closing in _curves(steps, step, stocks).items():
                for name, figure in closing.items():
                    values[table][name][..., hours.start : hours.stop] = figure
    values[GAS_STORES] |= gas_store_plan(steps, gas, step_of[:cleared_h])
    return values


def gas_store_plan(steps: Steps, gas: GasBids, step_of: Ints) -> Hourly:
    solution, stores = steps.solution, len(gas.store_stock)
    plan = {
        "planned_out": solution.forecast[f"{FLOWS}.injection"][gas.suppliers :][:stores],
        "planned_in": solution.forecast["served"][gas.consumers :],
    }
    worth = -solution.marginal(f"{GAS_STORES}.found")[FORECAST]
    return {name: by_step[:, step_of].clip(0) for name, by_step in plan.items()} | {
        "worth": worth[:, step_of]
    }


def _curves(steps: Steps, step: int, stocks: dict[str, _Stock]) -> dict[str, Hourly]:
    """All stocks are moved together, as they tend to run short together."""
    level = {
        t: steps.solution.forecast[f"{t}.stock"][:, step - 1].clip(0, s.size)
        for t, s in stocks.items()
    }

    def worth_at(j: int | None) -> Floats:
        solution = steps.solution
        if j is not None:
            ways = {t: -level[t] if SIGNS[j] < 0 else s.size - level[t] for t, s in stocks.items()}
            solution = steps.with_other_stocks(
                step, {t: _MIDDLES[j] * way for t, way in ways.items()}
            )
        return np.concatenate([-solution.marginal(f"{t}.found")[FORECAST, :, step] for t in stocks])

    planned = worth_at(None)
    value = np.tile(planned[:, None], len(SIGNS))
    for side, bound in zip(
        np.split(np.arange(len(SIGNS)), 2), (np.maximum, np.minimum), strict=True
    ):
        value[:, side[-1]] = worth_at(side[-1])
        if not np.allclose(value[:, side[-1]], planned):
            value[:, side[:-1]] = np.transpose([worth_at(j) for j in side[-2::-1]][::-1])
        value[:, side] = bound.accumulate(bound(value[:, side], planned[:, None]), axis=HOURS)
    places = np.cumsum([len(stock.size) for stock in stocks.values()])[:-1]
    parts = zip(stocks.items(), np.split(value, places), np.split(planned, places), strict=True)
    return {
        table: curve(level[table][:, None], stock.size, loyal(by_step[..., None], stock.scale))
        | {"worth": worth[:, None]}
        for (table, stock), by_step, worth in parts
    }


def _width(planner: Planner) -> int:
    """About how many columns a step has."""
    terms, layout = planner.terms, planner.terms.transport.layout
    units = terms.fleet.first_segment[-1] + len(terms.fleet.offers) + len(terms.fleet.gfus)
    gas = 2 * terms.transport.ends.shape[1] + len(layout.nodes) + len(layout.suppliers)
    return (
        units + gas + 2 * len(terms.grid.buses) + sum(4 * len(store) for store in terms.stores) + 4
    )
