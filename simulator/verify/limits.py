"""What limits a unit, and the cases in which an outage or a lack of gas overrides its rules."""

import numpy as np

from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.simulator.verify.day import Day, column

# No cleared hour lies further ahead.
_FORESEEN_H = 48


def least_mw(day: Day) -> Floats:
    return _curve_end_mw(day, 0)


def greatest_mw(day: Day) -> Floats:
    return _curve_end_mw(day, -1)


def available_mw(day: Day) -> Floats:
    """[unit, hour]: outages aside."""
    return greatest_mw(day) * day.hourly(day.case.units, None, "availability_profile")


def runs_dry(day: Day, stage: str) -> Bools:
    """Where a unit's only fuel is so low that it may have to fall at once, or stop. A schedule may
    keep what it has for any hour."""
    case, dry = day.case, np.zeros((len(day.case.units), len(day.hours)), dtype=bool)
    hours = np.ceil((greatest_mw(day) - least_mw(day)) / ramps_mw(day)[1]) + 1
    for g in np.flatnonzero(day.has_tank.ravel() & ~day.is_gfu):
        k = case.tank_of[case.units[g].name]
        users = (name for name, tank in case.tank_of.items() if tank == k)
        rate = sum(case.curves[name].per_hour[-1] for name in users)
        is_limited = np.isfinite(case.tanks[k].opening)
        dry[g] = is_limited & (
            (stage == "da") | (day.tanks[f"{stage}_stock"][k] <= rate * hours[g])
        )
    return dry


def ramps_mw(day: Day) -> tuple[Floats, Floats]:
    """Up, and down."""
    up, down = (column(day.case.units, name) for name in ("ramp_mw", "ramp_down_mw"))
    return up, np.where(np.isinf(down), up, down)


def is_free(day: Day, stage: str) -> Bools:
    """[unit, 1]: whether nothing but its offer decides its output in an hour."""
    is_quick = np.minimum(*ramps_mw(day)) >= greatest_mw(day) - least_mw(day)
    floors = (column(day.case.units, f"{side}_min_mw", 0) for side in ("startup", "shutdown"))
    if stage == "rt":
        return is_quick & (not day.keeps_reserve)
    return is_quick & (not day.may_hold_reserve) & (sum(floors) == 0)


def switching_mw(day: Day, field: str) -> Floats:
    """`startup_mw` or `shutdown_mw`."""
    given = column(day.case.units, field)
    return np.where(np.isinf(given), nearest_zero_mw(day), given)


def switching_floor_mw(day: Day) -> Floats:
    """A unit that consumes draws no more than a ramp next to a start or a stop."""
    floor = nearest_zero_mw(day) - np.minimum(*ramps_mw(day))
    return np.maximum(floor, least_mw(day)) if day.by_current_rules else least_mw(day)


def nearest_zero_mw(day: Day) -> Floats:
    return np.clip(0, least_mw(day), greatest_mw(day))


def gas_cap(day: Day, stage: str) -> Floats:
    """The burn to which the rules hold each GFU, beside the network's limits."""
    settings = day.case.settings
    if day.joint and settings.rules.spare_capacity == "withheld" and stage == "rt":
        return day.cycles.of(day.cycles.gfus, "booked")[-1]
    # Renominations replace the confirmed gas that the schedule was cleared on.
    if _offers_confirmed_only(day) and (stage == "rt" or not settings.rules.renomination_hours):
        # One that must stay on burns its minimum, confirmed or not.
        return np.maximum(day.gfus["contracted"], burn_at(day, 0))
    return np.full_like(day.gfus["contracted"], np.inf)


def burn_at(day: Day, end: int) -> Floats:
    """Of each GFU, at the first or last point of its curve."""
    return np.array([day.case.curves[unit.name].per_hour[end] for unit in day.case.gfus])[:, None]


def forced_off(day: Day, stage: str) -> Bools:
    """Out, tripped, or held below its minimum burn: it stops whatever else binds it."""
    starved = day.by_unit(gas_cap(day, stage) < burn_at(day, 0) - day.within.gas)
    tripped = (day.units["tripped"] == 1) & (stage == "rt")
    return ~day.today(day.at(stage).unit_available) | starved | tripped


def forced_down(day: Day, stage: str) -> Bools:
    """Where a unit may fall faster than its ramp: as far as an outage or its cap calls for."""
    forced = day.units[f"{stage}_mw"] >= _ceiling_mw(day, stage) - day.within.mw
    forced |= runs_dry(day, stage)
    if stage == "rt":
        return forced | day.by_unit(day.gfus["shortfall"] > 0)
    is_informed = not day.joint and day.case.settings.agents.gfu_offers == "informed"
    if is_informed or _offers_confirmed_only(day) or _pipeline_limits_schedule(day):
        forced[day.is_gfu, 0] = True
    return forced


def may_lack_gas(day: Day) -> Bools:
    """Where the schedule may release a unit without fuel that its past, or `must_run`, would have
    held on."""
    is_off = day.units["da_on"] == 0
    return is_off & (day.is_gfu[:, None] & _pipeline_limits_schedule(day) | runs_dry(day, "da"))


def _offers_confirmed_only(day: Day) -> bool:
    return not day.joint and day.case.settings.agents.offer_confirmed_only


def _pipeline_limits_schedule(day: Day) -> bool:
    most_taken = day.served_first.sum(axis=0) + burn_at(day, -1).sum()
    offered = day.today(day.at("da").supply_limit) * day.bids_of(day.case.gas_suppliers)[1]
    is_scarce = (offered.sum(axis=0) < most_taken).any()
    is_seen = day.joint or day.case.settings.rules.information_sharing
    return is_seen and bool(is_scarce or day.case.has_linear_gas or day.summary["gas_cuts"] > 0)


def _ceiling_mw(day: Day, stage: str) -> Floats:
    """The greatest output from which its ramp reaches each outage and cap that lies ahead."""
    hours, ahead = len(day.hours), _FORESEEN_H
    out = ~day.at(stage).unit_available[:, day.hours.start + 1 : day.hours.stop + ahead + 1]
    ceiling = np.full((len(out), hours + ahead), np.inf)
    ceiling[:, : out.shape[1]] = np.where(out, switching_mw(day, "shutdown_mw"), np.inf)
    for g, unit in enumerate(day.case.units):
        if unit.availability_profile:
            share = day.case.profile(unit.availability_profile)[day.hours.start :][: hours + ahead]
            ceiling[g, : len(share)] = np.minimum(
                ceiling[g, : len(share)], share * greatest_mw(day)[g]
            )
    for g, cap in zip(np.flatnonzero(day.is_gfu).tolist(), gas_cap(day, stage), strict=True):
        if np.isfinite(cap).all():
            curve = day.case.curves[day.case.units[g].name]
            # Tomorrow's caps are not in today's tables, so they may be as low as any.
            burn = np.pad(cap - day.within.delivery, (0, ahead))
            capped = np.interp(burn, curve.per_hour, curve.mw)
            ceiling[g] = np.minimum(ceiling[g], capped)
    ramp = ramps_mw(day)[1][:, 0]
    for t in reversed(range(hours + ahead - 1)):
        ceiling[:, t] = np.minimum(ceiling[:, t], ceiling[:, t + 1] + ramp)
    return ceiling[:, :hours]


def forced_up(day: Day, stage: str) -> Bools:
    """Where a unit that consumes must let go faster than its ramp, as an outage lies ahead."""
    hours, ramp = len(day.hours), np.minimum(ramps_mw(day)[0], greatest_mw(day) - least_mw(day))
    out = ~day.at(stage).unit_available[:, day.hours.start + 1 :]
    floor = np.full((len(out), hours), -np.inf)
    for ahead in range(min(_FORESEEN_H, out.shape[1])):
        is_out = out[:, ahead : ahead + hours]
        needed = np.where(is_out, switching_floor_mw(day) - ahead * ramp, -np.inf)
        floor[:, : is_out.shape[1]] = np.maximum(floor[:, : is_out.shape[1]], needed)
    return day.units[f"{stage}_mw"] <= floor + day.within.mw


def _curve_end_mw(day: Day, end: int) -> Floats:
    return np.array([day.case.curves[unit.name].mw[end] for unit in day.case.units])[:, None]
