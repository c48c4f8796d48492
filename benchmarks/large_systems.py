"""Large grids, and a large gas network that is congested."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.jobs import ROOT, SHARED, WEEK, Row, listed, timed
from benchmarks.runs import GAS14, command, simulated
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.schema import Bus, Line
from ndcgem.scenarios.writer import write_case


def many_buses() -> list[Row]:
    runs = []
    for buses in (300, 3000):
        with tempfile.TemporaryDirectory() as folder:
            write_case(with_buses(load_case(GAS14, {}), buses), case := Path(folder, "case"))
            day = {"start": WEEK[0], "days": 1, "markets": ["joint"]}
            runs.append(timed(partial(simulated, "run", case=case, **day)))
    few, many = (run.value[0] for run in runs)
    result = f"{many / few:.1f} times: {many:.0f} s against {few:.0f} s, {runs[1].peak_mb:,.0f} MB"
    return [Row("A joint day of a run on 3,000 buses, against 300", result)]


def with_buses(case: Case, count: int) -> Case:
    """Each line gets a weak parallel, on whose many buses the loads of its ends are spread."""
    buses, lines, ends = list(case.buses), list(case.lines), {b.name: [b.name] for b in case.buses}
    for k, line in enumerate(case.lines):
        more = len(range(k, count - len(case.buses), len(case.lines)))
        chain = [f"{line.name} {j}" for j in range(more)]
        buses += [Bus(name=name) for name in chain]
        ends[line.from_bus] += chain[: more // 2]
        ends[line.to_bus] += chain[more // 2 :]
        weak = {"reactance": 5 * line.reactance / (more + 1), "limit_mw": line.limit_mw}
        lines += [
            Line(name=f"{start} to {end}", from_bus=start, to_bus=end, **weak)
            for start, end in zip([line.from_bus, *chain], [*chain, line.to_bus], strict=True)
        ]
    loads = [
        load.model_copy(
            update={"name": f"{load.name} {bus}", "bus": bus, "mw": load.mw / len(ends[load.bus])}
        )
        for load in case.loads
        for bus in ends[load.bus]
    ]
    return replace(case, buses=tuple(buses), lines=tuple(lines), loads=tuple(loads))


def large_gas_network() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        data, case = SHARED / "data", Path(folder, "case")
        link = ROOT / "examples" / "rts-gmlc-gaslib135" / "coupling.csv"
        power, gas = data / "rts_gmlc", data / "gaslib" / "GasLib-135"
        command("import", "--power", power, "--gas", gas, "--link", link, "--out", case)
        settings = {"wind.scenarios": 10, "solver.gap": 0.01, "wind.replays": 0}
        settings |= {"market.gas_overtake_fee": 25, "market.gas_undertake_fee": 25}
        settings |= {"system.gas_load_scale": 1.35, "system.linepack_scale": 0}
        day = partial(simulated, "run", case=case, start="2020-08-26", days=1)
        runs = [
            timed(partial(day, markets=[market], settings=settings | {"agents.experience_days": n}))
            for market, n in (("joint", 0), ("segregated", 0), ("segregated", 7))
        ]
    joint, segregated, experienced = (run.value[0] for run in runs)
    result = (
        f"Segregated {segregated:.0f} s against joint {joint:.0f} s: {segregated / joint:.1f} times"
        f"; with experience {experienced:.0f} s. {max(run.peak_mb for run in runs):,.0f} MB; "
        f"{listed((run.value[1].status[0] for run in runs), '')}"
    )
    return [Row("A day of RTS-GMLC on GasLib-135, with gas loads × 1.35", result)]
