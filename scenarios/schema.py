"""The tables of a case: one class per table, one field per column.

The reader, the checks, the writer and the case-format page are all driven by these classes.
Gas, pressure and money are in the units that `case.toml` names; gas flows are per hour.
"""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field


@dataclass(frozen=True)
class UpTo:
    """The profile that a column names must lie between zero and this."""

    most: float


SHARE, NOT_NEGATIVE = UpTo(1), UpTo(math.inf)
_CYCLIC = "`clear` chooses what it starts with, and leaves it as much. A run has `initial_mwh`."


class Row(BaseModel):
    # Columns, each with the one that it must not exceed. `min_x` and `max_x` need no entry.
    at_most: ClassVar[dict[str, str]] = {}
    # Columns, each with one without which it means nothing.
    needs: ClassVar[dict[str, str]] = {}
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True
    )


class Named(Row):
    name: str = Field(min_length=1, description="Unique name.")


class Owned(Named):
    owner: str | None = Field(default=None, description="Groups participants. Empty: its own name.")

    @property
    def owner_name(self) -> str:
        return self.owner or self.name


class Bus(Named):
    """A node of the power network."""


class Branch(Named):
    from_bus: str = Field(description="Flow is positive from this bus.")
    to_bus: str = Field(description="The other end.")


class Line(Branch):
    """An AC line or transformer: flow = (angle difference) / reactance + shift_mw."""

    reactance: float = Field(description="In any one unit. Zero joins its buses rigidly.")
    limit_mw: float | None = Field(
        default=None, ge=0, description="In either direction. Empty: no limit."
    )
    shift_mw: float = Field(default=0, description="A phase shifter's flow at equal angles.")


class DcLine(Branch):
    """A lossless link whose flow the operator chooses."""

    min_mw: float = Field(description="Least flow; negative for the other direction.")
    max_mw: float = Field(description="Greatest flow.")


class Unit(Owned):
    """A dispatchable generator. With a `gas_node` it is a gas-fired unit (GFU)."""

    needs: ClassVar = {
        "nomination_profile": "gas_node",
        "backup_price": "gas_node",
        "backup_stock": "backup_price",
        "backup_refill": "backup_price",
        "warm_start_h": "warm_start_cost",
        "warm_start_cost": "warm_start_h",
        "cold_start_h": "cold_start_cost",
        "cold_start_cost": "cold_start_h",
    }

    bus: str = Field(description="Where it injects.")
    fuel: str | None = Field(default=None, description="A label; it selects the emission factor.")
    gas_node: str | None = Field(default=None, description="Where it takes gas from the network.")
    tank: str | None = Field(
        default=None,
        description="The fuel tank that it burns from: a GFU's second fuel, or else its only one.",
    )
    availability_profile: Annotated[str | None, SHARE] = Field(
        default=None,
        description="The share of its maximum that it can make. Below its minimum, it is out.",
    )
    cost_profile: str | None = Field(
        default=None, description="Multiplies a curve in money, and its `startup_fuel`."
    )
    ramp_mw: float | None = Field(
        default=None, gt=0, description="Most change of output per hour. Empty: no limit."
    )
    ramp_down_mw: float | None = Field(
        default=None, gt=0, description="Most fall per hour, if it is not `ramp_mw`."
    )
    cost_per_mwh: float = Field(
        default=0, description="Money besides its curve, such as a GFU's upkeep."
    )
    cost_per_hour: float = Field(default=0, description="The same, for each hour that it is on.")
    min_up_h: int = Field(default=1, ge=0, description="Least hours on after a start.")
    min_down_h: int = Field(default=1, ge=0, description="Least hours off after a stop.")
    startup_cost: float = Field(default=0, ge=0, description="Money per start, while it is hot.")
    warm_start_h: int | None = Field(
        default=None, ge=1, description="Hours off from which a start costs `warm_start_cost`."
    )
    warm_start_cost: float | None = Field(default=None, ge=0, description="Money per warm start.")
    cold_start_h: int | None = Field(
        default=None, ge=1, description="Hours off from which a start costs `cold_start_cost`."
    )
    cold_start_cost: float | None = Field(default=None, ge=0, description="Money per cold start.")
    startup_fuel: float = Field(
        default=0,
        ge=0,
        description="Burnt besides in the hour it starts, in the measure of its curve.",
    )
    shutdown_cost: float = Field(default=0, ge=0, description="Money per stop.")
    startup_mw: float | None = Field(
        default=None,
        ge=0,
        description="Most output in the hour it starts. Empty: the output nearest zero.",
    )
    shutdown_mw: float | None = Field(
        default=None,
        ge=0,
        description="Most output in the hour before it stops. Empty: the output nearest zero.",
    )
    startup_min_mw: float | None = Field(
        default=None, ge=0, description="Least that it is scheduled for in the hour it starts."
    )
    shutdown_min_mw: float | None = Field(
        default=None, ge=0, description="Least that it is scheduled for before it stops."
    )
    initial_h: int | None = Field(
        default=None,
        description="Hours on (positive) or off (negative) before the first simulated day. "
        "Empty: the first hour is free, with no start cost.",
    )
    initial_mw: float | None = Field(
        default=None,
        description="Output in the hour before. Empty: the first hour has no ramp limit.",
    )
    obligation_mw: float | None = Field(
        default=None, ge=0, description="Its capacity obligation. Empty: its greatest output."
    )
    must_run: bool = Field(default=False, description="On whenever it is available.")
    fast_start: bool = Field(default=False, description="May still be started in real time.")
    notice_h: int | None = Field(
        default=None,
        ge=0,
        description="Hours from a call to its start. Empty: "
        "`min_down_h`, and at least 1. A `fast_start` unit needs none.",
    )
    nomination_profile: Annotated[str | None, SHARE] = Field(
        default=None, description="A GFU nominates this share of its burn at full output."
    )
    co2_t_per_mwh: float | None = Field(
        default=None, ge=0, description="Empty: `system.co2_t_per_mwh` of its fuel."
    )
    backup_price: float | None = Field(
        default=None,
        ge=0,
        description="Gives a GFU a tank of its own: its fuel's price, per unit of the gas that it "
        "replaces.",
    )
    backup_stock: float | None = Field(
        default=None, ge=0, description="Its tank, in that gas, full at the start. Empty: no limit."
    )
    backup_refill: float = Field(
        default=0, ge=0, description="Delivered at each midnight, as far as the tank has room."
    )
    backup_co2_t_per_mwh: float | None = Field(
        default=None,
        ge=0,
        description="Of a GFU's second fuel. Empty: `system.co2_t_per_mwh` of `oil`.",
    )

    @property
    def burns_money(self) -> bool:
        """Whether its curve is in money."""
        return self.gas_node is None and self.tank is None

    @property
    def cooling(self) -> list[tuple[int, float]]:
        """The hours off from which a start costs more, and by how much."""
        steps, cost = [], self.startup_cost
        for hours, dearer in (
            (self.warm_start_h, self.warm_start_cost),
            (self.cold_start_h, self.cold_start_cost),
        ):
            if hours is not None and dearer is not None:
                steps.append((hours, dearer - cost))
                cost = dearer
        return steps

    @property
    def start_notice_h(self) -> int:
        if self.fast_start:
            return 0
        return max(self.min_down_h, 1) if self.notice_h is None else self.notice_h


class CurvePoint(Row):
    """A point of a unit's convex curve. The first and last are its least and greatest output."""

    unit: str = Field(description="The unit.")
    mw: float = Field(description="Output.")
    per_hour: float = Field(
        description="Per hour: gas for a GFU, fuel for another unit with a tank, otherwise money."
    )


class FuelTank(Named):
    """Oil or coal, for the units that name it. A GFU counts it in the gas that it replaces."""

    at_most: ClassVar = {"initial": "capacity"}
    needs: ClassVar = {"delivery_profile": "delivery"}

    price: float = Field(ge=0, description="Money per unit of fuel, when it is burnt.")
    capacity: float | None = Field(
        default=None, ge=0, description="The most that it holds. Empty: no limit."
    )
    initial: float | None = Field(
        default=None,
        ge=0,
        description="Before the first simulated day. Empty: full, or with no `capacity`, endless.",
    )
    delivery: float = Field(
        default=0, ge=0, description="Comes each hour, as far as there is room."
    )
    delivery_profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="Multiplies `delivery`."
    )
    price_profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="Multiplies `price`."
    )

    @property
    def opening(self) -> float:
        """Infinite if it is endless."""
        return next(size for size in (self.initial, self.capacity, math.inf) if size is not None)


class OwnTank(FuelTank):
    """What a unit's `backup_` columns stand for. Its `delivery` comes only at midnight."""


class Load(Owned):
    """An electricity load. A negative one is a fixed injection."""

    bus: str = Field(description="Where it withdraws.")
    mw: float = Field(description="Size.")
    profile: str | None = Field(default=None, description="Multiplies `mw`.")
    actual_profile: str | None = Field(
        default=None, description="What it really takes. `profile` is then the forecast."
    )


class WindFarm(Owned):
    """A plant whose output the weather limits."""

    bus: str = Field(description="Where it injects.")
    capacity_mw: float = Field(ge=0, description="Size.")
    forecast_profile: Annotated[str, SHARE] = Field(
        description="Day-ahead forecast, as a share of capacity."
    )
    actual_profile: Annotated[str | None, SHARE] = Field(
        default=None, description="Actual share. Empty: drawn from the forecast-error model."
    )
    kind: Literal["wind", "solar", "hydro"] = Field(
        default="wind", description="Only `wind` is sampled, and scaled by `system.wind_scale`."
    )
    cost_per_mwh: float = Field(default=0, description="Of its output; negative for a subsidy.")


class Battery(Owned):
    """A store of electricity. It loses nothing but on charging."""

    at_most: ClassVar = {"initial_mwh": "energy_mwh"}

    bus: str = Field(description="Where it is connected.")
    power_mw: float = Field(ge=0, description="The most that it takes or gives.")
    energy_mwh: float = Field(ge=0, description="The most that it holds.")
    efficiency: float = Field(default=1, gt=0, le=1, description="Of the round trip.")
    initial_mwh: float = Field(default=0, ge=0, description="Before the first simulated day.")
    cyclic: bool = Field(default=False, description=_CYCLIC)
    cost_per_mwh: float = Field(default=0, ge=0, description="Of what it gives, such as its wear.")


class Reservoir(Owned):
    """Hydro, pumped or not. Water counts as the MWh that it makes; what does not fit is spilled."""

    at_most: ClassVar = {"initial_mwh": "energy_mwh", "min_mw": "power_mw"}

    bus: str = Field(description="Where it is connected.")
    power_mw: float = Field(ge=0, description="The most that it gives.")
    energy_mwh: float = Field(ge=0, description="The most that it holds.")
    initial_mwh: float = Field(default=0, ge=0, description="Before the first simulated day.")
    inflow_mw: float = Field(default=0, ge=0, description="What flows into it.")
    inflow_profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="Multiplies `inflow_mw`."
    )
    min_mw: float = Field(
        default=0, ge=0, description="The least that it gives, while it has water."
    )
    pump_mw: float = Field(default=0, ge=0, description="The most that it takes.")
    efficiency: float = Field(default=1, gt=0, le=1, description="Of the round trip by pumping.")
    cyclic: bool = Field(default=False, description=_CYCLIC)
    cost_per_mwh: float = Field(default=0, ge=0, description="Of what it gives, such as its wear.")


class GasNode(Named):
    """A junction of the gas network. It needs pressures unless only `capacity` pipes meet at it."""

    needs: ClassVar = {
        "min_pressure": "max_pressure",
        "max_pressure": "min_pressure",
        "initial_pressure": "max_pressure",
    }

    min_pressure: float | None = Field(default=None, ge=0, description="Absolute.")
    max_pressure: float | None = Field(default=None, gt=0, description="Absolute.")
    initial_pressure: float | None = Field(
        default=None,
        ge=0,
        description="With linepack: before a run's first hour. Empty: a steady state's.",
    )


class PressureNode(GasNode):
    """One that has both limits."""

    min_pressure: float
    max_pressure: float


class Arc(Named):
    from_node: str = Field(description="Flow is positive from this node.")
    to_node: str = Field(description="The other end.")


class Pipe(Arc):
    """A pipe, with a `capacity`, a `weymouth` or both.

    With the latter, flow · |flow| = weymouth² · (p_from² − p_to²).
    """

    needs: ClassVar = {
        "reverse_capacity": "capacity",
        "profile": "capacity",
        "linepack": "weymouth",
    }

    weymouth: float | None = Field(
        default=None, gt=0, description="Gas per hour, per unit of pressure."
    )
    capacity: float | None = Field(
        default=None, ge=0, description="The most gas per hour from `from_node`."
    )
    reverse_capacity: float = Field(default=0, ge=0, description="The most the other way.")
    profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="Multiplies both capacities."
    )
    linepack: float = Field(
        default=0, ge=0, description="The gas that it holds, per unit of its mean pressure."
    )


class Valve(Arc):
    """A short pipe or valve: open, its ends have one pressure; closed, nothing flows."""

    state: Literal["open", "closed", "free"] = Field(
        default="open", description="`free`: the pipeline closes it when that delivers more gas."
    )
    max_flow: float | None = Field(default=None, ge=0, description="Either way. Empty: no limit.")


class Regulator(Arc):
    """A control valve: gas flows forward and its pressure is let down."""

    min_ratio: float = Field(default=0, ge=0, le=1, description="Least p_to / p_from.")
    max_ratio: float = Field(default=1, gt=0, le=1, description="Greatest p_to / p_from.")
    max_flow: float | None = Field(default=None, ge=0, description="Empty: no limit.")
    bypass: bool = Field(
        default=False, description="Gas may also pass either way at equal pressure."
    )


class Compressor(Arc):
    """power = flow · (k1 · ratio^alpha − k2), where ratio = p_to / p_from.

    fuel = fuel_0 + fuel_1 · power + fuel_2 · power² + fuel_share · flow.
    """

    min_ratio: float = Field(gt=0, description="Least ratio.")
    max_ratio: float = Field(gt=0, description="Greatest ratio.")
    min_power: float = Field(default=0, ge=0, description="Least power.")
    max_power: float | None = Field(default=None, ge=0, description="Empty: no limit.")
    k1: float | None = Field(default=None, gt=0, description="Empty: no power, and no limit on it.")
    k2: float | None = Field(default=None, ge=0, description="Empty: `k1`.")
    alpha: float = Field(default=0.25, gt=0, le=1, description="Exponent of the ratio.")
    fuel_0: float = Field(default=0, ge=0, description="Gas per hour.")
    fuel_1: float = Field(default=0, ge=0, description="Gas per hour and unit of power.")
    fuel_2: float = Field(default=0, ge=0, description="Gas per hour and unit of power squared.")
    fuel_share: float = Field(default=0, ge=0, lt=1, description="Share of the flow.")
    fuel_node: str | None = Field(
        default=None, description="Where it takes fuel. Empty: `from_node`."
    )
    max_flow: float | None = Field(default=None, ge=0, description="Empty: no limit.")
    reverse: Literal["none", "bypass", "compress"] = Field(
        default="none",
        description="`bypass`: gas may also pass either way at equal pressure, with no fuel. "
        "`compress`: it may also compress in the other direction.",
    )


class GasSupplier(Owned):
    """A source of gas."""

    node: str = Field(description="Where it injects.")
    max_flow: float = Field(ge=0, description="Gas per hour.")
    price: float = Field(description="Money per unit of gas.")
    profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="Multiplies `max_flow`."
    )
    price_profile: str | None = Field(default=None, description="Multiplies `price`.")


class GasStore(Owned):
    """An LNG terminal, a cavern or a peak shaver."""

    at_most: ClassVar = {"initial": "capacity"}
    needs: ClassVar = {"delivery_profile": "delivery"}

    node: str = Field(description="Where it is connected.")
    capacity: float = Field(ge=0, description="The most that it holds.")
    max_withdrawal: float = Field(ge=0, description="The most gas per hour that it gives.")
    price: float = Field(ge=0, description="What gas withdrawn costs, and gas injected is worth.")
    initial: float | None = Field(
        default=None, ge=0, description="Before the first simulated day. Empty: full."
    )
    max_injection: float = Field(
        default=0, ge=0, description="The most gas per hour that it takes from the network."
    )
    delivery: float = Field(
        default=0, ge=0, description="Comes each hour by ship or truck, as far as there is room."
    )
    delivery_profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="Multiplies `delivery`."
    )
    price_profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="Multiplies `price`."
    )

    @property
    def opening(self) -> float:
        return self.capacity if self.initial is None else self.initial


class GasLoad(Owned):
    """A gas consumer other than a GFU."""

    node: str = Field(description="Where it withdraws.")
    flow: float = Field(ge=0, description="Gas per hour.")
    priority: Literal["high", "low"] = Field(description="The pipeline serves `high` first.")
    curtailment_cost: float = Field(gt=0, description="What a unit of gas is worth to it.")
    profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="Multiplies `flow`."
    )
    actual_profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="What it really wants. `profile` is then the forecast."
    )
    firm_share: float = Field(
        default=1,
        ge=0,
        le=1,
        description="The share of its gas for which it holds pipeline rights.",
    )
    notice_h: int | None = Field(
        default=None,
        ge=0,
        description="Hours that it needs to give gas up. Empty: `rules.renomination_lead_h`.",
    )


class Reserve(Named):
    """A [reserve product](prices.md#reserve), which every market holds."""

    mw: float = Field(ge=0, description="What is needed, besides the other products.")
    minutes: float = Field(gt=0, description="A unit can hold what it ramps in this time.")
    shortage_price: float = Field(gt=0, description="The most that is paid per MW and hour.")
    profile: Annotated[str | None, NOT_NEGATIVE] = Field(
        default=None, description="Multiplies `mw`."
    )
    spinning: bool = Field(
        default=False, description="Only units that are on hold it. If not, quick starters do too."
    )


class ScenarioPoint(Row):
    """A wind farm's output in one hour of one of the user's own scenarios."""

    time: str = Field(description="The start of the hour.")
    scenario: str = Field(description="Any label; each day has its own scenarios.")
    probability: float = Field(gt=0, le=1, description="The same all day; a day's sum to one.")
    farm: str = Field(description="A wind farm of kind `wind`.")
    mw: float = Field(ge=0, description="What it could produce.")


TABLES: dict[str, type[Row]] = {
    "buses": Bus,
    "lines": Line,
    "dc_lines": DcLine,
    "units": Unit,
    "unit_curves": CurvePoint,
    "fuel_tanks": FuelTank,
    "loads": Load,
    "wind_farms": WindFarm,
    "batteries": Battery,
    "reservoirs": Reservoir,
    "reserves": Reserve,
    "gas_nodes": GasNode,
    "pipes": Pipe,
    "valves": Valve,
    "regulators": Regulator,
    "compressors": Compressor,
    "gas_suppliers": GasSupplier,
    "gas_stores": GasStore,
    "gas_loads": GasLoad,
}
PARTICIPANTS = tuple(table for table, row in TABLES.items() if issubclass(row, Owned))
# Those that the operator dispatches.
SELLERS = tuple(t for t in PARTICIPANTS if "bus" in TABLES[t].model_fields and t != "loads")

# Parties of the ledger, whose names no participant may take.
OPERATOR, PIPELINE, GOVERNMENT = "operator", "pipeline", "government"
TRADER = "virtual_trader"
# The reserve products that no row gives.
LARGEST_LOSS, FORECAST_ERROR = "largest_loss", "forecast_error"
