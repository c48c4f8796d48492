"""A winter in a tenth of a second, to search the figures with.

It dispatches the same tables as one linear program a week, on one bus, in three steps a day and
with no commitment. `calibrate.py` corrects it by what the simulator makes of the same figures.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np
import pandas as pd
from region import CARBON_PRICE
from scipy import sparse

Tables = dict[str, pd.DataFrame]
Hourly = np.ndarray | float

_CO2_T_PER_MWH = defaultdict(float, coal=1.0, oil=0.8, gas=0.45)
_STEP_STARTS = (0, 7, 16)  # on the clock
_WEEK_H, _SEEN_H, _PAST_H = 7 * 24, 4 * 24, 28 * 24
_LOST_LOAD = 1000


class Activity(NamedTuple):
    """`gives` to balances and to stocks, per unit and hour."""

    gives: dict[str, float]
    cost: Hourly
    most: Hourly
    least: Hourly = 0
    fuel: str = ""


class StandIn:
    """It keeps its programs, as the next figures are mostly solved by the last one's basis."""

    def __init__(self) -> None:
        self._solvers: dict[int, highspy.Highs] = {}

    def run(self, tables: Tables) -> pd.DataFrame:
        """By the hour: the two prices, and the MWh from each fuel."""
        profiles = tables["profiles"].set_index("time")
        series = defaultdict(lambda: 1.0, {name: a.to_numpy() for name, a in profiles.items()})
        activities = [*_units(tables, series), *_gas(tables, series), *_hydro(tables)]
        stocks = dict(_stocks(tables))
        rows = [*stocks, *sorted({row for a in activities for row in a.gives} - {*stocks})]
        matrix = np.array([[a.gives.get(row, 0) for a in activities] for row in rows])
        hourly = np.zeros((3, len(activities), len(profiles)))
        for k, activity in enumerate(activities):
            hourly[0, k], hourly[1, k], hourly[2, k] = activity.cost, activity.least, activity.most
        size, held = np.array([*stocks.values()]).T
        needs = (series["load"] + 2 * series["heating"]).tolist()
        fuels = pd.get_dummies([a.fuel for a in activities])[["gas", "oil", "coal"]]
        shown, weeks = [rows.index("power"), rows.index("citygate")], []
        for first in range(0, len(profiles), _WEEK_H):
            steps, lasts_h, kept = _steps(first, needs)
            means = np.array([hourly[..., hours].mean(axis=-1) for hours in steps])
            done, stock, prices = self._solve(first, matrix, means, lasts_h, size, held)
            held, figures = stock[kept - 1], np.c_[prices[:, shown], done @ fuels]
            weeks.append(np.repeat(figures[:kept], lasts_h[:kept].astype(int), axis=0))
        return pd.DataFrame(np.vstack(weeks), profiles.index, ["power", "gas_price", *fuels])

    def _solve(
        self,
        key: int,
        matrix: np.ndarray,
        means: np.ndarray,
        lasts_h: np.ndarray,
        size: np.ndarray,
        held: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """[step, ...]: the activities, the stocks and the prices."""
        count, in_stock = len(lasts_h), np.eye(len(matrix), len(size))
        cost, lower, upper = (means[:, k].ravel() for k in range(3))
        cost = np.r_[cost * np.repeat(lasts_h, matrix.shape[1]), np.zeros(count * len(size))]
        lower, upper = np.r_[lower, 0 * np.tile(size, count)], np.r_[upper, np.tile(size, count)]
        if key not in self._solvers:
            carried = sparse.kron(sparse.eye(count, k=-1) - sparse.eye(count), in_stock)
            whole = sparse.hstack([sparse.kron(sparse.diags(lasts_h), matrix), carried], "csr")
            self._solvers[key] = highs = highspy.Highs()
            highs.silent()
            highs.addVars(len(cost), lower, upper)
            zero = np.zeros(whole.shape[0])
            highs.addRows(len(zero), zero, zero, whole.nnz, whole.indptr, whole.indices, whole.data)
        highs, columns = self._solvers[key], np.arange(len(cost))
        highs.changeColsCost(len(cost), columns, cost)
        highs.changeColsBounds(len(cost), columns, lower, upper)
        highs.changeRowsBounds(len(held), np.arange(len(held)), -held, -held)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(highs.modelStatusToString(highs.getModelStatus()))
        solution = highs.getSolution()
        parts = *np.split(np.array(solution.col_value), [-count * len(size)]), solution.row_dual
        done, stock, prices = (np.reshape(part, (count, -1)) for part in parts)
        return done, stock, prices


def _steps(first: int, needs: list[float]) -> tuple[list[range | list[int]], np.ndarray, int]:
    """Their hours, how long each lasts, and how many belong to the week. As in the simulator's
    outlook, the hours that have been seen stand for the rest of the winter."""
    stop, seen = (min(first + _WEEK_H + more, len(needs)) for more in (0, _SEEN_H))
    starts = [t for t in range(first, stop) if t % 24 in _STEP_STARTS]
    edges = [*starts, *range(stop, seen, 24), seen]
    steps: list[range | list[int]] = [*map(range, edges, edges[1:])]
    lasts_h = [float(len(hours)) for hours in steps]
    past = sorted(range(max(first - _PAST_H, 0), seen), key=needs.__getitem__)
    for hours in np.split(past, [len(past) * k // 10 for k in (4, 7, 9)]) * (seen < len(needs)):
        steps.append(hours.tolist())
        lasts_h.append((len(needs) - seen) * len(hours) / len(past))
    return steps, np.array(lasts_h), len(starts)


def _rows(table: pd.DataFrame) -> list[dict]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _stocks(tables: Tables) -> Iterator[tuple[str, tuple[float, float]]]:
    """Each one's size, and what it starts with."""
    for row in _rows(tables["fuel_tanks"]) + _rows(tables["gas_stores"]):
        yield row["name"], (row["capacity"], row["capacity"])
    for row in _rows(tables["reservoirs"]):
        yield row["name"], (row["energy_mwh"], row["initial_mwh"])


def _units(tables: Tables, series: dict[str | None, Hourly]) -> Iterator[Activity]:
    full = tables["unit_curves"].groupby("unit").max().to_dict("index")
    tanks = {tank["name"]: tank for tank in _rows(tables["fuel_tanks"])}
    for unit in _rows(tables["units"]):
        name, mw = unit["name"], full[unit["name"]]["mw"]
        rate, own = full[name]["per_hour"] / mw, {"power": 1, name: -1}
        fuels = {}
        if unit["gas_node"]:
            fuels["gas"] = {unit["gas_node"]: -rate}, 0
        if tank := tanks.get(unit["tank"]):
            fuels["oil"] = {tank["name"]: -rate}, tank["price"] * series[tank["price_profile"]]
        yield Activity({name: 1}, 0, mw * series[unit["availability_profile"]])
        for fuel, (takes, price) in (
            fuels or {unit["fuel"]: ({}, series[unit["cost_profile"]])}
        ).items():
            besides = (unit["cost_per_mwh"] or 0) + CARBON_PRICE * _CO2_T_PER_MWH[fuel]
            yield Activity(own | takes, besides + rate * price, mw, fuel=fuel)
    for tank in tanks.values():
        yield Activity({tank["name"]: 1}, 0, tank["delivery"])
    for farm in _rows(tables["wind_farms"]):
        yield Activity({"power": 1}, 0, farm["capacity_mw"] * series[farm["actual_profile"]])
    load_mw = tables["loads"]["mw"].sum() * series["load"]
    yield Activity({"power": -1}, 0, load_mw, load_mw)
    yield Activity({"power": 1}, _LOST_LOAD, load_mw)


def _hydro(tables: Tables) -> Iterator[Activity]:
    for row in _rows(tables["reservoirs"]):
        yield Activity({row["name"]: 1}, 0, row["inflow_mw"])
        yield Activity({row["name"]: -1, "power": 1}, 0, row["power_mw"], row["min_mw"])
        yield Activity({row["name"]: row["efficiency"], "power": -1}, 0, row["pump_mw"])


def _gas(tables: Tables, series: dict[str | None, Hourly]) -> Iterator[Activity]:
    for row in _rows(tables["gas_suppliers"]):
        price, most = row["price"] * series[row["price_profile"]], row["max_flow"]
        yield Activity({row["node"]: 1}, price, most * series[row["profile"]])
    for row in _rows(tables["pipes"]):
        ends, share = {row["from_node"]: -1, row["to_node"]: 1}, series[row["profile"]]
        yield Activity(ends, 0, row["capacity"] * share, -row["reverse_capacity"] * share)
    for row in _rows(tables["gas_stores"]):
        price = row["price"] * series[row["price_profile"]]
        yield Activity({row["name"]: -1, row["node"]: 1}, price, row["max_withdrawal"])
        yield Activity({row["name"]: 1}, 0, row["delivery"])
    for row in _rows(tables["gas_loads"]):
        flow = row["flow"] * series[row["profile"]]
        yield Activity({row["node"]: -1}, 0, flow, flow)
        yield Activity({row["node"]: 1}, _LOST_LOAD, flow)
