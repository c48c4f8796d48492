"""Which bidder bids for whom."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from ndcgem.agents.bidders import BIDDERS
from ndcgem.agents.bidders.simple import FixedShares
from ndcgem.agents.finding import blaming
from ndcgem.agents.monitor import Monitor
from ndcgem.agents.portfolio import Portfolio
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import System


def open_portfolios(
    agents: Iterable[Any],
    system: System,
    monitor: Monitor,
    seed: int,
    own: Mapping[str, type] | None,
) -> dict[str, Portfolio]:
    """By their keys in `agents.bidders`. That of the fixed shares learns nothing, and goes."""
    case, by_name, portfolios = system.case, {agent.name: agent for agent in agents}, {}
    for key in dict.fromkeys(case.bidder_keys.values()):
        kind = BIDDERS.find(case.settings.agents.bidders[key], own)
        with blaming(f"bidder {kind.__name__} of {key}", "when it was created"):
            bidder = kind()
        assets = [by_name[name] for name, covering in case.bidder_keys.items() if covering == key]
        portfolios[key] = Portfolio(bidder, assets, system, seed)
    fixed = FixedShares(case.settings.agents)
    wind = (farm for farm in case.wind_farms if farm.kind == "wind")
    flexible = (load for load in system.gas_loads if load.priority == "low")
    others = (by_name[row.name] for row in (*wind, *case.gas_suppliers, *flexible))
    assets = [a for a in others if a.name not in case.bidder_keys and fixed.departs(a.role)]
    for portfolio in (*portfolios.values(), Portfolio(fixed, assets, system, seed)):
        for name in portfolio.assets:
            by_name[name].departure = partial(_departure, portfolio, monitor, name)
    return portfolios


def _departure(portfolio: Portfolio, monitor: Monitor, name: str, hours: range) -> Floats:
    return monitor.mitigated(name, hours, portfolio.bid_of(name, hours))
