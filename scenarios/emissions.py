"""What each unit emits."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.schema import Unit


@dataclass(frozen=True)
class Emissions:
    """Tonnes of CO₂ by unit. The three terms add up, and one of the first two is zero."""

    per_mwh: Floats
    per_fuel: Floats  # in the measure of its curve, whichever fuel it is
    per_backup: Floats  # what backup fuel emits beyond the gas that it replaces

    @classmethod
    def of(cls, case: Case) -> Self:
        factors = [_factors(case, unit) for unit in case.units]
        return cls(*np.reshape(factors, (-1, 3)).T)


def _factors(case: Case, unit: Unit) -> tuple[float, float, float]:
    conditions, curve = case.settings.system, case.curves[unit.name]
    by_fuel = {fuel.casefold(): t for fuel, t in conditions.co2_t_per_mwh.items()}
    own, backup = unit.co2_t_per_mwh, unit.backup_co2_t_per_mwh
    if own is None:
        unlisted = 0.0 if unit.gas_node is None else by_fuel.get("gas", 0.0)
        own = by_fuel.get((unit.fuel or "").casefold(), unlisted)
    mwh_per_fuel = curve.mw[-1] / curve.per_hour[-1] if curve.per_hour[-1] > 0 else 0
    more = (by_fuel.get("oil", 0.0) if backup is None else backup) - own
    per_backup = more * mwh_per_fuel * (unit.gas_node is not None and unit.name in case.tank_of)
    # The curve of a unit that consumes, or is paid to run, says nothing of its fuel.
    shows_fuel = mwh_per_fuel > 0 and curve.mw[0] >= 0 and curve.per_hour.min() >= 0
    if conditions.emissions_follow == "fuel" and shows_fuel:
        return 0, own * mwh_per_fuel, per_backup
    return own, 0, per_backup
