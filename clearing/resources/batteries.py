"""Batteries.

A day ahead a battery has one plan for all scenarios. Left to each, it would foresee that scenario's
whole day, and the master problem could not tell what a commitment costs hour by hour.
"""

from functools import partial
from typing import Any

from pyomo.environ import Block, Constraint

from ndcgem.clearing.resources.power_store import PowerStore
from ndcgem.clearing.resources.stage import Stage
from ndcgem.clearing.resources.stock import carry_over
from ndcgem.clearing.variables import decision

_PLAN = "battery_plan"
# So that a battery is denied the power of its plan only after the loads are.
_UNCHARGED_PER_VOLL = 1.001


class Batteries(PowerStore):
    table, is_planned = "batteries", True
    result_tables = ("dispatch", "battery_charge")

    def plan(self, stage: Stage) -> None:
        if not stage.day_ahead:
            return
        plan, index = stage.own(_PLAN), (len(self), stage.hours)
        offers = stage.day_ahead.power.offers[self.table]
        stock_mwh = stage.day_ahead.opening.stocks[self.table].tolist()

        def within(limit: str) -> Any:
            return decision(*index, decided="plan", bounds=lambda _, *at: (0, offers[limit][at]))

        plan.intake, plan.release = within("most_intake_mw"), within("most_release_mw")
        plan.stock = decision(*index, decided="plan", bounds=lambda _, k, t: (0, self.size[k]))

        last = self.cycles(stage)

        def carry_plan_over(_: Block, k: int, t: int) -> Any:
            opening = plan.stock[k, last[k]] if k in last else stock_mwh[k]
            before = plan.stock[k, t - 1] if t else opening
            return plan.stock[k, t] - before - self._gain(plan, k, t) == 0

        plan.carry_over = Constraint(plan.stock.index_set(), rule=carry_plan_over)

    def build(self, stage: Stage) -> None:
        own = self.add_stock(stage)
        if not stage.day_ahead:
            carry_over(own, partial(self._gain, own))
            return
        plan = stage.first.component(_PLAN)
        own.uncharged = decision(len(self), stage.hours)  # for power that is not to be had
        stage.penalise(own.uncharged, _UNCHARGED_PER_VOLL)

        def follow_plan(_: Block, name: str, *at: int) -> Any:
            lacking = own.uncharged[at] if name == "intake" else 0
            return own.component(name)[at] + lacking == plan.component(name)[at]

        flows = ("intake", "release", "stock")
        own.follow_plan = Constraint(flows, own.stock.index_set(), rule=follow_plan)

    def _gain(self, own: Block, k: int, t: int) -> Any:
        return float(self.efficiency[k, 0]) * own.intake[k, t] - own.release[k, t]

    def fuels(self) -> list[str]:
        return ["battery"] * len(self)
