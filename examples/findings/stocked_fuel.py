"""A payment for stocked fuel, after ISO New England's inventoried energy programme."""

import ndcgem

_RATE = 1.0  # USD per MMBtu, or about 10 for each MWh that it could make
_COLD_C = -8
_MOST_H = 72  # of full output


class StockedFuel(ndcgem.Rule):
    """At the end of each day that was forecast to be cold, units are paid for the oil they hold."""

    def rate(self, view: ndcgem.RuleView) -> float:
        return _RATE if view.hours["temperature_c"].mean() < _COLD_C else 0

    def worth(self, view: ndcgem.RuleView) -> dict[str, ndcgem.Worth]:
        """A unit that held more than is paid for loses nothing by burning some."""
        return dict.fromkeys(self.memory.get("low", ()), ndcgem.Worth(stock=self.rate(view)))

    def pay(self, view: ndcgem.RuleView) -> dict[str, float]:
        left = view.tables["backup_fuel"].groupby("unit")["rt_stock"].last().dropna()
        most = _MOST_H * view.sellers.loc[left.index, "full_burn"]
        self.memory["low"] = list(left.index[left <= most])
        return dict(self.rate(view) * left.clip(upper=most))
