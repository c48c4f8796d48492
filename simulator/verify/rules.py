"""What sellers were told of the rules that a setting turns on."""

import numpy as np

from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.tolerances import rounding


def check_worth(day: Day) -> None:
    """A user's own rule may tell them anything."""
    rules, factors, units = day.case.settings.rules, day.system.emissions, day.case.units
    due = {
        "mwh": -rules.carbon_price * factors.per_mwh,
        "fuel": -rules.carbon_price * factors.per_fuel,
        "stock": rules.carbon_price * factors.per_backup,
        "lost_mwh": -rules.non_delivery_penalty * (day.is_gfu & (not day.joint)),
        "scarce_mwh": rules.performance_rate * (day.is_gfu & (not day.joint)),
    }
    if rules.performance_rate:  # these go by the days before
        del due["stock"], due["lost_mwh"]
    for name, of_units in due.items() if not rules.own else ():
        worth = np.pad(of_units, (0, len(day.case.sellers) - len(units)))[:, None]
        found = day.about(day.case.sellers)
        found.equal(f"rule_worth.{name}", day.worth[name], "the settings'", worth, rounding(worth))
