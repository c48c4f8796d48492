"""Reserve products must fit the market."""

from collections.abc import Iterator

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks.origins import Fault, Origins
from ndcgem.scenarios.schema import FORECAST_ERROR


def faults(case: Case, _: Origins) -> Iterator[Fault]:
    lost_load = case.settings.market.value_of_lost_load
    for index, row in enumerate(case.reserves):
        if row.shortage_price >= lost_load:
            cause = f"must be below market.value_of_lost_load, which is {lost_load:g}"
            yield "reserves", index, f"shortage_price {row.shortage_price:g} {cause}"
        if row.name == FORECAST_ERROR:
            yield "reserves", index, f"the name {row.name!r} is the deterministic markets' own"
