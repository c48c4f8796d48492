"""What a day's tables are made from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ndcgem.clearing.resources.base import Settled
from ndcgem.clearing.resources.stage import Opening
from ndcgem.clearing.schedules import Dispatched
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.recording.columns import Columns, of_named


@dataclass(frozen=True)
class Day:
    market: Market
    cleared: ClearedDay
    actual: ActualDay | None = None
    # With the actual day.
    midnight: Opening | None = None
    emissions_t: Floats | None = None  # [party, hour]

    @property
    def case(self) -> Case:
        return self.market.system.case

    @property
    def labels(self) -> tuple[str, ...]:
        return self.cleared.power_bids.hours

    @property
    def stages(self) -> dict[Settled, Dispatched]:
        scheduled = self.cleared.power
        return {"da": scheduled, "rt": self.actual} if self.actual else {"da": scheduled}

    def in_order(self, rows: Sequence[Any]) -> list[tuple[int, str]]:
        """Participants' positions and names, in the order of the case's files."""
        order = self.market.row_order.of([row.name for row in rows], "party")
        return [(k, rows[k].name) for k in order]

    def hourly(
        self,
        table: str,
        rows: Sequence[Any],
        day_ahead: Columns,
        real_time: Callable[[ActualDay], Columns],
    ) -> Columns:
        values = day_ahead | (real_time(self.actual) if self.actual else {})
        return of_named(table, self.labels, rows, values, self.market.row_order)
