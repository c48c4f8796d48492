"""The gas network: pressures, flows, prices, who went short and which limits were reached."""

from collections import defaultdict

import numpy as np

from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.simulator.report.charts.diagram import Diagram, at_nodes, name_those, reached
from ndcgem.simulator.report.charts.parts import Hourly, Spec, chart, plain
from ndcgem.simulator.report.reading import Day
from ndcgem.simulator.report.wording import listing, number


@chart(
    "Gas network",
    "Nodes show their pressure, or else their price, and an arrow's area is its flow. Gas flows "
    "from high pressure to "
    "low, so a node at its lowest allowed pressure can draw no more.",
)
def gas_network(day: Day, market: str, stage: str) -> Spec | None:
    run = day.run
    if not run.case.gas_nodes:
        return None
    state = _State(day, market, stage)
    diagram = Diagram(run.gas_places, [(arc.from_node, arc.to_node) for arc in state.arcs])
    kinds = [kind for kind, arcs in run.gas_arcs.items() for _ in arcs]
    price_unit = plain(f"{run.money}/{run.gas}")
    # Where some nodes have no pressure, all show their price.
    has_pressures = not np.isnan(state.pressure).any()
    title, unit, shown = (
        ("Pressure", run.pressure, state.pressure)
        if has_pressures
        else ("Delivered price", f"{run.money}/{run.gas}", state.gas_price + state.capacity_price)
    )
    hover = (
        f"%{{marker.color:,.4~r}} {plain(unit)}<br>"
        f"gas: %{{customdata:,.4~r}} {price_unit}<br>capacity: %{{hovertext:,.4~r}} {price_unit}"
    )
    homes = [gfu.gas_node or "" for gfu in run.case.gfus]
    homes += [load.node for load in run.system.gas_loads]
    short = at_nodes(state.nodes, homes, np.vstack([state.denied, state.curtailed])) > 0
    suppliers = [supplier.node for supplier in run.case.gas_suppliers]
    traces = [
        diagram.links("pipe", [kind == "pipe_flow" for kind in kinds]),
        diagram.links(
            "valve", [kind in ("valve_flow", "regulator_flow") for kind in kinds], dash="dot"
        ),
        diagram.links("compressor", [kind == "compressor_flow" for kind in kinds], width=5),
        diagram.full_links("at its limit", state.full_arcs),
        diagram.flows([arc.name for arc in state.arcs], state.flow, run.gas_flow),
        diagram.marks("short of gas", "square", short, grow=7),
        diagram.marks("lowest pressure", "triangle-down", state.lowest, grow=14),
        diagram.marks(
            "supplier at its limit",
            "circle",
            at_nodes(state.nodes, suppliers, state.full_suppliers.astype(float)) > 0,
        ),
        diagram.nodes(
            _labels(day),
            f"{title} ({unit})",
            shown,
            hover,
            customdata=Hourly(state.gas_price.T),
            hovertext=Hourly(state.capacity_price.T),
        ),
    ]
    return diagram.figure(traces, [state.note(t) for t in range(len(day.hours))])


class _State:
    """Arrays are [row, hour]."""

    def __init__(self, day: Day, market: str, stage: str) -> None:
        self._run, case, real_time = day.run, day.run.case, stage == "real-time"

        def read(kind: str, names: list[str]) -> Floats:
            key = "real_time" if real_time else "booked"
            return day.grid("gas_state", "value", market, names, key, kind)

        def of_gfus(column: str) -> Floats:
            return day.grid("gfu_gas", column, market, day.run.gfus)

        self.nodes = [node.name for node in case.gas_nodes]
        self.arcs = [arc for arcs in day.run.gas_arcs.values() for arc in arcs]
        self.pressure = read("pressure", self.nodes)
        flows = [read(kind, [a.name for a in arcs]) for kind, arcs in day.run.gas_arcs.items()]
        self.flow = day.without_noise(np.vstack(flows))
        self.gas_price = day.grid("gas_prices", "gas_price", market, self.nodes)
        self.capacity_price = day.grid("gas_prices", "capacity_price", market, self.nodes)
        self.curtailed = day.curtailed(market)
        if real_time:
            denied = day.lacked(market, day.run.gfus)
        else:
            denied = of_gfus("nominated") - of_gfus("contracted")
        self.denied = day.without_noise(np.nan_to_num(denied))  # a joint market has no nominations

        self.lowest = reached(
            -self.pressure,
            [None if n.min_pressure is None else -n.min_pressure for n in case.gas_nodes],
        )
        self._highest = reached(self.pressure, [node.max_pressure for node in case.gas_nodes])
        self._suppliers = [supplier.name for supplier in case.gas_suppliers]
        supply_limit = day.run.system.supply_limit[:, day.hours]
        self.full_suppliers = reached(read("injection", self._suppliers), supply_limit)
        self.full_arcs = reached(
            np.abs(self.flow), [getattr(a, "max_flow", None) for a in self.arcs]
        )
        sizes = np.array([(p.reverse_capacity, p.capacity) for p in case.pipes], float).reshape(
            -1, 2
        )
        piped = self.flow[: len(case.pipes)]
        capacity = np.where(piped < 0, sizes[:, :1], sizes[:, 1:]) + 0 * sizes[:, 1:]
        self.full_arcs[: len(piped)] = reached(
            np.abs(piped), capacity * day.run.system.pipe_share[:, day.hours]
        )
        first = len(self.arcs) - len(case.compressors)
        self.full_arcs[first:] |= self._compressing_fully(self.flow[first:])
        self._out = [day.run.system.compressors_out[t] for t in day.hours]

    def note(self, t: int) -> str:
        run, arcs = self._run, [arc.name for arc in self.arcs]
        loads, unit = [load.name for load in run.system.gas_loads], f"{run.money}/{run.gas}"
        short = self._amounts("Short of gas", run.gfus, self.denied[:, t])
        curtailed = self._amounts("Curtailed", loads, self.curtailed[:, t])
        price, capacity = self.gas_price[:, t], self.capacity_price[:, t]
        prices = " to ".join(dict.fromkeys(map(number, (price.min(), price.max()))))
        sentences = [
            short,
            curtailed,
            "" if short or curtailed else "Nobody is denied gas.",
            name_those("At the lowest allowed pressure", self.nodes, self.lowest[:, t]),
            name_those(
                "At the highest", self.nodes, self._highest[:, t] & bool(short or curtailed)
            ),
            name_those(
                "At full capacity",
                arcs + self._suppliers,
                np.r_[self.full_arcs[:, t], self.full_suppliers[:, t]],
            ),
            f"Out of service: {listing(sorted(self._out[t]))}." if self._out[t] else "",
            f"Gas costs {prices} {unit}.",
        ]
        if (dearest := number(capacity.max())) != "0":
            sentences.append(
                f"Capacity costs up to {dearest} {unit}, at {self.nodes[capacity.argmax()]}."
            )
        return " ".join(filter(None, sentences))

    def _amounts(self, opening: str, names: list[str], gas: Floats) -> str:
        order = [k for k in np.argsort(-gas, kind="stable") if gas[k] > 0]
        found = [f"{names[k]} ({number(gas[k])} {self._run.gas_flow})" for k in order]
        return f"{opening}: {listing(found)}." if found else ""

    def _compressing_fully(self, flow: Floats) -> Bools:
        """At the greatest ratio or the greatest power."""
        full = np.zeros(flow.shape, dtype=bool)
        for k, station in enumerate(self._run.case.compressors):
            ends = self.pressure[
                [self.nodes.index(n) for n in (station.from_node, station.to_node)]
            ]
            inlet, outlet = np.where(flow[k] >= 0, ends, ends[::-1])
            ratio = np.divide(outlet, inlet, out=np.ones_like(inlet), where=inlet > 0)
            k1 = station.k1 or 0
            k2 = k1 if station.k2 is None else station.k2
            power = np.abs(flow[k]) * (k1 * ratio**station.alpha - k2)
            at_limit = reached(np.array([ratio, power]), [station.max_ratio, station.max_power])
            full[k] = at_limit.any(axis=0) & (flow[k] != 0)
        return full


def _labels(day: Day) -> list[str]:
    """Each node with its suppliers and GFUs."""
    case, attached = day.run.case, defaultdict(list)
    for supplier in case.gas_suppliers:
        attached[supplier.node].append(supplier.name)
    for gfu in case.gfus:
        attached[gfu.gas_node or ""].append(gfu.name)
    names = [node.name for node in case.gas_nodes]
    return [f"{n} ({listing(attached[n], 2)})" if attached[n] else n for n in names]
