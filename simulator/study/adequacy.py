"""A season's loss of load in each market, over a study's seeds."""

from collections.abc import Iterator, Sequence

from ndcgem.simulator.study.rows import Row, Seeds, compare

ADEQUACY_COLUMNS = (
    *("market", "outcome", "seeds", "days", "mean", "low", "high", "basis", "unproven_days"),
    "note",
)
_OUTCOMES = ("load_shed_mwh", "loss_hours", "loss_days")


def adequacy(seeds: Seeds, markets: Sequence[str]) -> Iterator[Row]:
    """Of a whole run. Over several seeds the interval is for other seasons, replays or not."""
    for market in markets:
        for row in compare([(seeds, market)], [], _OUTCOMES):
            is_wider = row["replays"] and row["seeds"] > 1
            ends = (row[f"other_days_{end}" if is_wider else end] for end in ("low", "high"))
            low, high = (max(row["days"] * end, 0) for end in ends)
            mean, basis = row["days"] * row["difference"], "seeds" if is_wider else row["basis"]
            yield row | {"market": market, "mean": mean, "low": low, "high": high, "basis": basis}
