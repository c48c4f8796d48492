"""Turns files in the field's formats into a case, noting each assumption and omission."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ndcgem.scenarios.calendar import FLAT_DAY
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks import check_case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.attaching import attach_series
from ndcgem.scenarios.importers.coupling import couple
from ndcgem.scenarios.importers.gas.files import read_gas
from ndcgem.scenarios.importers.links import read_links
from ndcgem.scenarios.importers.matlab import read_matlab
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.options import Options
from ndcgem.scenarios.importers.parts import GasPart, PowerPart
from ndcgem.scenarios.importers.power.matpower import read_matpower
from ndcgem.scenarios.importers.power.pglib_uc import read_pglib_uc
from ndcgem.scenarios.importers.power.pypsa.network import read_pypsa
from ndcgem.scenarios.importers.power.rts_gmlc import read_rts_gmlc
from ndcgem.scenarios.reading.series_table import GATE_HOUR
from ndcgem.scenarios.writer import write_case

__all__ = ["Imported", "Options", "import_case"]

NOTES_FILE = "import-notes.txt"
_MANY_NODES = 100

Source = str | Path


@dataclass(frozen=True)
class Imported:
    case: Case
    notes: Notes
    sources: tuple[Path, ...]

    def write(self, folder: Source) -> Path:
        """Write into a new or empty folder, and return the path of the notes."""
        write_case(self.case, folder)
        path = Path(folder) / NOTES_FILE
        names = ", ".join(source.resolve().name for source in self.sources)
        path.write_text(f"Imported from {names}\n\n{self.notes.text()}", "utf-8", "replace")
        return path


def import_case(
    power: Source | None = None,
    gas: Sequence[Source] = (),
    link: Source | None = None,
    series: Sequence[Source] = (),
    options: Options | None = None,
) -> Imported:
    """The arguments are those of `ndcgem import`. The case passes `check_case`."""
    options, notes = options or Options(), Notes()
    if link and not (power and gas):
        raise InputError("--link needs both --power and --gas")
    _refuse_idle_options(options, gas=bool(gas), link=bool(link), series=bool(series))
    case, pipeline = _networks(power, [Path(path) for path in gas], link, options, notes)
    if series:
        case = _with_gate(case, GATE_HOUR if options.gate_hour is None else options.gate_hour)
        case = attach_series(case, [Path(path) for path in series], pipeline, options, notes)
    elif case.calendar is FLAT_DAY:
        notes.assume(f"With no time series, the case is one flat day, {FLAT_DAY.times[0].date()}")
    elif pipeline and case.gas_loads:
        notes.assume("With no time series, the gas loads are flat")
    if len(case.gas_nodes) > _MANY_NODES and any(pipe.linepack for pipe in case.pipes):
        notes.assume(
            "Linepack is kept, though with so many gas nodes a congested day can take hours; "
            "without it (system.linepack_scale = 0) it takes minutes"
        )
    if problems := check_case(case):
        raise InputError(*(f"the files give an invalid case: {problem}" for problem in problems))
    return Imported(case, notes, tuple(Path(p) for p in (power, *gas, link, *series) if p))


def _with_gate(case: Case, hour: int) -> Case:
    market = case.settings.market.model_copy(update={"power_gate_hour": hour})
    settings = case.settings.model_copy(update={"market": market})
    return replace(case, settings=settings)


def _refuse_idle_options(options: Options, **given: bool) -> None:
    needs = {
        "--gas-price": ("gas", options.gas_price),
        "--gas-load-scale": ("gas", options.gas_load_scale != 1),
        "--supply-scale": ("gas", options.supply_scale),
        "--heat-rate": ("link", options.heat_rate),
        "--column": ("series", options.columns),
        "--gate-hour": ("series", options.gate_hour is not None),
        "--as-shape": ("series", options.as_shape),
    }
    for flag, (source, used) in needs.items():
        if used and not given[source]:
            raise InputError(f"{flag} has no effect without --{source}")


def _networks(
    power: Source | None, gas: list[Path], link: Source | None, options: Options, notes: Notes
) -> tuple[Case, GasPart | None]:
    if not power:
        if not gas:
            raise InputError("there is no network to import: give --power, --gas or both")
        pipeline = read_gas(gas, options, notes)
        return pipeline.case, pipeline
    grid = _read_power(Path(power), options, notes, alone=not gas)
    if not gas:
        return grid.case, None
    price = options.gas_price or grid.gas_price_per_mmbtu
    pipeline = read_gas(gas, options.model_copy(update={"gas_price": price}), notes)
    links = read_links(Path(link), grid, pipeline, options.files, notes) if link else []
    return couple(grid, pipeline, links, options, notes), pipeline


def _read_power(path: Path, options: Options, notes: Notes, *, alone: bool) -> PowerPart:
    suffix = path.suffix.lower()
    if (path / "case.toml").exists():
        raise InputError(f"{path}: is a case already, and needs no import")
    if (path / "buses.csv").exists() or (suffix in (".nc", ".nc4") and path.exists()):
        return read_pypsa(path, options.files.encoding, notes, with_gas=alone)
    if path.is_dir():
        return read_rts_gmlc(path, options, notes)
    if suffix == ".json":
        return read_pglib_uc(path, options.files.encoding, notes)
    if suffix != ".m" and path.exists():
        raise InputError(
            f"{path}: --power takes a MATPOWER .m file, a pglib-uc .json file, a PyPSA .nc file "
            "or CSV folder, or the RTS-GMLC folder"
        )
    return read_matpower(read_matlab(path, "mpc", options.files.encoding), notes)
