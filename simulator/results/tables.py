"""The result tables: their columns, in order, and what each holds."""

from dataclasses import dataclass

import pandas as pd

Tables = dict[str, pd.DataFrame]

LEDGER_ITEMS = (
    "da_energy",
    "rt_energy",
    "reserve",
    "performance",
    "gas",
    "gas_deviation",
    "gas_capacity",
    "gas_curtailment",
    "gas_rights",
    "firm_transport",
    "make_whole",
    "non_delivery",
    "carbon",
    "rules",
    "uplift",
)


# Each `role` in the accounts, and the group whose gains it counts to.
ROLES = {
    "load": "Electricity consumers",
    "gfu": "Gas-fired units",
    "unit": "Other generators",
    "wind_farm": "Other generators",
    "battery": "Batteries",
    "reservoir": "Other generators",
    "gas_load": "Gas consumers",
    "gas_supplier": "Gas suppliers",
    "gas_store": "Gas suppliers",
    "trader": "Virtual trader",
    "operator": "Grid and pipeline",
    "pipeline": "Grid and pipeline",
    "government": "Government",
}
GROUPS = tuple(dict.fromkeys(ROLES.values()))


@dataclass(frozen=True)
class Stock:
    """A chart of an hourly table: the sums of a column for each stage, over all its rows."""

    figure: str  # the method of `Results.figures`
    title: str
    about: str
    axis: str  # `{gas}` is the case's unit of gas
    rt: str
    da: str | None = None


@dataclass(frozen=True)
class Table:
    """Every row starts with `market`, then the `keys`, which are text, then the `values`."""

    about: str
    keys: tuple[str, ...]
    values: dict[str, str]
    stock: Stock | None = None

    @property
    def columns(self) -> list[str]:
        return ["market", *self.keys, *self.values]


# The totals of a settled day.
_SETTLED = {
    "start_cost": "Starts and stops.",
    "fuel_cost": "Cost curves in money and fuel from tanks, less what "
    "stores' gain in charge is worth.",
    "gas_cost": "Gas at the suppliers' and stores' true prices, less what the linepack gains is "
    "worth.",
    "deviation_cost": "What total supply's departure from the contract costs suppliers.",
    "lost_load_cost": "Load shed and power spilled.",
    "curtailment_cost": "Gas load curtailed or shifted.",
    "load_shed_mwh": "Electricity load not served.",
    "loss_hours": "Hours with load shed: more than 0.02 MW.",
    "loss_days": "1 if there was such an hour.",
    "scarce_hours": "Hours with load shed or reserve short.",
    "make_whole": "Make-whole payments.",
    "gas_curtailed": "Gas load not served.",
    "gas_shortfall": "Gas that GFUs were denied or priced out of, and that would have lowered the "
    "cost of serving load.",
    "trips": "GFUs that stopped for lack of gas.",
    "emissions_t": "Tonnes of CO₂ from power.",
    "consumer_payments": "Net payments by electricity loads.",
    "gas_consumer_payments": "Net payments by gas loads.",
    "gfu_fees": "Deviation fees paid by GFUs.",
    "gfu_profit": "Profit of all GFUs.",
    "windfall": "What electricity loads pay for GFUs' capacity and deviations. It is a "
    "second payment only as far as power prices carry the same costs.",
    "operator_rent": "Congestion rent of the power network.",
    "pipeline_rent": "Congestion rent of the gas network, less what rights earn.",
}

_OF_ANY_STOCK = {
    "days_left": "How long it would last at its full rate, with nothing coming in.",
    "worth": "What the [outlook](stores.md#the-outlook) made of a unit in stock, besides any "
    "`price`.",
}

TABLES = {
    "summary": Table(
        "Each day's totals.",
        ("date",),
        {
            "objective": "The day-ahead clearing's objective, at the bids, with its look-ahead.",
            "expected_cost": "The day's cost, averaged over the cleared scenarios.",
            "realised_cost": "The day's cost on the actual wind: the sum of the six costs below.",
            "gap": "The proven relative gap on `objective`, given the gas cuts.",
            "gas_iterations": "Rounds of gas network checks.",
            "gas_cuts": "Cuts that they added.",
            "seconds": "Time of the day-ahead clearing.",
            "status": "`optimal` (the gap was proven), `work_limit` or `gas_unconverged`.",
            "warm_up": "1 if the day is left out of totals.",
            "lower_bound": "With `solver.bound`: no physically feasible schedule costs less.",
            "bound_gap": "Relative distance from `lower_bound` to `objective`.",
            **_SETTLED,
            "lost_opportunity": "Of all units, as in `accounts`.",
        },
    ),
    "dispatch": Table(
        "Units, wind farms and stores. A store's output is negative while it charges.",
        ("time", "name"),
        {
            "da_on": "1 if committed a day ahead. Always 1 for a wind farm or a store.",
            "rt_on": "1 if it ran.",
            "da_mw": "Day-ahead schedule.",
            "rt_mw": "Actual output.",
            "available_mw": "Wind farms: the actual wind.",
            "lost_mw": "GFUs: output lost to a gas shortfall.",
            "tripped": "1 if it was to run, but could not get the fuel for its minimum.",
            "emissions_t": "Tonnes of CO₂, in fact.",
        },
    ),
    "battery_charge": Table(
        "What each battery holds at the hour's end.",
        ("time", "battery"),
        {"da_mwh": "In the day-ahead schedule.", "rt_mwh": "In fact.", **_OF_ANY_STOCK},
        Stock(
            "batteries",
            "Batteries",
            "What all batteries hold at the end of each hour.",
            "Charge (MWh)",
            rt="rt_mwh",
            da="da_mwh",
        ),
    ),
    "reservoir_levels": Table(
        "What each reservoir holds at the hour's end, and the power with which it pumps.",
        ("time", "reservoir"),
        {
            "da_mwh": "In the day-ahead schedule.",
            "rt_mwh": "In fact.",
            "da_pump_mw": "In the day-ahead schedule.",
            "rt_pump_mw": "In fact.",
            **_OF_ANY_STOCK,
        },
        Stock(
            "reservoirs",
            "Reservoirs",
            "What all reservoirs hold at the end of each hour.",
            "Water (MWh)",
            rt="rt_mwh",
            da="da_mwh",
        ),
    ),
    "tank_levels": Table(
        "What each tank holds at the hour's end. Empty for an endless one.",
        ("time", "tank"),
        {"da_stock": "In the day-ahead schedule.", "rt_stock": "In fact.", **_OF_ANY_STOCK},
        Stock(
            "tanks",
            "Fuel tanks",
            "What all tanks hold at the end of each hour.",
            "Fuel",
            rt="rt_stock",
            da="da_stock",
        ),
    ),
    "gas_store_levels": Table(
        "What each gas store gives, takes from the network, and holds at the hour's end.",
        ("time", "store"),
        {
            "da_withdrawal": "What it sold a day ahead.",
            "rt_withdrawal": "In fact.",
            "da_injection": "What it bought.",
            "rt_injection": "In fact.",
            "da_stock": "By what it sold and bought.",
            "rt_stock": "In fact.",
            **_OF_ANY_STOCK,
        },
        Stock(
            "gas_stores",
            "Gas stores",
            "What all gas stores hold at the end of each hour.",
            "Gas ({gas})",
            rt="rt_stock",
            da="da_stock",
        ),
    ),
    "fuel_mix": Table(
        "Generation by a unit's `fuel` or a farm's `kind`. What a GFU makes from its tank is "
        "`oil`. "
        "`hydro` and `battery` are net of what they take.",
        ("time", "fuel"),
        {"mwh": "In fact, or without a real time in the day-ahead schedule."},
    ),
    "backup_fuel": Table(
        "What units burn from tanks. A GFU's is in the gas that it replaces, and is not in "
        "`gfu_gas`.",
        ("time", "unit"),
        {
            "da_burn": "In the day-ahead schedule.",
            "rt_burn": "Actual burn.",
            "rt_stock": "Its share of the tank at the hour's end, by burn at full output. Empty "
            "for an endless one.",
        },
        Stock(
            "backup_fuel",
            "Backup fuel",
            "What units burn from their tanks.",
            "Backup fuel ({gas}/h)",
            rt="rt_burn",
            da="da_burn",
        ),
    ),
    "power_prices": Table(
        "Buses.",
        ("time", "bus"),
        {
            "da_price": "Day-ahead LMP, per MWh.",
            "rt_price": "Real-time LMP, per MWh.",
            "rt_shed_mw": "Load shed.",
            "rt_spill_mw": "Surplus power that could not be turned down.",
            "da_shed_mw": "Load shed in the day-ahead schedule.",
            "da_spill_mw": "Surplus in the day-ahead schedule.",
            "forecast_price": "Of one more MW in the forecast scenario alone, with the commitment "
            "fixed.",
            "rt_marginal_price": "Under convex-hull pricing: with the commitment fixed.",
        },
    ),
    "reserve_prices": Table(
        "[Reserve products](prices.md#reserve). Islands' prices are weighted by their loads' "
        "sizes.",
        ("time", "reserve"),
        {
            "da_price": "A day ahead, per MW and hour.",
            "rt_price": "In real time.",
            "da_mw": "Held in the day-ahead schedule.",
            "rt_mw": "In fact.",
            "da_missing_mw": "Needed besides, in the day-ahead schedule.",
            "rt_missing_mw": "In fact.",
        },
    ),
    "reserve_awards": Table(
        "Those who hold reserve.",
        ("time", "reserve", "name"),
        {
            "da_mw": "In the day-ahead schedule.",
            "rt_mw": "In fact.",
            "da_price": "On its island, a day ahead.",
            "rt_price": "In real time.",
        },
    ),
    "line_flows": Table(
        "AC and DC lines.",
        ("time", "line"),
        {"da_mw": "Day-ahead flow, from `from_bus`.", "rt_mw": "Actual flow."},
    ),
    "gfu_gas": Table(
        "Gas-fired units.",
        ("time", "unit"),
        {
            "nominated": "Segregated: its last nomination.",
            "contracted": "After the last cycle. Joint: its share of the contract.",
            "booked": "Joint: capacity booked a day ahead.",
            "da_burn": "Burn of the day-ahead schedule.",
            "rt_burn": "Actual burn.",
            "shortfall": "What it would have burnt besides without the pipeline's limit, fees "
            "aside.",
            "priced_out": "The same, where only the price of scarce gas held it back.",
            "gas_price": "The price that settles gas at its node.",
            "da_gas_price": "Joint: the forecast scenario's gas price. It settles nothing.",
            "capacity_price": "Price of booked capacity at its node.",
        },
    ),
    "gas_prices": Table(
        "Gas nodes.",
        ("time", "node"),
        {
            "gas_price": "A day ahead. A joint market prices capacity apart.",
            "capacity_price": "Price of pipeline capacity. Zero in segregated markets.",
            "congested": "1 if the pipeline denied anyone gas in this hour.",
            "delivered_price": "Their sum: a day ahead, what one more unit costs with its "
            "transport.",
            "rt_price": "The same in the hour itself.",
        },
    ),
    "pipe_flows": Table(
        "Pipes. Flows are positive from `from_node`.",
        ("time", "pipe"),
        {
            "da_flow": "With what is booked, or in segregated markets confirmed, a day ahead.",
            "rt_flow": "In fact.",
            "capacity": "In that hour. Empty for a pipe that has only a `weymouth`.",
            "rent": "`da_flow` times the rise in `delivered_price` along it.",
        },
    ),
    "gas_supply": Table(
        "Gas suppliers, and stores as they sell.",
        ("time", "supplier"),
        {"contract": "Its share of the contract.", "rt_flow": "Actual injection."},
    ),
    "gas_demand": Table(
        "Gas loads.",
        ("time", "load"),
        {
            "demand": "What it wants.",
            "served": "What it gets. Curtailment is `demand` + `shifted` − `served`.",
            "shifted": "Moved into this hour; negative if moved out.",
        },
    ),
    "gas_state": Table(
        "The gas network. `stage` is `booked` (a day ahead) or `real_time`. `kind` is "
        "`pressure`, `pipe_flow`, `valve_flow`, `regulator_flow`, `compressor_flow`, "
        "`compressor_fuel` or `injection`.",
        ("time", "stage", "kind", "name"),
        {"value": "In the case's units. Empty for a node without pressures."},
    ),
    "linepack": Table(
        "Where pipes store gas: each node's half of its pipes. `stage` is as in `gas_state`.",
        ("time", "stage", "node"),
        {
            "stock": "The gas that it holds at the hour's end.",
            "packing": "What it gained in the hour.",
        },
    ),
    "ledger": Table(
        "Every payment. Daily items stand at the day's last hour.",
        ("time", "payer", "payee", "item"),
        {"amount": "Positive."},
    ),
    "accounts": Table(
        f"Each party's day. `role` is one of `{'`, `'.join(ROLES)}`.",
        ("date", "party", "role"),
        dict.fromkeys(LEDGER_ITEMS, "That item of the ledger: received, less paid.")
        | {
            "own_cost": "Its part of `realised_cost`, which is paid to no other party.",
            "profit": "All items, less `own_cost`.",
            "buy_back": "GFUs: the part of `rt_energy` paid for output lost to a shortfall.",
            "scarce_mwh": "Units: energy and reserve in the `scarce_hours`.",
            "lost_opportunity": "Units: what its [own best day](prices.md#lost-opportunity) would "
            "have gained at the day-ahead prices. It is not paid.",
        },
    ),
    "scenarios": Table(
        "The cleared scenarios; `0` is the forecast. `kind` is `wind` (all farms, in MW), `burn` "
        "(of the GFU in `name`), `deviation` (all burn less its contract) or `price` (the mean of "
        "the buses'). Where loads are "
        "uncertain, `load_error` and `gas_error` are what all take beyond their forecasts.",
        ("time", "scenario", "kind", "name"),
        {
            "probability": "The scenario's probability.",
            "value": "In MW, gas per hour, or money per MWh.",
        },
    ),
    "surprises": Table(
        "What [departed](surprises.md) from the announced case. `kind` is `loads` (MW), "
        "`gas_loads` (their demand), `served` (what those got), or the table of what failed, "
        "such as `units` (the share that had not).",
        ("time", "kind", "name"),
        {"da": "What the day-ahead markets counted on.", "rt": "What came."},
    ),
    "benders": Table(
        "Each round of gas network checks.",
        ("date", "iteration"),
        {"unserved_gas": "Booked gas that the network could not carry.", "cuts": "Cuts added."},
    ),
    "gas_cuts": Table(
        "The cuts: Σ coefficient · withdrawal at node ≤ limit. `kind` is `capacity`, or `premium`, "
        "whose right side also holds the delivery premium. With linepack a cut spans hours.",
        ("time", "cut", "iteration", "kind", "node"),
        {"coefficient": "Per unit withdrawn.", "limit": "The cut's right side."},
    ),
    "gas_cycles": Table(
        "The hours in which the gas market held an auction or a later cycle changed anything. "
        "Cycle "
        "`1` is the day-ahead one. `party` is a gas load, a GFU, a supplier or a store.",
        ("time", "cycle", "party"),
        {
            "confirmed": "What it had bought or sold in all after that cycle.",
            "price": "At its node, of what changed hands in that cycle.",
            "booked": "Joint: a GFU's capacity.",
            "injection": "What a store had bought.",
            "bid": "For the last unit that it won in that cycle, if any.",
            "next_bid": "For the first that it lost, if any.",
        },
    ),
    "gas_quotes": Table(
        "Segregated: what gas would cost each GFU by the others' bids, before the power gate.",
        ("time", "unit", "step"),
        {"gas": "The burn at which the step ends.", "price": "Per unit of the step."},
    ),
    "gas_postings": Table(
        "Segregated: what the pipeline [posts](markets.md#postings). Cycle `0` comes before any "
        "nomination, and the others are numbered as in `gas_cycles`.",
        ("time", "cycle", "unit"),
        {
            "gas_load": "Its forecast of all gas loads.",
            "nominated": "What the GFU asked or bid for.",
            "bid": "In an auction: its highest bid.",
            "confirmed": "What it held after that cycle.",
            "spare_capacity": "What it could take besides, up to its burn at full output.",
            "constrained": "1 if the pipeline could not carry every GFU at full output.",
            "flow_order": "1 if it expects to be full.",
        },
    ),
    "gfu_offers": Table(
        "Segregated and informed: each GFU's offer, `rule_worth` aside. `stage` is `da` or `rt`. "
        "Step `0` is its minimum output, and the others follow in order.",
        ("time", "stage", "unit", "step"),
        {
            "mw": "The output at which the step ends.",
            "price": "Per MWh of the step. Empty for step `0`.",
            "per_hour": "What it asks in all for that output.",
        },
    ),
    "bids": Table(
        "The participants that have a [bidder](bidding.md), after the rules against market power.",
        ("time", "party"),
        {
            "markup": "Added to its cost or value, per MWh or per unit of gas.",
            "share": "The part of its quantity that it offered or asked for.",
        },
    ),
    "rule_worth": Table(
        "What sellers were told that they gain under the [rules](rules.md), if anything.",
        ("time", "party"),
        {
            "mwh": "Per MWh that it makes.",
            "fuel": "Per unit that it burns, in the measure of its curve.",
            "stock": "Per unit that it keeps in store.",
            "lost_mwh": "Per MWh that it loses for lack of gas.",
            "scarce_mwh": "Per MWh with which it keeps load from being shed.",
        },
    ),
    "virtual_trades": Table(
        "The virtual trader, on the days for which it bid.",
        ("time",),
        {
            "buy_below": "The day-ahead price up to which it buys.",
            "sell_above": "The price from which it sells.",
            "bought_mw": "A day ahead, less sold.",
        },
    ),
    "commitments": Table(
        "Units that the operator [committed](markets.md#reliability-actions) beyond the schedule. "
        "`reason` is `survey` or `call`.",
        ("time", "unit", "reason"),
        {"on": "Always 1."},
    ),
    "gas_displaced": Table(
        "The curtailment for which a load is paid.",
        ("time", "load"),
        {"displaced": "The gas that it gave up, and would have had if no GFU had burnt any."},
    ),
    "causes": Table(
        "[Why](markets.md#why-load-is-lost) anything was lost. `stage` is `da` or `rt`. `kind` is "
        "`shed` or `spill` at the bus in `place`, `wind_curtailed` at that farm, or "
        "`reserve_missing` on that bus's island. `elements` names the units or lines to blame.",
        ("time", "stage", "kind", "place", "cause", "elements"),
        {"mw": "The part that has this cause."},
    ),
    "replays": Table(
        "Each [replay](replays.md) of each day. The samples of `evaluate` are replays.",
        ("date", "replay"),
        {
            "stratum": "Its place among the day's replays, from calm to windy.",
            "status": "Of the clearing that it ran on.",
            "gap": "Likewise.",
            "realised_cost": "The day's cost on its wind.",
            **_SETTLED,
        },
    ),
    "replay_accounts": Table(
        "Each party in each replay.",
        ("date", "replay", "party", "role"),
        {
            "own_cost": "Its part of `realised_cost`.",
            "profit": "All that it received, less what it paid and `own_cost`.",
            "fees": "GFUs: deviation fees paid.",
            "shortfall": "GFUs: burn denied or priced out.",
            "scarce_mwh": "As in `accounts`.",
        },
    ),
    "replay_prices": Table(
        "The real-time price, weighted by load, across the replays.",
        ("time",),
        {"mean": "Mean.", "p05": "5th percentile.", "p95": "95th percentile."},
    ),
}
