"""The power network: balance, flows and their limits, wind and shed load."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ndcgem.scenarios.arrays import Bools, Floats, sum_by
from ndcgem.simulator.verify.bids import trader_shares
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.findings import names


def check_power(day: Day) -> None:
    _check_wind(day)
    for stage in day.stages:
        out = day.at(stage).lines_out[day.hours.start : day.hours.stop]
        in_service = lines_in_service(day, stage)
        _check_shed(day, stage)
        _check_line_limits(day, stage, in_service)
        for lines_out in set(out):
            hours = np.array([hour == lines_out for hour in out])
            _check_power_flow(day, stage, hours, in_service[: len(day.case.lines), hours.argmax()])


def lines_in_service(day: Day, stage: str) -> Bools:
    """AC lines, then DC lines."""
    lines, out = day.case.lines + day.case.dc_lines, day.at(stage).lines_out
    in_service = [[line.name not in out[hour] for hour in day.hours] for line in lines]
    return np.array(in_service, bool).reshape(-1, len(day.hours))


def sheddable_mw(day: Day, stage: str) -> Floats:
    """By load."""
    return day.today(day.at(stage).load_mw).clip(0)


def draw_mw(day: Day, stage: str) -> Floats:
    """By unit."""
    return (-day.units[f"{stage}_mw"]).clip(0)


def _check_wind(day: Day) -> None:
    farms, found, within = day.farms, day.about(day.case.wind_farms), day.within.mw
    for stage in day.stages:
        found.not_negative(f"{stage}_mw", farms[f"{stage}_mw"], within)
        found.equal(f"{stage}_on", farms[f"{stage}_on"], "a wind farm's", 1, 0)
    capacity, actual = day.today(day.system.wind_capacity_mw), _actual_wind_mw(day)
    found.at_most("da_mw", farms["da_mw"], "its capacity", capacity, within)
    if day.design.wind == "actual":
        known = farms["available_mw"] if day.has_real_time else actual
        found.at_most("da_mw", farms["da_mw"], "the actual wind", known, within)
    else:
        found.at_most("da_mw", farms["da_mw"], "its offer", offered_wind_mw(day), within)
    if day.has_real_time:
        available = farms["available_mw"]
        found.at_most("rt_mw", farms["rt_mw"], "available_mw", available, within)
        found.at_most("available_mw", available, "its capacity", capacity, within)
        found.equal("available_mw", available, "the case's actual wind", actual, within)
        for name in ("lost_mw", "tripped"):
            found.equal(name, farms[name], "a wind farm's", 0, 0)


def offered_wind_mw(day: Day) -> Floats:
    return day.today(day.at("da").wind_forecast_mw) * day.bids_of(day.case.wind_farms)[1]


def _actual_wind_mw(day: Day) -> Floats:
    """NaN where it is drawn."""
    case, settings = day.case, day.case.settings
    shares = np.full((len(case.wind_farms), len(day.hours)), np.nan)
    scale = settings.system.forecast_error_scale
    for k, farm in enumerate(case.wind_farms):
        forecast = day.today(case.profile(farm.forecast_profile))
        drawn = farm.actual_profile is None or settings.wind.actuals == "drawn"
        if scale == 0 or farm.kind != "wind" or not drawn:
            actual = day.today(case.profile(farm.actual_profile or farm.forecast_profile))
            shares[k] = forecast + scale * (actual - forecast)
    has_failed = day.met.cells[day.stages[-1]]["wind_farms"] == 0
    return np.where(
        has_failed, 0, shares.clip(0, 1) * day.today(day.system.actual.wind_capacity_mw)
    )


def _check_shed(day: Day, stage: str) -> None:
    found, within = day.about(day.case.buses), day.within.mw
    shed, spill = f"{stage}_shed_mw", f"{stage}_spill_mw"
    found.not_negative(shed, day.buses[shed], within)
    found.not_negative(spill, day.buses[spill], within)
    load = day.by_bus(day.case.loads, sheddable_mw(day, stage))
    load += day.by_bus(day.case.units, draw_mw(day, stage))
    found.at_most(shed, day.buses[shed], "its load", load, within)


def _check_line_limits(day: Day, stage: str, in_service: Bools) -> None:
    case, what = day.case, f"{stage}_mw"
    limit = column(case.lines, "limit_mw")
    least = np.where(in_service, np.vstack([-limit, column(case.dc_lines, "min_mw")]), 0)
    most = np.where(in_service, np.vstack([limit, column(case.dc_lines, "max_mw")]), 0)
    found = day.about(case.lines + case.dc_lines)
    found.at_least(what, day.lines[what], "the line's limit", least, day.within.mw)
    found.at_most(what, day.lines[what], "the line's limit", most, day.within.mw)


def _injection_mw(day: Day, stage: str) -> Floats:
    """What each bus sends into the AC lines."""
    case, mw = day.case, f"{stage}_mw"
    dc_mw = day.lines[mw][len(case.lines) :]
    return (
        day.by_bus(case.sellers, day.sellers[mw])
        - day.by_bus(case.loads, day.today(day.at(stage).load_mw))
        + day.buses[f"{stage}_shed_mw"]
        - day.buses[f"{stage}_spill_mw"]
        + day.by_bus(case.dc_lines, dc_mw, "to_bus")
        - day.by_bus(case.dc_lines, dc_mw, "from_bus")
        - trader_shares(day) * day.virtual["bought_mw"] * (stage == "da")
    )


def _check_power_flow(day: Day, stage: str, hours: Bools, in_service: Bools) -> None:
    """Both of Kirchhoff's laws, in hours with the same lines. Together they fix the flows."""
    case = day.case
    lines = [line for line, there in zip(case.lines, in_service, strict=True) if there]
    at_bus = sparse.eye_array(len(case.buses), format="csr")
    incidence = at_bus[day.buses_of(lines, "from_bus")] - at_bus[day.buses_of(lines, "to_bus")]
    count, island = connected_components(incidence.T @ incidence, directed=False)
    islands = [f"the island of {case.buses[list(island).index(k)].name}" for k in range(count)]
    flow = day.lines[f"{stage}_mw"][: len(case.lines)][in_service]
    injection = np.where(hours, _injection_mw(day, stage), np.nan)
    surplus, within = sum_by(island, injection, count), day.within.mw
    day.found.of(islands).equal(f"{stage} supply less load", surplus, "balance", 0, within)
    day.about(case.buses).equal(
        f"{stage} flow out on lines", incidence.T @ flow, "its injection", injection, within
    )
    shift = column(lines, "shift_mw")
    fitted = shift + _fitted_flow(incidence, column(lines, "reactance"), flow - shift)
    day.found.of(names(lines)).equal(
        f"{stage}_mw", np.where(hours, flow, np.nan), "the DC power flow", fitted, within
    )


def _fitted_flow(incidence: sparse.csr_array, reactance: Floats, flow: Floats) -> Floats:
    """The nearest flows that bus angles can drive. A line without reactance may carry any."""
    rigid = reactance[:, 0] == 0
    count, group = connected_components(incidence[rigid].T @ incidence[rigid], directed=False)
    across = incidence[~rigid] @ sparse.eye_array(count, format="csr")[group]
    across.eliminate_zeros()
    references = np.unique(connected_components(across.T @ across)[1], return_index=True)[1]
    free = np.setdiff1d(np.arange(count), references)
    per_angle = sparse.diags_array(1 / reactance[~rigid, 0]) @ across[:, free]
    fitted = flow.copy()
    fitted[~rigid] = 0
    if len(free):
        # Least squares, in the form that does not square the spread of the reactances.
        lines = sparse.eye_array(per_angle.shape[0])
        system = sparse.block_array([[lines, per_angle], [per_angle.T, None]], format="csc")
        solved = splu(system).solve(np.pad(flow[~rigid], ((0, len(free)), (0, 0))))
        fitted[~rigid] = per_angle @ solved[-len(free) :]
    return fitted
