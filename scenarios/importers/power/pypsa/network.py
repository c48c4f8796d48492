"""A whole network: which buses carry what, and what each component becomes."""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case, Curve
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.curves import convex_points
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.parts import (
    EMPTY,
    MJ_PER_MMBTU,
    MJ_PER_MWH,
    PowerPart,
    certain_settings,
    fuel_label,
)
from ndcgem.scenarios.importers.power.profiled import Profiled
from ndcgem.scenarios.importers.power.pypsa import storage
from ndcgem.scenarios.importers.power.pypsa.asset import Asset
from ndcgem.scenarios.importers.power.pypsa.gas import gas_tables, is_stock
from ndcgem.scenarios.importers.power.pypsa.source import Source
from ndcgem.scenarios.importers.power.pypsa.units import Converter
from ndcgem.scenarios.importers.rows import build
from ndcgem.scenarios.schema import (
    PARTICIPANTS,
    Battery,
    Bus,
    CurvePoint,
    DcLine,
    Line,
    Reservoir,
    Unit,
)

_ELECTRIC = re.compile(r"|ac|dc|electric(ity)?|power|(low|high) voltage", re.IGNORECASE)
_GAS = re.compile(r"gas\b|gas_|ch4|methane|[co]cgt", re.IGNORECASE)
_MMBTU_PER_MWH = MJ_PER_MWH / MJ_PER_MMBTU
# PyPSA sheds no load. A lower value would shed a little wherever that saves a start.
_LEAST_LOST_LOAD = 1e5
_GAP = 1e-4


def read_pypsa(path: Path, code_page: str | None, notes: Notes, *, with_gas: bool) -> PowerPart:
    """Without its gas buses, their links are units that buy their fuel as others do."""
    source = Source(path, code_page, notes)
    reader = _Reader(source, with_gas)
    case = reader.case()
    source.note_the_unread()
    return PowerPart(case, tuple(unit.name for unit in case.units), reader.heat_mmbtu)


class _Reader:
    def __init__(self, source: Source, with_gas: bool) -> None:
        self._source, self._notes = source, source.notes
        self._profiled = Profiled(source.notes)
        self._branches = source.assets("Line") + source.assets("Transformer")
        self._wired = {each.text(end) for each in self._branches for end in ("bus0", "bus1")}
        self._carriers = {bus.name: self._carrier(bus) for bus in source.assets("Bus")}
        self._grid = dict.fromkeys(b for b, carrier in self._carriers.items() if not carrier)
        self._nodes = [b for b, carrier in self._carriers.items() if with_gas and carrier == "gas"]
        self._units: list[Unit] = []
        self._points: list[CurvePoint] = []
        self.heat_mmbtu: dict[str, Curve] = {}
        # Stands for an infinite size.
        load_mw = sum(np.abs(load.peek.hourly("p_set")) for load in source.assets("Load"))
        self._plenty_mw = 2 * float(np.max(load_mw)) or 1

    def case(self) -> Case:
        source, profiled = self._source, self._profiled
        for load in self._on_grid("Load"):
            mw = -load.number("sign") * load.hourly("p_set")
            profiled.add_load(load.name, load.bus(), mw, load.where)
        for generator in self._on_grid("Generator"):
            self._add_generator(generator)
        stores, stored = self._stores()
        dc_lines = self._add_links([k for k in source.assets("Link") if k.name not in stored])
        case = replace(
            EMPTY,
            calendar=source.calendar,
            buses=tuple(build(Bus, str(source.path), name=name) for name in self._grid),
            lines=tuple(map(self._line, self._branches)),
            dc_lines=dc_lines,
            units=tuple(self._units),
            unit_curves=tuple(self._points),
            loads=tuple(profiled.loads),
            wind_farms=tuple(profiled.farms),
            batteries=tuple(store for store in stores if isinstance(store, Battery)),
            reservoirs=tuple(store for store in stores if isinstance(store, Reservoir)),
        )
        slopes = (abs(slope) for curve in case.curves.values() for slope in curve.slopes)
        lost_load = float(f"{max(_LEAST_LOST_LOAD, 10 * max(slopes, default=0)):.2g}")
        self._notes.assume(f"Lost load is worth {lost_load:,.0f} per MWh, as PyPSA sheds none")
        self._notes.assume(f"No reserve is held. Each day is proven to {_GAP:.2%} (solver.gap)")
        more: dict[str, Any] = {"solver": {"gap": _GAP}}
        if self._nodes:
            full_burn = sum(case.curves[gfu.name].per_hour[-1] for gfu in case.gfus)
            case = replace(case, **gas_tables(source, self._nodes, profiled, full_burn, lost_load))
            more["gas_unit"] = "MWh"
        self._leave_out_other_carriers(stored)
        market: dict[str, object] = {"value_of_lost_load": lost_load}
        settings = certain_settings(source.path.stem, self._notes, market, **more)
        return _with_unique_names(
            replace(case, settings=settings, profiles=profiled.profiles), self._notes
        )

    def _carrier(self, bus: Asset) -> str:
        """Empty for electricity. A gas bus that was left at the default is known by its name."""
        bus.used.update(("v_nom", "x", "y"))
        carrier = bus.text("carrier")
        if bus.name in self._wired:
            return ""
        if not _ELECTRIC.fullmatch(carrier):
            return "gas" if _GAS.search(carrier) else carrier
        links = (k.peek for k in self._source.assets("Link") if k.text("bus0") == bus.name)
        if _GAS.search(bus.name) and any(
            link.number("efficiency") < 1 or _GAS.search(link.text("bus1")) for link in links
        ):
            self._notes.assume("By its name and its links, a bus carries gas", bus.name)
            return "gas"
        return ""

    def _on_grid(self, kind: str) -> list[Asset]:
        return [asset for asset in self._source.assets(kind) if asset.bus() in self._grid]

    def _line(self, line: Asset) -> Line:
        line.used.update(("x", "type", "length", "num_parallel", "tap_ratio", "tap_position"))
        # On any other carrier PyPSA divides the flows by resistance.
        is_ac = self._source.network.buses["carrier"][line.bus("bus0")] == "AC"
        if not is_ac and line.number("r_pu_eff"):
            line.used.add("r")
            reactance = line.number("r_pu_eff")
        else:
            reactance = line.number("x_pu_eff")
            if not is_ac:
                self._notes.assume("Flows divide as on AC, though the carrier is not", line.name)
        if not math.isfinite(reactance):
            raise InputError(f"{line.where}: its reactance needs an s_nom or a v_nom above 0")
        share, shift = line.number("s_max_pu"), math.radians(line.number("phase_shift", 0))
        limit_mw = line.size * share if share else 0
        if reactance > 0 and not shift and is_ac and line.text("carrier") in ("", "AC"):
            limit_mw = min(limit_mw, math.radians(line.number("v_ang_max", math.inf)) / reactance)
        return build(
            Line,
            line.where,
            name=line.name,
            from_bus=line.bus("bus0"),
            to_bus=line.bus("bus1"),
            reactance=reactance,
            limit_mw=limit_mw if math.isfinite(limit_mw) else None,
            shift_mw=-shift / reactance if shift and reactance else 0,
        )

    def _add_generator(self, generator: Asset) -> None:
        generator.used.add("control")
        if not (sign := generator.number("sign")) or not generator.size:
            generator.leave_out("Assets of size 0")
            return
        if sign > 0 and not generator.number("committable"):
            least, most = self._limits(generator, sign)
            # Only a unit's cost can change by the hour.
            is_priced = np.ptp(generator.peek.hourly("marginal_cost")) and least.min() >= 0
            if (
                np.ptp(least)
                or (np.ptp(most) and not is_priced)
                or np.isfinite(generator.hourly("p_set", np.inf)).any()
            ):
                self._add_plant(generator, sign * least, sign * most, sign)
                return
        converter = self._converter(generator)
        fuel, efficiency = generator.text("carrier"), generator.number("efficiency")
        self._add_unit(converter, generator.bus(), converter.cost(), fuel, efficiency)

    def _add_plant(self, generator: Asset, least_mw: Floats, most_mw: Floats, sign: float) -> None:
        """What it must always make is a unit of its own, so that its cost counts."""
        name, bus, where = generator.name, generator.bus(), generator.where
        price, steady_mw = generator.number("marginal_cost") / sign, max(float(least_mw.min()), 0)
        if price and steady_mw:
            base = f"{name}_minimum"
            self._units.append(build(Unit, where, name=base, bus=bus, must_run=True))
            self._points.append(CurvePoint(unit=base, mw=steady_mw, per_hour=price * steady_mw))
            least_mw, most_mw = least_mw - steady_mw, most_mw - steady_mw
        if price and least_mw.any():
            self._notes.leave_out("The cost of must-take output that changes in time", name)
        words = f"{generator.text('carrier')} {name}"
        self._profiled.add_plant(name, bus, least_mw, most_mw, where, words, price)

    def _limits(self, asset: Asset, mw_per_p: float) -> tuple[Floats, Floats]:
        """Of `p`, which `p_set` fixes where it is given."""
        least, most = asset.limits(self._plenty_mw / mw_per_p)
        fixed = asset.hourly("p_set", np.inf)
        return np.where(np.isinf(fixed), least, fixed), np.where(np.isinf(fixed), most, fixed)

    def _converter(self, asset: Asset) -> Converter:
        return Converter(asset, self._plenty_mw, self._source.step_h, self._profiled)

    def _add_unit(
        self,
        converter: Converter,
        bus: str,
        curve: Curve,
        fuel: str,
        efficiency: float,
        **more: Any,
    ) -> None:
        asset, carriers = converter.asset, self._source.network.carriers
        label = "gas" if _GAS.search(fuel) else fuel_label(fuel)
        co2 = float(carriers["co2_emissions"].get(fuel, 0))
        if efficiency > 0 and co2 > 0:
            more["co2_t_per_mwh"] = co2 / efficiency
        if label == "gas" and 0 < efficiency < 1:
            burn = converter.burn()
            heat = burn.per_hour if asset.kind == "Link" else burn.mw / efficiency
            self.heat_mmbtu[asset.name] = Curve(burn.mw, heat * _MMBTU_PER_MWH)
        self._points += convex_points(asset.name, curve, asset.where, self._notes)
        fields = converter.fields() | more
        self._units.append(build(Unit, asset.where, name=asset.name, bus=bus, fuel=label, **fields))

    def _add_links(self, links: list[Asset]) -> tuple[DcLine, ...]:
        """Returns those within the grid."""
        dc_lines = []
        for link in links:
            start, end = link.bus("bus0"), link.bus("bus1")
            if start in self._grid and end in self._grid:
                least, most = self._limits(link, 1)
                low, high = (link.constant(p, "a DC link's limits") for p in (least, most))
                ends = {"name": link.name, "from_bus": start, "to_bus": end}
                dc_lines.append(build(DcLine, link.where, **ends, min_mw=low, max_mw=high))
            elif end in self._grid:
                self._add_burner(link, start, end)
            elif not (start in self._nodes and end in self._nodes):
                link.leave_out("Links that make no electricity")
        return tuple(dc_lines)

    def _add_burner(self, link: Asset, start: str, end: str) -> None:
        efficiency = link.peek.number("efficiency")
        if efficiency <= 0 or not link.size:
            link.leave_out(
                "Assets of size 0" if efficiency > 0 else "Links that make no electricity"
            )
            return
        converter = self._converter(link)
        fuel = self._source.network.buses["carrier"][start]
        fuel = "gas" if self._carriers[start] == "gas" and not _GAS.search(fuel) else fuel
        if start in self._nodes:
            if converter.low < 0:
                raise InputError(f"{link.where}: p_min_pu is negative, so it would make gas")
            burn, upkeep = converter.burn(), converter.upkeep()
            self._add_unit(converter, end, burn, fuel, efficiency, gas_node=start, **upkeep)
        elif prices := self._fuel_prices(start):
            self._notes.assume("A link buys its fuel at its bus's lowest price", link.name)
            self._add_unit(converter, end, converter.cost(np.min(prices, axis=0)), fuel, efficiency)
        else:
            link.leave_out("Links whose fuel no generator or store at its bus gives")

    def _fuel_prices(self, bus: str) -> list[Floats]:
        stores = filter(is_stock, self._source.assets("Store"))
        sellers = *self._source.assets("Generator"), *stores
        return [each.hourly("marginal_cost") for each in sellers if each.bus() == bus]

    def _stores(self) -> tuple[list[storage.PowerStore], set[str]]:
        """With the names of the links and buses that are part of them."""
        plenty = self._plenty_mw * len(self._source.calendar.times)
        units = self._on_grid("StorageUnit")
        stores = [storage.of_storage_unit(unit, plenty, self._profiled) for unit in units]
        stores += [storage.of_store(store, None, plenty) for store in self._on_grid("Store")]
        links, stored = self._source.assets("Link"), set[str]()
        for store in self._source.assets("Store"):
            if (bus := store.bus()) in self._grid or bus in self._nodes:
                continue
            charging, giving = ([k for k in links if k.bus(e) == bus] for e in ("bus1", "bus0"))
            ends = {k.bus("bus0") for k in charging} | {k.bus("bus1") for k in giving}
            is_pair = len(charging) == len(giving) == len(ends) == 1 and ends <= self._grid.keys()
            if is_pair and charging[0].name not in stored:
                stores.append(storage.of_store(store, (charging[0], giving[0]), plenty))
                stored |= {charging[0].name, giving[0].name, f"Store {store.name}"}
        return stores, stored

    def _leave_out_other_carriers(self, stored: set[str]) -> None:
        for kind in ("Generator", "Load", "StorageUnit", "Store"):
            is_read = {*self._grid, *self._nodes * (kind != "StorageUnit")}
            for asset in self._source.assets(kind):
                if asset.bus() not in is_read and f"{kind} {asset.name}" not in stored:
                    carrier = self._carriers[asset.bus()]
                    asset.leave_out(f"Every {kind} on a bus of {carrier}")


def _with_unique_names(case: Case, notes: Notes) -> Case:
    """In PyPSA a name need only be unique within its component. Units keep theirs."""
    tables: dict[str, Any] = {}
    parties = sorted(PARTICIPANTS, key=lambda table: table.endswith("loads"))
    for group in (parties, ("lines", "dc_lines")):
        seen: Counter[str] = Counter()
        for table in group:
            rows = []
            for row in getattr(case, table):
                seen[row.name] += 1
                count = seen[row.name]
                name = row.name if count == 1 else f"{row.name} ({count})"
                if count > 1:
                    notes.assume("A name that two components share is numbered", name)
                rows.append(row.model_copy(update={"name": name}))
            tables[table] = tuple(rows)
    return replace(case, **tables)
