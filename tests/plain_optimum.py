"""The least cost of a plain system's hours, as one linear program that shares no code with the
product. It has one bus, straight curves from zero, and pipes with capacities."""

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


class _Program:
    def __init__(self, hours):
        self.hours, self.costs, self.bounds = hours, [], []
        self.balances = defaultdict(list)  # terms that sum to zero in each hour

    def flow(self, most, cost=0, least=0, **balances):
        """A variable for each hour, with its factor in some balances."""
        columns = len(self.costs) + np.arange(self.hours)
        self.costs.extend(np.broadcast_to(cost, self.hours))
        self.bounds.extend(
            zip(*(np.broadcast_to(b, self.hours) for b in (least, most)), strict=True)
        )
        for name, factor in balances.items():
            self.balances[name].append((np.arange(self.hours), columns, factor))
        return columns

    def stock(self, name, opening, size, end_value=0):
        level = self.flow(size, -end_value * np.eye(self.hours)[-1], **{name: -1})
        self.balances[name].append((np.arange(1, self.hours), level[:-1], 1))
        first = opening * np.eye(self.hours)[0]
        self.flow(first, end_value, first, **{name: 1})

    def least_cost(self):
        matrix = sparse.lil_array((len(self.balances) * self.hours, len(self.costs)))
        for k, terms in enumerate(self.balances.values()):
            for hours, columns, factor in terms:
                matrix[k * self.hours + hours, columns] = factor
        found = linprog(self.costs, A_eq=matrix, b_eq=np.zeros(matrix.shape[0]), bounds=self.bounds)
        assert found.success, found.message
        return found.fun


def least_cost(case, stored_mwh_price=0):
    """A stored MWh that is gained counts as what it would cost to put back at this price."""
    program = _Program(hours := len(case.calendar.times))
    flow = program.flow

    def hourly(size, profile):
        return size * (case.profiles[profile] if profile else np.ones(hours))

    def demand(size, value, balance):
        flow(size, least=size, **{balance: -1})
        flow(size, value, **{balance: 1})

    for load in case.loads:
        demand(hourly(load.mw, load.profile), case.settings.market.value_of_lost_load, "power")
    for farm in case.wind_farms:
        flow(hourly(farm.capacity_mw, farm.actual_profile), power=1)
    tanks = {tank.name: tank for tank in case.fuel_tanks}
    for unit in case.units:
        mw, per_hour = case.curves[unit.name].mw[-1], case.curves[unit.name].per_hour[-1]
        most = hourly(mw, unit.availability_profile)
        if not (unit.gas_node or unit.tank):
            flow(most, hourly(per_hour / mw, unit.cost_profile), power=1)
            continue
        flow(most, power=1, **{unit.name: -per_hour / mw})
        if unit.gas_node:
            flow(np.inf, **{unit.name: 1, unit.gas_node: -1})
        if tank := tanks.get(unit.tank):
            flow(np.inf, hourly(tank.price, tank.price_profile), **{unit.name: 1, tank.name: -1})
    for store in (*case.fuel_tanks, *case.gas_stores):
        program.stock(
            store.name, store.capacity if store.initial is None else store.initial, store.capacity
        )
        flow(hourly(store.delivery, store.delivery_profile), **{store.name: 1})
    for store in case.gas_stores:
        price = hourly(store.price, store.price_profile)
        flow(store.max_withdrawal, price, -store.max_injection, **{store.name: -1, store.node: 1})
    for store in (*case.batteries, *case.reservoirs):
        value = stored_mwh_price / store.efficiency
        program.stock(store.name, store.initial_mwh, store.energy_mwh, value)
        flow(store.power_mw, power=1, **{store.name: -1})
        flow(getattr(store, "pump_mw", store.power_mw), power=-1, **{store.name: store.efficiency})
        flow(getattr(store, "inflow_mw", 0), **{store.name: 1})
    for pipe in case.pipes:
        ahead, back = (
            hourly(most, pipe.profile) for most in (pipe.capacity, pipe.reverse_capacity)
        )
        flow(ahead, least=-back, **{pipe.from_node: -1, pipe.to_node: 1})
    for well in case.gas_suppliers:
        price = hourly(well.price, well.price_profile)
        flow(hourly(well.max_flow, well.profile), price, **{well.node: 1})
    for load in case.gas_loads:
        demand(hourly(load.flow, load.profile), load.curtailment_cost, load.node)
    return program.least_cost()
