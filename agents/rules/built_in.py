"""The rules that a setting turns on. Each has an item of its own in the ledger."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ndcgem.agents.rules.base import Rule, RuleView, Worth
from ndcgem.agents.rules.performance import PayForPerformance
from ndcgem.scenarios.settings import Settings


class CarbonPrice(Rule):
    payer = "government"

    def worth(self, view: RuleView) -> Mapping[str, Worth]:
        factors = view.sellers[["co2_t_per_mwh", "co2_t_per_fuel", "co2_t_per_stock"]]
        costs = view.settings["rules.carbon_price"] * factors
        return {
            name: Worth(mwh=-made, fuel=-burnt, stock=kept)
            for name, made, burnt, kept in costs.itertuples()
        }

    def pay(self, view: RuleView) -> Mapping[str, pd.Series]:
        return dict(_hourly(view, "emissions_t", -view.settings["rules.carbon_price"]))


class NonDeliveryPenalty(Rule):
    def worth(self, view: RuleView) -> Mapping[str, Worth]:
        penalty = Worth(lost_mwh=-view.settings["rules.non_delivery_penalty"])
        return dict.fromkeys(view.sellers.query("role == 'gfu'").index, penalty)

    def pay(self, view: RuleView) -> Mapping[str, pd.Series]:
        return dict(_hourly(view, "lost_mw", -view.settings["rules.non_delivery_penalty"]))


def in_force(settings: Settings, *, joint: bool) -> Iterator[tuple[str, type[Rule]]]:
    """With their items. In a joint market the gas is the operator's affair."""
    if settings.rules.carbon_price:
        yield "carbon", CarbonPrice
    if settings.rules.non_delivery_penalty and not joint:
        yield "non_delivery", NonDeliveryPenalty
    if settings.rules.performance_rate:
        yield "performance", PayForPerformance


def _hourly(view: RuleView, column: str, rate: float) -> Iterator[tuple[str, pd.Series]]:
    dispatch = view.tables["dispatch"]
    for name in dispatch.loc[dispatch[column] != 0, "name"].unique():
        yield name, rate * dispatch.loc[dispatch["name"] == name, column]
