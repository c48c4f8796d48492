"""Before a gas cycle: the cleared hours as they now look, if no fee were due."""

from collections.abc import Sequence

import numpy as np

from ndcgem.clearing.bids import FARMS
from ndcgem.clearing.diagnosis.no_solution import saying_why
from ndcgem.clearing.gas_market.prospects import Planned
from ndcgem.clearing.gas_market.real_time import PipelineHour
from ndcgem.clearing.real_time.dispatch import Dispatch, Request
from ndcgem.clearing.real_time.hour import Situation
from ndcgem.clearing.real_time.known_cuts import KnownCuts
from ndcgem.clearing.real_time.window import Window
from ndcgem.clearing.resources.tanks import Tanks


def look_ahead(
    window: Window, pipelines: Sequence[PipelineHour], paths: Sequence[Situation]
) -> list[Planned]:
    """Within the limits that the operator knows of. It binds no one."""
    cuts, hours = KnownCuts(window, pipelines[0], paths[0].rights, learns=False), window.hours

    def request(path: Situation) -> Request:
        schedule = path.schedule
        power = schedule.power.changed(FARMS, available_mw=path.wind_mw)
        available = schedule.available & ~schedule.gasless
        return Request(path, path.opening.states, available, power, has_fees=False)

    def planned(asked: Request, dispatch: Dispatch) -> Planned:
        solved, on = dispatch.solved, dispatch.planned_on[:, :hours] > 0.5
        return Planned.of(
            window.terms,
            solved.ahead,
            on=on,
            can_run=on
            | (window.starts.bounds(asked)[1, :, :hours] > 0)
            & np.isin(range(len(on)), window.starts.units)[:, None],
            price=solved.marginal("load_mw") + solved.marginal("sheddable_mw"),
            tank_worth=-solved.marginal(f"{Tanks.table}.found")
            if len(window.terms.tank_burn)
            else on[:0],
            is_held=cuts.held(dispatch, asked.situation.rights),
        )

    requests = list(map(request, paths))
    with saying_why(window.terms, paths[0].schedule.power):
        return list(map(planned, requests, window.answer(requests)))
