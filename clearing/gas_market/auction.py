"""The auction of gas and capacity: the bids of most worth that the network can carry."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ndcgem.clearing.gas.stretch import STOCK
from ndcgem.clearing.gas_market.rationing import evenly_within
from ndcgem.clearing.gas_market.spans.base import Award, Bidding, Classes, Shared, Span
from ndcgem.clearing.gas_market.spans.linear import LinearHour
from ndcgem.clearing.highs import Solver
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.errors import UnsolvableError

_MAX_ROUNDS = 100
# Prices are those of this many tolerances more capacity: the lowest that clear.
_MORE = 10


def auction(span: Span, confirmed: Classes, first: Classes, bids: Bidding) -> Award:
    """Once the other claims are served."""
    if award := span.award(confirmed, first, bids):
        return award
    sure = span.share(confirmed, first).granted
    program = _Program(span, sure, bids)
    volume, worth = (bids.by_claim(span, bids.volume * each) for each in (1, bids.worth))
    weight = np.divide(worth / program.scale, volume, np.full(span.shape, 10.0), where=volume > 0)
    weight = weight.clip(1e-2)
    least_missed = span.network.tolerance * span.gas.premium_price.max(initial=0)
    for _ in range(_MAX_ROUNDS):
        (won, premium_paid), known = program.solve(), len(span.facets)
        if (shared := span.add(sure, won, weight)).is_short:
            if len(span.facets) > known:
                continue
            # The network is not convex, so a cut may take a little of what stood.
            shared = span.share([sure, won])
        slope = span.premium(shared)
        if slope.any():
            cost, withdrawal = span.premium_paid(shared), span.by_node(shared.granted)[:STOCK]
            if cost - premium_paid > least_missed and program.add_tangent(withdrawal, slope, cost):
                continue
        scarcity, premium = program.prices()
        premium = premium if premium.any() else slope
        # A bid that only touches a later, full hour from afar would set an absurd price there.
        highest = program.scale if len(span.hours) > 1 else np.inf
        price = np.minimum(scarcity + premium, np.maximum(highest, premium))
        return Award(shared, price, premium, (sure + won - shared.granted).clip(0))
    raise UnsolvableError(f"{span.gas.hours[0].label}: the pipeline's auction does not converge")


def shortage_price(span: Span, taken: Shared, denied: Bidding) -> Floats:
    """[node, hour]: net of the lowest offer, the least at which those who were denied gas would do
    without it."""
    if not denied.volume.any():
        return (
            span.premium(taken) if span.gas.has_premium else 0 * span.by_node(taken.granted)[:STOCK]
        )
    if isinstance(span, LinearHour):
        return span.award([taken.granted], [], denied).price
    wanted = taken.granted + denied.by_claim(span, denied.volume)
    if not (span.only_rations or span.is_ruled_out(wanted)):
        span.probe(wanted, span.precedence(np.array([taken.granted, wanted - taken.granted])))
    premium = span.premium(taken)
    net = replace(denied, worth=(denied.worth - premium[span.nodes[denied.claims]]).clip(0))
    program = _Program(span, taken.granted, net)
    return premium + program.prices()[0].clip(max=program.scale)


class _Program:
    """The span's limits stand for the network, and tangents for the dearer suppliers. Its columns
    are the bids, then the premium. Both are scaled to suit the solver."""

    def __init__(self, span: Span, sure: Floats, bids: Bidding) -> None:
        self._span, self._sure, (rows, hours) = span, sure, np.nonzero(bids.volume)
        self._some = bids.claims[rows] * len(span.hours) + hours  # among the flattened claims
        self._bids, self._worth = bids.volume[rows, hours], bids.worth[rows, hours]
        self.scale = float(self._worth.max(initial=0)) or 1
        self._points: list[Floats] = []
        self._slopes: list[Floats] = []  # [node, hour], like the facets
        self._allowances: list[float] = []  # by which each tangent lies below zero, with no bid won

    def add_tangent(self, withdrawal: Floats, slope: Floats, premium: float) -> bool:
        """Returns whether it is a new one."""
        near = max(self._span.network.tolerance, 1e-3 * np.abs(withdrawal).sum())
        if any(np.abs(withdrawal - point).sum() <= near for point in self._points):
            return False
        won = withdrawal - self._span.by_node(self._sure)[:STOCK]
        self._points.append(withdrawal)
        self._slopes.append(np.vstack([slope, 0 * self._span.closing]) / self.scale)
        self._allowances.append(float((slope * won).sum() - premium) / self.scale)
        return True

    def solve(self) -> tuple[Floats, float]:
        """What is won, and its premium."""
        matrix, room = self._rows(0)
        values, _ = self._solve(matrix, room)
        won, some = values[:-1].clip(0, self._bids), self._some
        if (won < self._bids).any():
            kinds = [self._worth, some % len(self._span.hours)]
            room = room - matrix[:, -1] * values[-1]
            tolerance = self._span.network.tolerance
            won = evenly_within(won, self._bids, kinds, matrix[:, :-1], room, tolerance)
        granted = np.bincount(some, won, self._sure.size).astype(float)
        return granted.reshape(self._span.shape), values[-1] * self.scale

    def prices(self) -> tuple[Floats, Floats]:
        """[node, hour]: the value of capacity, and the premium."""
        span = self._span
        _, duals = self._solve(*self._rows(_MORE * span.network.tolerance))
        prices = np.zeros((2, span.gas.node_count, len(span.hours)))
        for k in np.flatnonzero(duals).tolist():
            is_tangent = k >= len(span.facets)
            row = self._slopes[k - len(span.facets)] if is_tangent else span.facets[k].coefficient
            prices[int(is_tangent)] += self.scale * duals[k] * row[:STOCK]
        return prices[0], prices[1]

    def _rows(self, more: float) -> tuple[Floats, Floats]:
        span, limits = self._span, len(self._span.facets)
        matrix = np.zeros((limits + len(self._slopes), len(self._some) + 1))
        matrix[:limits, :-1], matrix[limits:, -1] = span.loading[:, self._some], -1
        for row, slope in zip(matrix[limits:], self._slopes, strict=True):
            row[:-1] = slope[span.nodes].flat[self._some]
        return matrix, np.concatenate([span.room(self._sure) + more, self._allowances])

    def _solve(self, matrix: Floats, room: Floats) -> tuple[Floats, Floats]:
        """The columns' values, and the rows' duals."""
        most, duals, unit = np.append(self._bids, 0), 0 * room, 1e3 * self._span.network.tolerance
        if (matrix @ most <= room).all():
            return most, duals
        may_bind = np.flatnonzero(matrix.clip(0) @ most > room)
        # A bid at just the gas price is served, as it is by priority.
        cost = np.append(-self._worth / self.scale - 1e-6, 1)
        solver = Solver(cost, 0 * most, np.append(self._bids / unit, np.inf), presolve="off")
        limits = np.full(len(may_bind), -np.inf), room[may_bind] / unit
        solver.add_rows(sparse.csr_array(matrix[may_bind]), *limits)
        found = solver.solve(f"the gas auction of {self._span.gas.hours[0].label}")
        duals[may_bind] = np.maximum(-np.array(found.row_dual) - 1e-6, 0)
        return np.array(found.col_value) * unit, duals
