"""Paired differences: between two markets, two values of a setting, or two variants."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

from ndcgem.simulator.results.comparison import baseline_of
from ndcgem.simulator.results.study import SAVING, VARIANT
from ndcgem.simulator.results.tables import GROUPS
from ndcgem.simulator.study.rows import Row, Seeds, compare

OUTCOMES = (
    "realised_cost",
    "load_shed_mwh",
    "loss_hours",
    "loss_days",
    "gas_curtailed",
    "gas_shortfall",
    "emissions_t",
    "consumer_payments",
    "gas_consumer_payments",
    "gfu_fees",
    "gfu_profit",
)


def between_markets(
    seeds: Seeds, markets: Sequence[str], outcomes: Sequence[str] = OUTCOMES
) -> Iterator[Row]:
    for pair in combinations(markets, 2):
        baseline = baseline_of(pair)
        (market,) = set(pair) - {baseline}
        for row in compare([(seeds, market)], [(seeds, baseline)], outcomes):
            yield {"market": market, "baseline": baseline} | row


def between_settings(
    seeds: Seeds,
    everything: Sequence[Seeds],
    sweep: Mapping[str, list[Any]],
    markets: Sequence[str],
    outcomes: Sequence[str] = OUTCOMES,
) -> Iterator[Row]:
    """Against each swept setting's first value, with the other settings held."""
    swept = dict(seeds[0].run.swept)
    for setting, (first, *_) in sweep.items():
        if swept[setting] == first:
            continue
        base = _neighbour(seeds, everything, setting, first)
        for market in markets:
            for row in compare([(seeds, market)], [(base, market)], outcomes):
                yield {"market": market, "setting": setting} | row


def gains(
    seeds: Seeds,
    everything: Sequence[Seeds],
    sweep: Mapping[str, list[Any]],
    markets: Sequence[str],
) -> Iterator[Row]:
    """Each group's profit, between markets and between settings."""
    for row in (
        *between_markets(seeds, markets, GROUPS),
        *between_settings(seeds, everything, sweep, markets, GROUPS),
    ):
        yield row | {"group": row["outcome"]}


def between_variants(
    seeds: Seeds, everything: Sequence[Seeds], names: Sequence[str], markets: Sequence[str]
) -> Iterator[Row]:
    """Against each earlier variant, with the swept settings held."""
    baseline = baseline_of(markets)
    for name in names[: names.index(seeds[0].run.swept[VARIANT])]:
        base = _neighbour(seeds, everything, VARIANT, name)
        for market in markets:
            keys = {"against": name, "market": market}
            for row in compare([(seeds, market)], [(base, market)], OUTCOMES):
                yield keys | row
            if market != baseline:
                plus, minus = (
                    [(seeds, baseline), (base, market)],
                    [(seeds, market), (base, baseline)],
                )
                for row in compare(plus, minus, ["realised_cost"]):
                    yield keys | row | {"baseline": baseline, "outcome": SAVING}


def _neighbour(seeds: Seeds, everything: Sequence[Seeds], key: str, value: object) -> Seeds:
    wanted = {**seeds[0].run.swept, key: value}
    return next(other for other in everything if other[0].run.swept == wanted)
