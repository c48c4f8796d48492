"""What the operator knows of the pipeline in real time: the day-ahead cuts, and new ones."""

from dataclasses import replace

import numpy as np

from ndcgem.clearing.formulation.gas_flows import FLOWS
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.gas_cuts.tangents import Tangents
from ndcgem.clearing.gas_market.rationing import UNAFFECTED
from ndcgem.clearing.gas_market.real_time import PipelineHour
from ndcgem.clearing.real_time.dispatch import Dispatch
from ndcgem.clearing.real_time.hour import GasRights
from ndcgem.clearing.real_time.window import Window
from ndcgem.scenarios.arrays import NOW, Bools, Floats

# The premium is evaluated again once withdrawals have moved by this share.
_PREMIUM_SPACING = 2e-3


class KnownCuts:
    def __init__(
        self, window: Window, pipeline: PipelineHour, rights: GasRights, *, learns: bool
    ) -> None:
        self._learns = learns
        self._window, self._pipeline, self._rights = window, pipeline, rights
        self._gfu_nodes = window.terms.fleet.gfu_nodes
        self._gas, self._network = pipeline.span.gas, pipeline.span.network
        self._net: list[Cut] = []  # of the scheduled gas loads
        self._capacity: list[Cut] = []
        self._heard = 0
        known = [replace(cut, hour=pipeline.now) for cut in rights.cuts if cut.hour == NOW]
        self._tangents = Tangents(self._gas, self._network, self._add_now, known)
        for cut in rights.cuts:
            self._add(cut)

    def __len__(self) -> int:
        return len(self._net)

    def fault(self, dispatch: Dispatch, known: int, rights: GasRights) -> bool:
        """Try a dispatch that kept the first `known` cuts. Returns whether it breaks another."""
        peak = dispatch.burn
        if self._window.terms.real_time_products and len(peak):
            peak = np.maximum(dispatch.solved["peak_burn"][:, NOW], peak)

        def breaks() -> bool:
            return any(
                self._excess(cut, dispatch.burn, rights) > dispatch.premium
                if cut.kind == "premium"
                else self._excess(cut, peak, rights) > 0
                for cut in self._net[known:]
            )

        if self._learns and not breaks():
            self._learn(rights.loads, dispatch.burn, peak)
        return breaks()

    def _excess(self, cut: Cut, burn: Floats, rights: GasRights) -> float:
        errors = cut.coefficient[self._gas.load_nodes] @ rights.gas_error[:, cut.hour]
        return float(cut.coefficient[self._gfu_nodes] @ burn + errors - cut.limit)

    def _learn(self, loads: Floats, burn: Floats, peak: Floats) -> None:
        """`peak` is the burn if the GFUs' reserve were called."""
        pipeline, confirmed = self._pipeline, self._rights.confirmed
        if not pipeline.carries(loads, confirmed, peak):
            # What was booked counts as carried, so no cut may take a trace of it away.
            booked, cuts = pipeline.by_node(loads, confirmed), pipeline.cuts()
            for cut in cuts[self._heard :]:
                is_trace = cut.excess(booked) <= self._network.tolerance
                self._add_now(cut.sparing(booked) if is_trace else cut)
            self._heard = len(cuts)
        elif self._rights.operator_pays_premium and self._gas.has_premium:
            withdrawal = pipeline.by_node(loads, burn)
            reach = max(_PREMIUM_SPACING * np.abs(withdrawal).sum(), pipeline.span.radius)
            self._tangents.at("premium", pipeline.now, withdrawal, reach)

    def held(self, dispatch: Dispatch, rights: GasRights) -> Bools:
        """[GFU, hour]: where a cut or a full pipe may be what keeps it from burning more."""
        burn = dispatch.planned_burn[:, : self._window.hours] + self._network.tolerance
        is_held = np.zeros(burn.shape, dtype=bool)
        if rights.gas:
            flow, injection = (
                dispatch.solved.ahead(f"{FLOWS}.{name}") for name in ("flow", "injection")
            )
            room = rights.gas.supply_limit - injection > self._network.tolerance
            room[rights.gas.suppliers :] = False  # a store's gas is kept for other hours
            transport = self._window.terms.transport
            is_held |= ~transport.could_reach(
                rights.gas.hours, flow, room, self._network.tolerance
            )[self._gfu_nodes]
        for cut in self._capacity:
            if self._excess(cut, burn[:, cut.hour], rights) >= 0:
                is_held[:, cut.hour] |= cut.coefficient[self._gfu_nodes] > UNAFFECTED
        return is_held

    def _add_now(self, cut: Cut) -> None:
        self._add(replace(cut, hour=NOW))

    def _add(self, cut: Cut) -> None:
        at_loads = cut.coefficient[self._gas.load_nodes]
        net = replace(cut, limit=cut.limit - float(at_loads @ self._rights.served[:, cut.hour]))
        if cut.kind != "premium":
            if (size := cut.coefficient[self._gfu_nodes].max(initial=0)) <= 1e-6:
                return
            net = replace(net, coefficient=cut.coefficient / size, limit=max(net.limit / size, 0))
            self._capacity.append(net)
        self._net.append(net)
        self._window.add_cut(net)
