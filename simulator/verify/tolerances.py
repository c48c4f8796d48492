"""How closely each kind of quantity must agree. All scale with the case's own units."""

from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import ArrayLike

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import System
from ndcgem.simulator.verify.pressure_levels import pressure_levels

# For what is only added and multiplied, so that no solver's tolerance enters.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Tolerances:
    mw: float
    gas: float
    # The network counts a shortage of 1e-5 as delivered, and a few of those may add up.
    delivery: float
    squared_pressure: Floats  # [gas node, 1]
    price: float  # of electricity

    @classmethod
    def of(cls, system: System, *, strict_pressures: bool = True) -> "Tolerances":
        """Without `strict_pressures`, no node is held closer than one at the median pressure."""
        case = system.case
        capacity_mw = sum(np.abs(curve.mw).max() for curve in case.curves.values())
        typical_mw = max(capacity_mw, np.abs(system.load_mw).max(axis=1).sum(), 1)
        burn = sum(case.curves[unit.name].per_hour[-1] for unit in case.gfus)
        burn += sum(store.max_injection for store in case.gas_stores)
        typical_flow = float(burn + np.abs(system.gas_demand).max(axis=1).sum()) or 1
        pressure = pressure_levels(case)[:, None]
        if not strict_pressures:
            pressure = np.maximum(
                pressure, median([n.max_pressure or 0 for n in case.gas_nodes] or [1])
            )
        return cls(
            mw=1e-6 * typical_mw,
            gas=1e-6 * typical_flow,
            delivery=3e-5 * typical_flow,
            squared_pressure=1e-7 * pressure**2,
            price=1e-5 * case.settings.market.value_of_lost_load,
        )


def rounding(*sizes: ArrayLike) -> Floats:
    """The error of arithmetic on numbers as large as any of these."""
    return np.asarray(ROUNDING * max(np.nansum(np.abs(size)) for size in sizes))
