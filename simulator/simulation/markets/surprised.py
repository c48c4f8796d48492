"""Bids as surprises leave them, and what each hour of real time knows of those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.bids import GAS_STORES, LOADS, GasBids, PowerBids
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
GAS_NETWORK = ("gas_suppliers", "compressors", "pipes", GAS_STORES)


def power_under(who: Register, bids: PowerBids, hours: range, met: Surprises) -> PowerBids:
    case = who.system.case
    load_mw = who.system.load_mw[:, hours.start : hours.stop] + met.load_error_mw
    tables = {failure.table for failure in met.failures}
    for kind in (kind for kind in who.terms.resources if kind.table in tables):
        left = share_left(met.failures, case, kind.table, hours)
        bids = bids.changed(kind.table, **kind.failing(bids, left))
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
    """Once the gas `is_priced`, a supplier's failure leaves the lowest offer as it was. A store's
    lowers its rates, from which it has yet to offer."""
    case, whole = who.system.case, bids.demand + bids.forgone
    error = np.pad(met.gas_error, ((0, len(bids.store_stock)), (0, 0)))
    asked = error * np.divide(bids.demand, whole, np.ones_like(whole), where=whole > 0)
    demand = bids.demand + asked
    growth = np.divide(demand, bids.demand, np.zeros_like(demand), where=bids.demand > 0)
    network, stores = bids.hours, bids.stores
    if any(failure.table in GAS_NETWORK for failure in met.failures):
        wells, pipes, in_store = (
            share_left(met.failures, case, t, hours) for t in ("gas_suppliers", "pipes", GAS_STORES)
        )
        shares = zip(np.vstack([wells, in_store, in_store]).T, pipes.T, strict=True)
        network = tuple(
            GasHour(
                planned.label,
                planned.supply_limit * of_supply,
                planned.compressors_out | _failed(met.failures, "compressors", hour),
                planned.supply_limit if is_priced else None,
                tuple((planned.pipe_share * of_pipes).tolist()),
            )
            for planned, (of_supply, of_pipes), hour in zip(bids.hours, shares, hours, strict=True)
        )
        stores = stores | {name: stores[name] * in_store for name in ("most_out", "most_in")}
    return replace(
        bids,
        hours=network,
        stores=stores,
        demand=demand,
        forgone=bids.forgone + (error - asked),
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
    """Whether a part of the gas system fails on which the day was cleared."""
    return met is not None and any(
        f.table in GAS_NETWORK and f.start < day.hours.stop and f.stop > day.hours.start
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
        wanted, asked = actual.demand + gas.shifted, gas.cycles[-1].wanted
        error = np.where(np.isclose(wanted, asked, rtol=1e-12, atol=0), 0, wanted - asked)
        # A low-priority load that was curtailed keeps to what it was given.
        follows = bids.high_priority[:, None] & bids.would_buy
        follows |= gas.served >= (1 - _IN_FULL) * asked
        claims = np.minimum(gas.served + error.clip(0) * follows, wanted)
        served = np.where(error != 0, np.maximum(claims, 0), gas.served)
        return replace(day, gas_bids=actual, gas=replace(gas, served=served))

    def schedule(self, schedule: Schedule) -> Schedule:
        hours = range(self.now, self.now + len(schedule.power.hours))
        known = self._over(hours)
        if not self.who.system.case.settings.operator.replans:
            known.load_error_mw[:, 1:] = 0
        power = power_under(self.who, schedule.power, hours, known)
        is_working = self.is_working(range(hours.start, hours.stop + 1))
        return replace(schedule, power=power, available=schedule.available & is_working)

    @property
    def news(self) -> tuple[Failure, ...]:
        """The failures that go on, and that today was not cleared on."""
        foreseen = self.today.foreseen.failures if self.today.foreseen else ()
        return tuple(f for f in self._begun if f.stop > self.now and f not in foreseen)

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
