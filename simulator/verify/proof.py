"""The day-ahead clearing's own record: its gaps, its rounds of gas checks and their cuts."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from ndcgem.simulator.results.tables import Tables
from ndcgem.simulator.verify.costs import check_total
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.gas_network import withdrawals
from ndcgem.simulator.verify.reading import Key, keys_of, read_grid
from ndcgem.simulator.verify.tolerances import ROUNDING

_STATUSES = ("optimal", "work_limit", "gas_unconverged")

# By cut, iteration and kind: each time and node, with its coefficient and the limit.
Cuts = dict[Key, list[tuple[str, str, float, float]]]


def check_proof(day: Day, tables: Tables) -> None:
    status = tables["summary"]["status"].iloc[0]
    _check_gaps(day, status)
    cuts = _read_cuts(day, tables["gas_cuts"])
    check_total(day, "gas_cuts", len(cuts), 0)
    check_total(day, "gas_iterations", len(tables["benders"]), 0)
    _check_rounds(day, tables["benders"], Counter(iteration for _, iteration, _ in cuts))
    _check_cuts(day, cuts)
    if not day.case.has_linear_gas:
        _check_capacity_prices(day, cuts)


def _check_gaps(day: Day, status: str) -> None:
    found, summary, asked = day.totals, day.summary, day.case.settings.solver.gap
    found.never(status not in _STATUSES, f"status is none of {', '.join(_STATUSES)}")
    for name in ("gap", "seconds"):
        found.not_negative(name, summary[name], 0)
    if status == "optimal" and asked is not None:
        found.at_most("gap", summary["gap"], "solver.gap", asked, 1e-6)
    objective, bound = summary["objective"], summary["lower_bound"]
    found.never(np.isnan(bound) != np.isnan(summary["bound_gap"]), "only one bound column is empty")
    found.at_most("lower_bound", bound, "objective", objective, 1e-6 * abs(objective))
    distance = np.maximum(objective - bound, 0) / (abs(objective) or 1)
    found.equal("bound_gap", summary["bound_gap"], "the relative distance", distance, ROUNDING)


def _read_cuts(day: Day, frame: pd.DataFrame) -> Cuts:
    cuts: Cuts = defaultdict(list)
    nodes = names(day.case.gas_nodes)
    cells = zip(keys_of("gas_cuts", frame), frame["coefficient"], frame["limit"], strict=True)
    for (time, cut, iteration, kind, node), coefficient, limit in cells:
        if time not in day.found.times or node not in nodes or kind not in ("capacity", "premium"):
            day.found.add(time, f"cut {cut} at {node}", "gas_cuts should have no such row")
        elif not np.isfinite([coefficient, limit]).all():
            day.found.add(time, f"cut {cut} at {node}", "its coefficient or limit is no number")
        else:
            cuts[cut, iteration, kind].append((time, node, coefficient, limit))
    return cuts


def _check_rounds(day: Day, frame: pd.DataFrame, cuts: Counter[str]) -> None:
    rounds = [str(k + 1) for k in range(len(frame))]
    found = day.totals.of([f"iteration {number}" for number in rounds])
    columns = read_grid(found, "benders", frame, [(number,) for number in rounds])
    found.not_negative("unserved_gas", columns["unserved_gas"], 0)
    listed = np.array([cuts[number] for number in rounds])[:, None]
    found.equal("cuts", columns["cuts"], "their number in gas_cuts", listed, 0)


def _check_cuts(day: Day, cuts: Cuts) -> None:
    taken = dict(zip(names(day.case.gas_nodes), withdrawals(day, "booked"), strict=True))
    for (cut, _, kind), terms in cuts.items():
        times, nodes, coefficients, limits = zip(*terms, strict=True)
        found, hours = day.found.at(times[0]).of([f"cut {cut}"]), map(day.found.times.index, times)
        places = list(zip(nodes, hours, strict=True))
        found.never(len(set(places)) < len(places), "gas_cuts has two rows for one of its nodes")
        found.never(len(set(limits)) > 1, "its rows differ in their limit")
        found.never(
            len(set(times)) > 1 and not day.storage.any(), "it spans hours, with no linepack"
        )
        if kind == "capacity" and day.joint:
            booked = np.dot(coefficients, [taken[node][t] for node, t in places])
            within = day.within.delivery * max(np.abs(coefficients).max(), day.storage.any())
            found.at_most("the weighted booking", booked, "its limit", limits[0], within)


def _check_capacity_prices(day: Day, cuts: Cuts) -> None:
    nodes, price = names(day.case.gas_nodes), day.nodes["capacity_price"]
    limited = {
        (node, time)
        for (_, _, kind), terms in cuts.items()
        if kind == "capacity"
        for time, node, _, _ in terms
    }
    free = np.array([[(node, time) not in limited for time in day.found.times] for node in nodes])
    day.found.of(nodes).never(
        np.reshape(free, price.shape) * price != 0,
        "capacity_price is {}, but no cut limits its withdrawals",
        price,
    )
