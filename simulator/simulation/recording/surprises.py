"""The rows of the table `surprises`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import Named
from ndcgem.scenarios.surprises import FALLIBLE, Surprises, rows_of, share_left
from ndcgem.simulator.simulation.recording.day import Day
from ndcgem.simulator.simulation.register import Register


def surprise_rows(recorded: Day) -> Iterator[tuple[object, ...]]:
    who, day, actual = recorded.market.register, recorded.cleared, recorded.actual
    system, hours = who.system, day.hours
    served = day.gas.served[: len(system.gas_loads)]
    # Even without surprises, a store may run dry and a gas load go short.
    if not (day.foreseen or (actual and actual.gas_cut[: len(served)].any())):
        return
    announced, da = (_values(who, hours, met) | {"served": served} for met in (None, day.foreseen))
    rt = {kind: values * np.nan for kind, values in da.items()}
    if actual:
        rt = _values(who, hours, actual.surprises) | {"served": actual.served}
    rows: dict[str, Sequence[Named]] = {table: rows_of(system.case, table) for table in FALLIBLE}
    rows |= {"loads": system.case.loads, "gas_loads": system.gas_loads, "served": system.gas_loads}
    places = [
        (kind, k, rows[kind][k].name)
        for kind in announced
        for k in who.order.of([row.name for row in rows[kind]], kind.removesuffix("s"))
    ]
    for t, label in enumerate(day.power_bids.hours):
        for kind, k, name in places:
            both = da[kind][k, t], rt[kind][k, t]
            if any(abs(value - announced[kind][k, t]) > 0 for value in both):
                yield label, kind, name, *both


def _values(who: Register, hours: range, met: Surprises | None) -> dict[str, Floats]:
    system, met = who.system, met or Surprises(np.zeros((1, 1)), np.zeros((1, 1)), ())
    return {
        "loads": system.load_mw[:, hours] + met.load_error_mw,
        "gas_loads": system.gas_demand[:, hours] + met.gas_error,
        **{table: share_left(met.failures, system.case, table, hours) for table in FALLIBLE},
    }
