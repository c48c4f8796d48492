"""The ledger against the payments that are due, and the accounts and totals against the ledger."""

from collections import Counter

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import OPERATOR, PIPELINE
from ndcgem.simulator.results.tables import LEDGER_ITEMS, Tables
from ndcgem.simulator.verify.book import HUBS, Book, roles
from ndcgem.simulator.verify.costs import Costs, check_total
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.gas_payments import pipeline_rent
from ndcgem.simulator.verify.payments import (
    bought_back_mw,
    consumers,
    deviation_by_supplier,
    operator_rent,
    payments_due,
    shed_by_load_mw,
    shed_by_unit_mw,
)
from ndcgem.simulator.verify.reading import Columns, keys_of, read_grid
from ndcgem.simulator.verify.reserve import NEGLIGIBLE_MW, Held
from ndcgem.simulator.verify.tolerances import rounding


def check_settlement(
    day: Day, tables: Tables, costs: Costs, fees: Floats, held: Held, performance: Floats
) -> None:
    paid = _read_ledger(day, tables["ledger"])
    due = payments_due(day, costs, fees, paid, held, performance)
    within = rounding(*due.received.values(), day.least_money)
    found = day.found.of(list(due.position))
    for item, hub in sorted(paid.received.keys() | due.received.keys()):
        what, key = f"the ledger's {item} from {hub}", (item, hub)
        found.equal(what, paid.received[key], "the amount due", due.received[key], within)
    own_cost = _own_costs(day, paid, costs)
    accounts = _check_accounts(day, tables["accounts"], paid, own_cost, within)
    _check_scarcity(day, accounts, paid, held)
    _check_lost_opportunity(day, accounts, paid)
    _check_totals(day, paid, own_cost, within)


def check_balance(day: Day, tables: Tables) -> None:
    """Whatever the rules were: the accounts are the ledger's, and all lose what the day cost."""
    paid = _read_ledger(day, tables["ledger"])
    found, within = day.totals.of(list(paid.position)), rounding(paid.net(), day.least_money)
    since = dict.fromkeys(("scarce_mwh", "lost_opportunity"))
    accounts = read_grid(found, "accounts", tables["accounts"], list(roles(day).items()), since)
    expected = {item: paid.net(item)[:, None] for item in LEDGER_ITEMS}
    expected["profit"] = paid.net()[:, None] - accounts["own_cost"]
    for name, amount in expected.items():
        found.equal(f"accounts.{name}", accounts[name], "the tables' sum", amount, within)
    check_total(day, "realised_cost", accounts["own_cost"].sum(), within)


def _read_ledger(day: Day, ledger: pd.DataFrame) -> Book:
    book, hours = Book(day), {time: t for t, time in enumerate(day.found.times)}
    seen: Counter[tuple[str, ...]] = Counter()
    for key, amount in zip(keys_of("ledger", ledger), ledger["amount"].tolist(), strict=True):
        time, payer, payee, item = key
        hub, party, sign = (payer, payee, 1) if payer in HUBS else (payee, payer, -1)
        seen[time, hub, party, item] += 1
        if time not in hours or hub not in HUBS or party in HUBS or party not in book.position:
            problem = "ledger should have no such row"
        elif item not in LEDGER_ITEMS:
            problem = "there is no such item"
        elif seen[time, hub, party, item] > 1:
            problem = "ledger has a second row for it"
        elif not 0 < amount < np.inf:
            problem = f"amount is {amount:.10g}, but must be a positive number"
        else:
            book.received[item, hub][book.position[party], hours[time]] = sign * amount
            continue
        day.found.add(time, f"{item} from {payer} to {payee}", problem)
    return book


def _own_costs(day: Day, book: Book, costs: Costs) -> Floats:
    case, lost_load = day.case, day.case.settings.market.value_of_lost_load
    own_cost = np.zeros(len(book.position))
    for rows, hourly in (
        (case.units, costs.switching + costs.fuel + lost_load * shed_by_unit_mw(day, "rt")),
        (case.wind_farms, costs.farms),
        (day.store_rows, costs.stores),
        (case.loads, lost_load * shed_by_load_mw(day, "rt")),
        (case.gas_sellers, costs.gas + deviation_by_supplier(day, costs)),
        (day.system.gas_loads, costs.curtailment),
    ):
        own_cost[book.rows(rows)] = hourly.sum(axis=1)
    own_cost[book.position[OPERATOR]] = lost_load * day.buses["rt_spill_mw"].sum()
    own_cost[book.position[PIPELINE]] = -costs.stored_gas.sum()
    return own_cost


def _check_accounts(
    day: Day, frame: pd.DataFrame, paid: Book, own_cost: Floats, within: Floats
) -> Columns:
    found = day.totals.of(list(paid.position))
    accounts = read_grid(found, "accounts", frame, list(roles(day).items()))
    units, buy_back = day.case.units, np.zeros_like(own_cost)
    rt_price = day.buses["rt_price"][day.buses_of(units)]
    buy_back[paid.rows(units)] = (bought_back_mw(day) * rt_price).sum(axis=1)
    expected = {item: paid.net(item) for item in LEDGER_ITEMS}
    expected |= {"own_cost": own_cost, "profit": paid.net() - own_cost, "buy_back": buy_back}
    for name, amount in expected.items():
        found.equal(f"accounts.{name}", accounts[name], "the tables' sum", amount[:, None], within)
    return accounts


def _check_scarcity(day: Day, accounts: Columns, book: Book, held: Held) -> None:
    sheds = day.buses["rt_shed_mw"].sum(axis=0) > NEGLIGIBLE_MW
    check_total(day, "loss_hours", sheds.sum(), 0)
    check_total(day, "loss_days", sheds.any(), 0)
    check_total(day, "scarce_hours", held.is_scarce(day).sum(), 0)
    mwh = np.zeros_like(accounts["scarce_mwh"])
    mwh[book.rows(day.case.units), 0] = held.in_scarcity_mw(day).sum(axis=1)
    day.totals.of(list(book.position)).equal(
        "accounts.scarce_mwh", accounts["scarce_mwh"], "the tables' sum", mwh, rounding(mwh)
    )


def _check_lost_opportunity(day: Day, accounts: Columns, book: Book) -> None:
    """The amounts themselves are not worked out again."""
    lost = accounts["lost_opportunity"]
    day.totals.of(list(book.position)).not_negative("accounts.lost_opportunity", lost, 0)
    check_total(day, "lost_opportunity", lost.sum(), rounding(lost))


def _check_totals(day: Day, paid: Book, own_cost: Floats, within: Floats) -> None:
    loads, gfus = paid.rows(day.case.loads), paid.rows(day.case.gfus)
    totals = {
        "consumer_payments": -paid.net()[loads].sum(),
        "gas_consumer_payments": -paid.net()[paid.rows(day.system.gas_loads)].sum(),
        "gfu_fees": -paid.net("gas_deviation")[gfus].sum(),
        "gfu_profit": (paid.net() - own_cost)[gfus].sum(),
        "windfall": -paid.net("gas_deviation", "gas_capacity")[paid.rows(consumers(day)[0])].sum(),
        "make_whole": paid.net("make_whole").clip(0).sum(),
        "operator_rent": operator_rent(day, paid),
        "pipeline_rent": pipeline_rent(day),
    }
    for name, total in totals.items():
        check_total(day, name, total, within)
