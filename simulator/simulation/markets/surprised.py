"""Bids as surprises leave them, and what each hour of real time knows of those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.bids import LOADS, UNITS, GasBids, PowerBids
from ndcgem.clearing.gas.state import GasHour
from ndcgem.clearing.real_time.hour import Schedule
from ndcgem.clearing.resources.loads import Loads
from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.scenarios.chance import COLD_PERSISTENCE
from ndcgem.scenarios.surprises import Failure, Surprises, share_left
from ndcgem.simulator.simulation.day_record import ClearedDay
from ndcgem.simulator.simulation.register import Register

# A load that got all but this share of its demand was served in full.
_IN_FULL = 1e-4
_GAS_NETWORK = ("gas_suppliers", "compressors")


def power_under(who: Register, bids: PowerBids, hours: range, met: Surprises) -> PowerBids:
    case = who.system.case
    load_mw = who.system.load_mw[:, hours.start : hours.stop] + met.load_error_mw
    is_working = share_left(met.failures, case, "units", hours) > 0
    available = bids.unit_available
    failed = bids.units["failed"] | (available & ~is_working)
    bids = bids.changed(UNITS, available=available & is_working, failed=failed)
    return replace(
        bids.changed(LOADS, **who.terms.kind(Loads).demanding(load_mw)),
        lines_out=tuple(
            out | _failed(met.failures, "lines", hour)
            for out, hour in zip(bids.lines_out, hours, strict=True)
        ),
    )


def gas_under(
    who: Register, bids: GasBids, hours: range, met: Surprises, *, is_priced: bool
) -> GasBids:
    """Once the gas `is_priced`, a supplier's failure leaves the lowest offer as it was."""
    whole = bids.demand + bids.forgone
    asked = met.gas_error * np.divide(bids.demand, whole, np.ones_like(whole), where=whole > 0)
    demand = bids.demand + asked
    growth = np.divide(demand, bids.demand, np.zeros_like(demand), where=bids.demand > 0)
    network = bids.hours
    if any(failure.table in _GAS_NETWORK for failure in met.failures):
        left = share_left(met.failures, who.system.case, "gas_suppliers", hours).T
        network = tuple(
            GasHour(
                planned.label,
                planned.supply_limit * share,
                planned.compressors_out | _failed(met.failures, "compressors", hour),
                planned.supply_limit if is_priced else None,
            )
            for planned, share, hour in zip(bids.hours, left, hours, strict=True)
        )
    return replace(
        bids,
        hours=network,
        demand=demand,
        forgone=bids.forgone + (met.gas_error - asked),
        curtailable=np.maximum(demand, 0),
        shiftable=bids.shiftable * growth,
    )


def _failed(failures: Sequence[Failure], table: str, hour: int) -> frozenset[str]:
    return frozenset(f.name for f in failures if f.table == table and f.start <= hour < f.stop)


def beyond(met: Surprises, day: ClearedDay) -> Surprises:
    """What the day was not cleared on."""
    if not (known := day.foreseen):
        return met
    return Surprises(
        met.load_error_mw - known.load_error_mw,
        met.gas_error - known.gas_error,
        tuple(failure for failure in met.failures if failure not in known.failures),
    )


def loses_gas(met: Surprises | None, day: ClearedDay) -> bool:
    """Whether a supplier or a compressor fails on which the day was cleared."""
    return met is not None and any(
        f.table in _GAS_NETWORK and f.start < day.hours.stop and f.stop > day.hours.start
        for f in beyond(met, day).failures
    )


@dataclass(frozen=True)
class Unfolding:
    """What is known in the calendar's hour `now`: the failures that have begun, and the loads'
    present errors, which are expected to fade."""

    who: Register
    today: ClearedDay
    met: Surprises
    now: int

    def gas_side(self, day: ClearedDay) -> ClearedDay:
        """With the loads' claims in place of what they were scheduled."""
        bids, gas = day.gas_bids, day.gas
        known = self._over(day.hours)
        if day.foreseen:
            failures = tuple(f for f in known.failures if f not in day.foreseen.failures)
            known = replace(known, failures=failures)
        actual = gas_under(self.who, bids, day.hours, known, is_priced=True)
        wanted, error = actual.demand + gas.shifted, actual.demand - bids.demand
        # A low-priority load that was curtailed keeps to what it was given.
        follows = bids.high_priority[:, None] & bids.would_buy
        follows |= gas.served >= (1 - _IN_FULL) * (bids.demand + gas.shifted)
        claims = np.where(follows, gas.served + error, np.minimum(gas.served, wanted))
        served = np.where(error != 0, np.maximum(claims, 0), gas.served)
        return replace(day, gas_bids=actual, gas=replace(gas, served=served))

    def schedule(self, schedule: Schedule) -> Schedule:
        """A line that has failed is taken to stay out for the whole window."""
        hours = range(self.now, self.now + len(schedule.power.hours))
        known = self._over(hours)
        if not self.who.system.case.settings.operator.updates_forecast:
            known.load_error_mw[:, 1:] = 0
        failed = _failed(known.failures, "lines", self.now)
        power = power_under(self.who, schedule.power, hours, known)
        is_working = self.is_working(range(hours.start, hours.stop + 1))
        return replace(
            schedule,
            power=replace(power, lines_out=tuple(out | failed for out in power.lines_out)),
            available=schedule.available & is_working,
        )

    def is_working(self, hours: range) -> Bools:
        """[unit, hour]."""
        return share_left(self._begun, self.who.system.case, "units", hours) > 0

    @property
    def _begun(self) -> tuple[Failure, ...]:
        return tuple(failure for failure in self.met.failures if failure.start <= self.now)

    def _over(self, hours: range) -> Surprises:
        system, t = self.who.system, self.now - self.today.first_hour
        lead_h = np.array(hours) - self.now
        fading = np.where(lead_h >= 0, COLD_PERSISTENCE**lead_h, 0)

        def faded(error: Floats, announced: Floats) -> Floats:
            size = announced[:, hours.start : hours.stop]
            expected = np.outer(error[:, t], fading)
            return np.where(lead_h > 0, np.maximum(expected, -np.abs(size)), expected)

        load_mw = faded(self.met.load_error_mw, system.load_mw)
        return Surprises(load_mw, faded(self.met.gas_error, system.gas_demand), self._begun)
