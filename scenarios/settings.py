"""The settings of `case.toml`: one class per section, one field per key."""

from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self
from zoneinfo import available_timezones

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    NonNegativeFloat,
    field_validator,
    model_validator,
)

from ndcgem.scenarios.presets import given_in, with_preset
from ndcgem.scenarios.section import DayOrHour, Section

ClockHour = Annotated[int, Field(ge=0, le=23)]

_FIRST_GATE_HOUR, _SECOND_GATE_HOUR = 10, 12


class Gates(NamedTuple):
    """The clock hours of the day before at which the markets close."""

    gas: int
    power: int


class Files(Section):
    """How to read tables whose form is ambiguous."""

    encoding: str | None = Field(
        default=None, description="Code page of files that are not Unicode."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="Settles numbers like `1,234`."
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None, description="Settles dates like `03/04/2026`."
    )
    timezone: str | None = Field(
        default=None, description="Such as `Europe/Berlin`: the clock of times with no UTC offset."
    )

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f'{name!r} is not an encoding such as "cp1252"') from None
        return name

    @field_validator("timezone")
    @classmethod
    def _is_a_timezone(cls, name: str | None) -> str | None:
        if name is not None and name not in available_timezones():
            raise ValueError(f'{name!r} is not a time zone such as "Europe/Berlin"')
        return name


class Market(Section):
    """The costs and timing that every market design shares."""

    value_of_lost_load: float = Field(default=1000, gt=0, description="Per MWh shed or spilled.")
    gas_overtake_fee: float = Field(
        default=0, ge=0, description="What gas taken above the contract costs suppliers, per unit."
    )
    gas_undertake_fee: float = Field(default=0, ge=0, description="The same for gas left untaken.")
    gas_balancing: Literal["hourly", "daily"] = Field(
        default="hourly",
        description="`daily`: those two, and the imbalance tariff, fall on a gas day's net.",
    )
    day_ahead_weight: float = Field(
        default=0.001, ge=1e-5, le=1, description="The weight ρ of the forecast scenario."
    )
    lookahead_h: int = Field(
        default=12,
        ge=0,
        le=48,
        description="Hours past midnight that the commitment looks at.",
    )
    real_time_lookahead_h: int = Field(
        default=4, ge=0, le=24, description="Hours of forecast that each real-time round looks at."
    )
    outlook_days: int = Field(
        default=7,
        ge=0,
        le=60,
        description="Days beyond the cleared one over which [stocks are "
        "planned](stores.md#the-outlook). At 0 they are offered at cost.",
    )
    gas_gate_hour: ClockHour | None = Field(
        default=None,
        description="Gas nominations close, the day before. Unset: 10 for the market that goes "
        "first and 12 for the other, or the other's hour if that keeps their order.",
    )
    power_gate_hour: ClockHour | None = Field(
        default=None, description="Power and joint bids close. Unset: likewise."
    )
    reserve_load_share: float = Field(
        default=0.03,
        ge=0,
        le=1,
        description="Deterministic markets: the reserve `forecast_error`, per MW of load.",
    )
    reserve_wind_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The same, per MW of forecast wind.",
    )


class Solver(Section):
    """How a day is cleared."""

    method: Literal["decomposed", "extensive"] = Field(
        default="decomposed",
        description="`extensive` hands the whole model to one solver (`--method`).",
    )
    name: str = Field(
        default="highs", description="Pyomo's name of the extensive form's MILP solver."
    )
    gap: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="Relative gap to prove (`--gap`). Unset: 0.001 or better, with "
        "[limited work](model.md#how-a-day-is-solved).",
    )
    gas: Literal["ipopt", "slp"] = Field(
        default="ipopt", description="The gas solver tried first; the other takes over if it fails."
    )
    bound: bool = Field(
        default=False, description="Also prove a global lower bound for joint markets."
    )


class Wind(Section):
    """The forecast-error model and its scenarios."""

    scenarios: int = Field(
        default=30, ge=1, le=5000, description="Kept by reduction (`--scenarios`)."
    )
    samples: int = Field(default=5000, ge=1, le=20000, description="Drawn before reduction.")
    replays: int = Field(
        default=20,
        ge=0,
        le=100_000,
        description="Other winds on which `run` repeats each day's real time (`--replays`).",
    )
    actuals: Literal["profile", "drawn"] = Field(
        default="profile",
        description="`drawn` draws the actual wind from the fitted error model, "
        "so each seed has its own.",
    )


class Agents(Section):
    """How participants bid. The defaults are truthful."""

    gfu_strategy: str = Field(
        default="newsvendor",
        description="`persistence`, `smoothing`, `newsvendor`, `roth-erev` or `module:Class`.",
    )
    gfu_strategies: dict[str, str] = Field(
        default={}, description="Strategies by unit name. They override a `nomination_profile` too."
    )
    bidders: dict[str, str] = Field(
        default={},
        description="By participant or owner: `truthful`, `learner` or `module:Class`.",
    )
    virtual_trader_mw: float = Field(
        default=0, ge=0, description="The most that a virtual trader buys or sells in an hour."
    )
    gfu_offers: Literal["fuel-cost", "informed"] = Field(
        default="informed",
        description="`informed`: a segregated GFU offers in steps on the pipeline's quote, and "
        "prices fees.",
    )
    experience_days: int = Field(
        default=7,
        ge=0,
        le=28,
        description="Winds on which segregated GFUs try out the first day, as their history.",
    )
    risk_premium: float = Field(
        default=0,
        ge=0,
        description="Share that a segregated GFU adds to the gas price in its offers.",
    )
    offer_confirmed_only: bool = Field(
        default=False,
        description="A segregated GFU offers only the output its confirmed gas covers.",
    )
    supplier_markup: float = Field(
        default=0, ge=0, description="Share that suppliers add to their price."
    )
    low_priority_bid: float = Field(
        default=1, gt=0, description="Multiple of its value that a low-priority gas load bids."
    )
    wind_offer_share: float = Field(
        default=1,
        ge=0,
        le=1,
        description="Share of its forecast that a wind farm offers a day ahead.",
    )
    warm_up_days: int = Field(
        default=0,
        ge=0,
        description="First days of a run, left out of totals. "
        "`clear` and `evaluate` learn on as many earlier days.",
    )


class Operator(Section):
    """What the power operator does about the unforeseen."""

    replans: bool = Field(
        default=True,
        description="It reads the pipeline's notices, corrects its forecasts and [calls more "
        "units](markets.md#reliability-actions). If not, it keeps to its schedule.",
    )


class Rules(Section):
    """The market rules."""

    spare_capacity: Literal["released", "withheld"] = Field(
        default="released", description="`withheld` holds a joint market's GFUs to their bookings."
    )
    day_ahead_price: Literal["expected", "forecast"] = Field(
        default="expected",
        description="Of one more MW in every scenario, or in the forecast alone. With a virtual "
        "trader it is the latter.",
    )
    pricing: Literal["marginal", "convex-hull"] = Field(
        default="marginal",
        description="With the commitment fixed, or [relaxed](prices.md#convex-hull-pricing).",
    )
    fast_starts: bool = Field(
        default=True, description="`fast_start` units may start in real time."
    )
    imbalance_tariff: Literal["flat", "tiered"] = Field(
        default="flat", description="`flat`: the two `market` fees. `tiered`: the cash-out ladder."
    )
    imbalance_scale: float = Field(
        default=1,
        ge=0,
        description="Multiplies what either tariff charges, not what imbalance costs.",
    )
    imbalance_bands: tuple[NonNegativeFloat, ...] = Field(
        default=(0.02, 0.05, 0.10, 0.15, 0.20),
        description="Where tiers end, as shares of the contract.",
    )
    cash_out_short: tuple[Annotated[float, Field(ge=1)], ...] = Field(
        default=(1, 1.05, 1.15, 1.25, 1.4, 1.5),
        description="Share of the gas price paid, per tier.",
    )
    cash_out_long: tuple[Annotated[float, Field(le=1)], ...] = Field(
        default=(1, 0.95, 0.85, 0.75, 0.6, 0.5),
        description="Share of the gas price refunded, per tier.",
    )
    gas_day_start_hour: ClockHour = Field(default=9, description="When a gas day begins.")
    congestion_penalty: float = Field(
        default=0,
        ge=0,
        description="Added per unit overtaken in an hour when the pipeline is congested.",
    )
    market_order: Literal["gas-first", "power-first"] = Field(
        default="power-first",
        description="Which segregated market closes first. Two given gate hours decide it.",
    )
    gas_allocation: Literal["priority", "auction"] = Field(
        default="auction",
        description="`auction`: segregated GFUs and low-priority loads bid for scarce gas.",
    )
    gas_settlement: Literal["nodal", "paper"] = Field(
        default="nodal",
        description="`nodal`: delivered prices a day ahead and in real time, with "
        "[rights](settlement.md#gas). `paper`: all gas at the day-ahead `gas_price`.",
    )
    renomination_hours: tuple[ClockHour, ...] = Field(
        default=(10, 14, 18), description="The gas market's later cycles, in every market."
    )
    renomination_lead_h: int = Field(
        default=4, ge=1, description="Hours until a renomination flows."
    )
    firm_transport: tuple[str, ...] = Field(
        default=(), description="GFUs that hold pipeline rights for their full burn."
    )
    reservation_charge: float = Field(
        default=0, ge=0, description="Paid each hour per unit of a firm GFU's burn at full output."
    )
    information_sharing: bool = Field(
        default=False, description="The pipeline tells a segregated operator its limits."
    )
    capacity_payer: Literal["loads", "gfus"] = Field(
        default="gfus", description="Who pays for booked capacity in a joint market."
    )
    deviation_payer: Literal["loads", "gfus"] = Field(
        default="gfus", description="Who pays deviation fees in a joint market."
    )
    curtailment_compensation: Literal["capacity-price", "bid", "none"] = Field(
        default="capacity-price",
        description="Under the `paper` settlement: what a gas load curtailed by a joint market "
        "receives.",
    )
    non_delivery_penalty: float = Field(
        default=0, ge=0, description="Per MWh that a segregated GFU loses to a gas shortfall."
    )
    performance_rate: float = Field(
        default=0,
        ge=0,
        description="[Pay for performance](prices.md#pay-for-performance), per MWh.",
    )
    performance_stop_loss: float | None = Field(
        default=None, ge=0, description="The most that a MW of obligation can lose by it in a run."
    )
    offer_cap: float | None = Field(
        default=None, gt=0, description="Per MWh: no mark-up takes a power offer above this."
    )
    pivotal_mitigation: bool = Field(
        default=False, description="An owner offers at cost in hours that cannot do without it."
    )
    carbon_price: float = Field(default=0, ge=0, description="Per tonne of CO₂.")
    gas_shift_share: float = Field(
        default=0,
        ge=0,
        le=1,
        description="Share of low-priority load a joint market may move in the day.",
    )
    gas_shift_cost: float = Field(
        default=0, ge=0, description="What moving a unit of gas load costs."
    )
    own: tuple[str, ...] = Field(
        default=(), description="[Rules of your own](rules.md), by name or as `module:Class`."
    )

    @model_validator(mode="after")
    def _ladder_is_whole(self) -> Self:
        tiers = len(self.imbalance_bands) + 1
        if {len(self.cash_out_short), len(self.cash_out_long)} != {tiers}:
            raise ValueError(f"cash_out_short and cash_out_long each need {tiers} values")
        if any(low >= high for low, high in pairwise(self.imbalance_bands)):
            raise ValueError("imbalance_bands must rise")
        return self


class Event(Section):
    """A dated change of conditions."""

    start: DayOrHour = Field(description="First day, or first hour.")
    end: DayOrHour = Field(description="Last day, or last hour.")
    load_scale: float = Field(default=1, ge=0, description="Multiplies electricity loads.")
    gas_load_scale: float = Field(default=1, ge=0, description="Multiplies gas loads.")
    wind_scale: float = Field(default=1, ge=0, le=1, description="Multiplies wind, as icing does.")
    gas_price_scale: float = Field(default=1, ge=0, description="Multiplies suppliers' prices.")
    outages: tuple[str, ...] = Field(
        default=(), description="The names of [equipment](surprises.md#failures) that is out."
    )
    supply_scale: float = Field(
        default=1, ge=0, le=1, description="Multiplies suppliers' limits, as frozen wells do."
    )
    unannounced: bool = Field(default=False, description="It is in no forecast.")

    @model_validator(mode="after")
    def _prices_are_announced(self) -> Self:
        if self.unannounced and self.gas_price_scale != 1:
            raise ValueError("gas is priced a day ahead: give gas_price_scale an event of its own")
        return self


class Chance(Section):
    """[Surprises](surprises.md) that the seed draws."""

    temperature_error_c: float = Field(
        default=0, ge=0, le=10, description="The temperature forecast's standard error, in °C."
    )
    load_per_c: float = Field(
        default=0.01, ge=0, le=0.1, description="Share by which a degree colder raises a load."
    )
    gas_load_per_c: float = Field(default=0.02, ge=0, le=0.1, description="The same for gas loads.")
    failures_per_year: dict[str, NonNegativeFloat] = Field(
        default={},
        description="Above freezing. By a name, or else a unit's fuel, or else a table such as "
        "`units`.",
    )
    repair_h: int = Field(default=24, ge=1, le=720, description="How long a failure lasts.")
    temperature_profile: str | None = Field(
        default=None, description="The forecast temperature in °C. Empty: rates do not rise."
    )
    doubling_c: float = Field(
        default=5, ge=0.1, description="Rates double with each so many degrees below freezing."
    )


class Conditions(Section):
    """Changes to the system, applied on top of its tables."""

    wind_scale: float = Field(default=1, ge=0, description="Multiplies wind capacity.")
    load_scale: float = Field(default=1, ge=0, description="Multiplies electricity loads.")
    gas_load_scale: float = Field(default=1, ge=0, description="Multiplies gas loads.")
    gas_price_scale: float = Field(default=1, ge=0, description="Multiplies suppliers' prices.")
    supply_scale: float = Field(default=1, ge=0, description="Multiplies suppliers' limits.")
    pipeline_scale: float = Field(
        default=1, gt=0, description="Multiplies pipes' capacities and `weymouth`."
    )
    linepack_scale: float = Field(default=1, ge=0, description="Multiplies each pipe's `linepack`.")
    battery_scale: float = Field(
        default=1, ge=0, description="Multiplies batteries' power and energy. Zero removes them."
    )
    backup_scale: float = Field(
        default=1,
        ge=0,
        description="Multiplies GFUs' tanks and their deliveries. Zero leaves them one fuel.",
    )
    forecast_error_scale: float = Field(
        default=1, ge=0, description="Multiplies the wind's departure from its forecast."
    )
    low_priority_share: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="Splits each node's gas load anew between the priorities.",
    )
    co2_t_per_mwh: dict[str, NonNegativeFloat] = Field(
        default={"coal": 1.0, "oil": 0.8, "gas": 0.45},
        description="Round emission factors by fuel. A GFU's fuel is `gas`; unlisted fuels emit 0.",
    )
    emissions_follow: Literal["output", "fuel"] = Field(
        default="output",
        description="`fuel`: a factor holds at full output, and idling and starting emit too.",
    )
    events: dict[str, Event] = Field(default={}, description="Dated events by name.")

    @field_validator("co2_t_per_mwh")
    @classmethod
    def _other_fuels_keep_their_factors(cls, factors: dict[str, float]) -> dict[str, float]:
        given = {fuel.casefold(): factor for fuel, factor in factors.items()}
        return cls.model_fields["co2_t_per_mwh"].default | given


class Settings(Section):
    """The top level of `case.toml`."""

    preset: Literal["today", "paper"] = Field(
        default="today", description="Today's practice, or [the paper's markets](cases.md#presets)."
    )
    name: str = Field(default="case", description="Shown in reports.")
    run_days: int = Field(
        default=7,
        ge=1,
        le=12_000,
        description="What a run simulates without `--days`, if it has them.",
    )
    currency: str = Field(default="USD", description="The unit of money.")
    gas_unit: str = Field(default="kcf", description="The unit of gas.")
    pressure_unit: str = Field(default="psia", description="The unit of absolute pressure.")
    files: Files = Files()
    market: Market = Market()
    solver: Solver = Solver()
    wind: Wind = Wind()
    agents: Agents = Agents()
    operator: Operator = Operator()
    rules: Rules = Rules()
    system: Conditions = Conditions()
    surprises: Chance = Chance()

    @property
    def gates(self) -> Gates:
        gas, power = self.market.gas_gate_hour, self.market.power_gate_hour
        is_gas_first = self.rules.market_order == "gas-first"
        first, second = (gas, power) if is_gas_first else (power, gas)
        if first is None:
            first = _FIRST_GATE_HOUR if second is None else min(_FIRST_GATE_HOUR, second)
        if second is None:
            second = max(_SECOND_GATE_HOUR, first)
        return Gates(first, second) if is_gas_first else Gates(second, first)

    @model_validator(mode="wrap")
    @classmethod
    def _completed(cls, given: object, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, dict):
            return validate(given)
        settings = validate(with_preset(given))
        settings = settings._in_order_of_gates("market_order" in given_in(given, "rules"))
        settings = settings._priced_for_trader("day_ahead_price" in given_in(given, "rules"))
        if settings.agents.offer_confirmed_only and settings.rules.market_order == "power-first":
            raise ValueError(
                'agents.offer_confirmed_only needs rules.market_order = "gas-first": '
                "otherwise no gas is confirmed when power offers close"
            )
        return settings

    def _priced_for_trader(self, is_rule_given: bool) -> Self:
        if not self.agents.virtual_trader_mw or self.rules.day_ahead_price == "forecast":
            return self
        if is_rule_given:
            raise ValueError(
                'agents.virtual_trader_mw needs rules.day_ahead_price = "forecast": its bids '
                "move no other price"
            )
        return self.model_copy(
            update={"rules": self.rules.model_copy(update={"day_ahead_price": "forecast"})}
        )

    def _in_order_of_gates(self, is_order_given: bool) -> Self:
        gas, power = self.gates
        order = "gas-first" if gas < power else "power-first"
        if gas == power or order == self.rules.market_order:
            return self
        if is_order_given:
            raise ValueError(
                f'rules.market_order is "{self.rules.market_order}", but market.gas_gate_hour is '
                f"{gas} and market.power_gate_hour is {power}; each is its own market's hour"
            )
        rules = self.rules.model_copy(update={"market_order": order})
        return self.model_copy(update={"rules": rules})
