"""The two halves of an import, each a case with what the other needs to know, and their links."""

from dataclasses import dataclass, field, replace

from ndcgem.scenarios.calendar import FLAT_DAY
from ndcgem.scenarios.case import Case, Curve
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.reading.messages import plain
from ndcgem.scenarios.reading.units import Measure, Unit, gas_measure, unit_in_cell
from ndcgem.scenarios.settings import Settings

EMPTY = Case(Settings(), FLAT_DAY)

MJ_PER_MMBTU, MJ_PER_MWH = 1055.056, 3600

# MATPOWER's `genfuels`, and the same in words.
_FUELS = {
    **dict.fromkeys(("ng", "natural_gas", "naturalgas"), "gas"),
    **dict.fromkeys(("dfo", "rfo", "jetfuel", "diesel", "fuel_oil"), "oil"),
    **dict.fromkeys(("", "none", "unknown"), None),
}


@dataclass(frozen=True)
class PowerPart:
    case: Case
    # Every generator of the source in its order, also those that were left out.
    generators: tuple[str, ...] = ()
    heat_mmbtu: dict[str, Curve] = field(default_factory=dict)
    gas_price_per_mmbtu: float | None = None

    @property
    def generators_by_row(self) -> dict[str, str]:
        return {str(number): name for number, name in enumerate(self.generators, start=1)}


@dataclass(frozen=True)
class Delivery:
    """A place where a link may take gas."""

    load: str
    node: str
    most_per_hour: float


@dataclass(frozen=True)
class Density:
    """At 0 °C and 1 atm, where the volumes of time series count."""

    kg_per_m3: float
    source: str


@dataclass(frozen=True)
class GasPart:
    case: Case
    mj_per_unit: float  # heating value of the case's unit of gas
    deliveries: dict[str, Delivery]  # those in service, by the source's identifier
    density: Density | None  # None if the source does not settle it

    @property
    def measure(self) -> Measure:
        """The case's unit of flow as energy, and with a density as both mass and volume."""
        measure = gas_measure(self.case.settings.gas_unit, self.mj_per_unit)
        if not self.density:
            return measure
        sizes, kg_per_m3 = dict(measure.sizes), self.density.kg_per_m3
        if "mass" in sizes:
            sizes["volume"] = sizes["mass"] / kg_per_m3
        else:
            sizes["mass"] = sizes["volume"] * kg_per_m3
        return replace(measure, sizes=sizes)

    def needs_density(self, unit: Unit) -> bool:
        own = unit_in_cell(self.case.settings.gas_unit)
        return unit.dimension not in ("energy", own.dimension)


@dataclass(frozen=True)
class Link:
    """A unit that burns gas from a node."""

    where: str
    unit: str
    node: str | None  # None if the link is out of service, and the unit with it
    delivery: Delivery | None = None
    heat_j_per_s: tuple[float, ...] | None = None  # a polynomial in MW, highest power first


def certain_settings(
    name: str, notes: Notes, market: dict[str, object], **more: object
) -> Settings:
    """For a source that knows no forecast errors, so that its case is its own problem."""
    notes.assume("Forecasts come true. For errors, set system.forecast_error_scale = 1")
    market = {"reserve_load_share": 0, "reserve_wind_share": 0} | market
    given = {"name": name, "market": market, "system": {"forecast_error_scale": 0}}
    return Settings.model_validate(given | more)


def fuel_label(fuel: str) -> str | None:
    """The source's fuel under the name that `system.co2_t_per_mwh` knows."""
    return _FUELS.get(plain(fuel), fuel.strip().lower())
