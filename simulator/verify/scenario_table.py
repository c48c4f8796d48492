"""The cleared scenarios against each other, the schedule and the bookings."""

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.limits import burn_at
from ndcgem.simulator.verify.power import offered_wind_mw
from ndcgem.simulator.verify.reading import read_grid
from ndcgem.simulator.verify.tolerances import ROUNDING


def check_scenarios(day: Day, frame: pd.DataFrame) -> None:
    numbers = [str(k) for k in range(max(frame["scenario"].nunique(), 1))]
    series = [("wind", "all"), ("deviation", "all"), *(("burn", n) for n in names(day.case.gfus))]
    series.append(("price", "all"))
    if day.design.wind == "scenarios" and frame["kind"].eq("load_error").any():
        series += [("load_error", "all"), ("gas_error", "all")]
    keys = [(number, *one) for one in series for number in numbers]
    columns = read_grid(day.found, "scenarios", frame, keys)
    shape = (len(series), len(numbers), len(day.hours))
    values = columns["value"].reshape(shape)
    wind_mw, deviation, burn = values[0], values[1], values[2 : 2 + len(day.case.gfus)]
    scenarios = [f"scenario {number}" for number in numbers]
    _check_probabilities(day, scenarios, columns["probability"].reshape(shape))
    _check_price(day, columns["probability"].reshape(shape)[0, :, 0], values[2 + len(burn)])
    _check_wind(day, scenarios, wind_mw)
    _check_burn(day, scenarios, burn)
    expected = burn.sum(axis=0) - day.gfus["contracted"].sum(axis=0)
    day.found.of(scenarios).equal(
        "deviation", deviation, "burn less contracted", expected, day.within.gas
    )


def _check_probabilities(day: Day, scenarios: list[str], cells: Floats) -> None:
    """`cells` is [series, scenario, hour]."""
    probability, found = np.median(cells, axis=(0, 2))[:, None], day.found.of(scenarios)
    for series in cells:
        found.equal("probability", series, "that of its other rows", probability, 0)
    found = found.at(day.date.isoformat())
    found.not_negative("probability", probability, 0)
    day.totals.of(["scenarios"]).equal(
        "the sum of probabilities", probability.sum(), "certainty", 1, ROUNDING
    )


def _check_price(day: Day, probability: Floats, price: Floats) -> None:
    """`price` is [scenario, hour]."""
    if not day.case.buses:
        return
    settings, buses, within = day.case.settings, day.buses, day.within.price
    found, weight = day.found.of(["all buses"]), probability.copy()
    found.equal(
        "forecast_price", buses["forecast_price"].mean(axis=0), "scenario 0's", price[0], within
    )
    if settings.rules.pricing != "marginal":
        return
    if settings.rules.day_ahead_price == "forecast" or len(price) == 1:
        told = buses["forecast_price"]
        day.about(day.case.buses).equal(
            "da_price", buses["da_price"], "forecast_price", told, within
        )
        return
    weight[0] += settings.market.day_ahead_weight
    found.equal(
        "da_price",
        buses["da_price"].mean(axis=0),
        "the scenarios'",
        weight @ price / weight.sum(),
        within,
    )


def _check_wind(day: Day, scenarios: list[str], wind_mw: Floats) -> None:
    found, within = day.found.of(scenarios), day.within.mw
    found.not_negative("wind", wind_mw, within)
    capacity = day.today(day.system.wind_capacity_mw).sum(axis=0)
    found.at_most("wind", wind_mw, "the farms' capacity", capacity, within)
    offer = day.farms["available_mw"] if day.design.wind == "actual" else offered_wind_mw(day)
    found.of(scenarios[:1]).equal("wind", wind_mw[:1], "the offer", offer.sum(axis=0), within)


def _check_burn(day: Day, scenarios: list[str], burn: Floats) -> None:
    """`burn` is [GFU, scenario, hour]."""
    gfus, within = day.case.gfus, day.within.gas
    for unit, on, own_burn in zip(gfus, day.units["da_on"][day.is_gfu], burn, strict=True):
        found, curve = day.found.of(scenarios), day.case.curves[unit.name].per_hour
        least, most = curve[0] * (unit.name not in day.case.tank_of), curve[-1] + unit.startup_fuel
        found.at_least(f"the burn of {unit.name}", own_burn, "its least", on * least, within)
        found.at_most(f"the burn of {unit.name}", own_burn, "its greatest", on * most, within)
    found = day.about(gfus)
    found.equal("da_burn", day.gfus["da_burn"], "its burn in scenario 0", burn[:, 0], within)
    booked = day.gfus["booked"]
    if day.may_hold_reserve:  # it books gas for its reserve too
        may_run = np.maximum(day.units["da_on"][day.is_gfu], day.keeps_reserve)
        full = may_run * (burn_at(day, -1) + day.start_gas)
        found.at_most("booked", booked, "its burn at full output", full, within)
    else:
        found.equal("booked", booked, "its greatest burn", burn.max(axis=1), within)
