"""What the pipeline makes public: its load forecast, its spare capacity and its OFOs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.agents.messages import Posted
from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.gas_market.capacity import find_limits, shared_capacity, spare_capacity
from ndcgem.clearing.gas_market.nominations import Orders
from ndcgem.clearing.gas_market.spans import spans_of
from ndcgem.clearing.schedules import Board, GasSchedule, Posting
from ndcgem.scenarios.arrays import ELEMENTS, Bools, Floats, Ints

# Of a GFU's full burn.
_LITTLE_ROOM = 0.1


@dataclass(frozen=True)
class Postings:
    network: Network
    gfu_nodes: Ints
    full_burn: Floats

    def first(self, bids: GasBids) -> Board:
        """Before any nomination."""
        served, limits = self.limits(bids)
        denied = (bids.demand - served) * (bids.load_value >= bids.lowest_price)
        is_full = denied[: bids.consumers].sum(axis=ELEMENTS) > self.network.tolerance
        none = np.zeros((len(self.gfu_nodes), len(bids.hours)))
        spare, flow_order = self._spare(bids, limits, served, none, is_full)
        return Board(limits, served, (Posting("0", none, None, none, spare, flow_order),))

    def after(self, bids: GasBids, gas: GasSchedule, orders: Orders) -> GasSchedule:
        """With the posting of its latest cycle."""
        if (board := gas.board) is None or gas.nominated is None:
            return gas
        left = self._spare(bids, board.limits, gas.served, gas.contracted, gas.congested)
        bid = orders.bids.at(0) if orders.bids else None
        posting = Posting(str(len(gas.cycles)), gas.nominated, bid, gas.contracted, *left)
        return replace(gas, board=replace(board, postings=(*board.postings, posting)))

    @staticmethod
    def latest(hours: range, bids: GasBids, board: Board) -> list[Posted]:
        """For each GFU."""
        gas_load, posting = (
            np.maximum(bids.demand[: bids.consumers], 0).sum(axis=ELEMENTS),
            board.postings[-1],
        )
        return [
            Posted(hours, gas_load, confirmed, spare, board.constrained, posting.flow_order)
            for confirmed, spare in zip(posting.confirmed, posting.spare, strict=True)
        ]

    def within_reach(self, bids: GasBids, gas: GasSchedule) -> Floats:
        """[GFU, hour]: what is confirmed, and its share of the capacity that is left."""
        nodes, confirmed = self.gfu_nodes, gas.contracted
        taken = bids.by_node(bids.load_nodes, gas.served) + bids.by_node(nodes, confirmed)
        usable = np.maximum(self.full_burn[:, None] - confirmed, 0)
        return confirmed + shared_capacity(gas.posted.limits, nodes, taken, usable)

    def limits(self, bids: GasBids) -> tuple[Floats, tuple[Cut, ...]]:
        """The loads that are served while no GFU burns, and the limits that GFUs then meet."""
        return find_limits(spans_of(self.network, bids, self.gfu_nodes), bids, self.full_burn)

    def _spare(
        self, bids: GasBids, limits: Sequence[Cut], served: Floats, confirmed: Floats, full: Bools
    ) -> tuple[Floats, Bools]:
        """And the OFOs: for hours that are `full`, or in which a GFU has little room."""
        nodes, full_burn = self.gfu_nodes, self.full_burn[:, None]
        taken = bids.by_node(bids.load_nodes, served) + bids.by_node(nodes, confirmed)
        usable = np.maximum(full_burn - confirmed, 0)
        room = spare_capacity(limits, nodes, taken, usable)
        is_tight = room < np.minimum(_LITTLE_ROOM * full_burn, usable) - 3 * self.network.tolerance
        return room, full | is_tight.any(axis=ELEMENTS)
