"""A payment for stocked fuel, after ISO New England's inventoried energy programme."""

import ndcgem

_RATE = 1.0  # USD per MMBtu, or about 10 for each MWh that it could make
_COLD_C = -8


class StockedFuel(ndcgem.Rule):
    """At the end of each day that was forecast to be cold, units are paid for the oil they hold."""

    def rate(self, view: ndcgem.RuleView) -> float:
        return _RATE if view.hours["temperature_c"].mean() < _COLD_C else 0

    def worth(self, view: ndcgem.RuleView) -> dict[str, ndcgem.Worth]:
        units = view.sellers.query("role in ('gfu', 'unit')").index
        return dict.fromkeys(units, ndcgem.Worth(stock=self.rate(view)))

    def pay(self, view: ndcgem.RuleView) -> dict[str, float]:
        left = view.tables["backup_fuel"].groupby("unit")["rt_stock"].last().dropna()
        return dict(self.rate(view) * left)
