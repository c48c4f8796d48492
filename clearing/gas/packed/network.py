"""The physical network with linepack: plans for several hours, in the case's units."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np

from ndcgem.clearing.gas.equations import Equations
from ndcgem.clearing.gas.failures import SavedPlan, explain_breach
from ndcgem.clearing.gas.layout import NOISE, TOLERANCE, Layout, cleaned
from ndcgem.clearing.gas.modes import choices
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.operation import operations
from ndcgem.clearing.gas.packed.facets import facets
from ndcgem.clearing.gas.packed.stacked import Stacked
from ndcgem.clearing.gas.packed.trajectory import Questions, Trajectory, best_trajectory
from ndcgem.clearing.gas.paths import reached
from ndcgem.clearing.gas.program import Question
from ndcgem.clearing.gas.search import Search
from ndcgem.clearing.gas.state import GasHour, Modes
from ndcgem.clearing.gas.steady import Outcome
from ndcgem.clearing.gas.stretch import STOCK, Plan, Prices, Stretch
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.errors import UnsolvableError

# On unserved gas in the opening state, against distances from the middle of the pressure ranges.
_SERVICE_FIRST = 1e4
# Modes are chosen on withdrawals that are rounded to this many steps in each doubling.
_STEPS = 6


class PackedNetwork(ScaledNetwork):
    """It still answers for a steady hour too. Answers depend on the arguments alone."""

    def __init__(self, layout: Layout, first_solver: str) -> None:
        super().__init__(layout, first_solver)
        self._stacked = cache(lambda slots: Stacked(Equations(layout, slots)))
        self._operation = operations(layout)
        self._all_choices = cache(partial(choices, layout))
        self._modes_for = lru_cache(maxsize=4096)(self._search_modes)

    def plan(
        self,
        stretch: Stretch,
        wanted: Floats,
        weight: Floats,
        prices: Prices,
        near: Plan | None = None,
    ) -> Plan:
        asked, unit = scaled_questions(self.layout, stretch, wanted, weight, prices)
        labels = [hour.label for hour in stretch.hours]
        if near and near.points.keys() >= set(labels):
            asked = replace(asked, near=[near.points[label] for label in labels])
        if (best := self._best_trajectory(stretch.hours, asked)) is None:
            raise SavedPlan(self.layout, stretch, wanted, weight, prices).error()
        layout, before, states = self.layout, stretch.opening, []
        short = np.transpose([np.r_[hour.unserved, 0] for hour in best.hours])
        unserved = cleaned(short, 10 * NOISE if prices.roughly else NOISE) * layout.typical_flow
        unserved[STOCK] = cleaned(asked.stock - best.stock).clip(0) * layout.typical_flow
        marginal = np.vstack([np.transpose([h.nodal_value for h in best.hours]), best.stock_value])
        marginal *= unit
        marginal[:STOCK] -= prices.fuel
        for t, hour in enumerate(best.hours):
            at_nodes = layout.per_node(
                stretch.nodes[:STOCK], unserved[:STOCK, t] / layout.typical_flow
            )
            flows = hour["flow"], hour.fuel, hour["injection"]
            state = layout.state(hour["squared_pressure"], *flows, at_nodes, marginal[:STOCK, t])
            states.append(replace(state, packing=layout.storage * (state.pressure - before)))
            before = state.pressure
        delivered = wanted - unserved
        limits = cache(lambda: facets(best.linearised(), stretch, delivered, unserved))
        return Plan(
            tuple(states),
            delivered,
            unserved,
            marginal,
            limits,
            dict(zip(labels, best.by_hour(), strict=True)),
        )

    def resting_pressure(self, hour: GasHour, withdrawal: Floats) -> Floats:
        """The steady state that lies nearest the middle of the pressure ranges."""
        layout, nodes = self.layout, np.arange(len(withdrawal))
        free, weight = np.zeros(len(layout.suppliers)), np.full(len(nodes), _SERVICE_FIRST)
        question = Question.scaled(layout, hour, free, nodes, withdrawal, weight)
        least, most = np.sqrt(layout.squared_limits)
        middle = (least + np.clip(most, least, 3)) / 2  # a higher limit stands for none
        asked = Questions([question], None, np.zeros(1), np.zeros(1), -2 * middle[None], 1)
        if best := self._best_trajectory([hour], asked):
            return np.sqrt(best.hours[0]["squared_pressure"]) * layout.pressure_scale
        return self.deliver(hour, withdrawal, free).pressure

    def _best_trajectory(self, hours: Sequence[GasHour], asked: Questions) -> Trajectory | None:
        """The first choice of modes that serves everything, or else the one that serves most."""
        tried = []
        for modes in self._likely_modes(hours, asked):
            if (found := self._solve(modes, asked)) and found.is_legal:
                if _shortage(found, asked, weighted=False) <= TOLERANCE:
                    return found
                tried.append(found)
        if tried:
            return min(tried, key=lambda one: _shortage(one, asked, weighted=True))
        shut_in = [_shut_in(self.layout, question) for question in asked.hours]
        if shut_in != list(asked.hours):
            return self._best_trajectory(hours, replace(asked, hours=shut_in))
        stepwise = self._hour_by_hour(hours, asked)
        found = self._solve(stepwise, asked) if stepwise else None
        return found if found and found.is_legal else None

    def _likely_modes(self, hours: Sequence[GasHour], asked: Questions) -> Iterator[list[Modes]]:
        """The usual ones, and those that are best for each hour as a steady state. These come
        first where they may save costs."""
        options = [self._all_choices(hour.compressors_out, may_idle=False) for hour in hours]
        usual = [tuple(modes[0] for modes in links) for links in options]
        if not (has_costs := asked.hours[0].supplier_cost.any()):
            yield usual
        if any(len(modes) > 1 for links in options for modes in links):
            steady = list(map(self._steady_modes, hours, asked.hours, usual))
            if steady != usual:
                yield steady
        if has_costs:
            yield usual

    def _steady_modes(self, hour: GasHour, question: Question, otherwise: Modes) -> Modes:
        return self._modes_for(hour.compressors_out, _rounded(self.layout, question)) or otherwise

    def _search_modes(self, out: frozenset[str], question: Question) -> Modes | None:
        outcome, _ = self._search(out, False, question, ())
        return None if outcome is None else outcome.operation.modes

    def _hour_by_hour(self, hours: Sequence[GasHour], asked: Questions) -> list[Modes] | None:
        """The last resort: a search for legal modes in each hour, from where the last one ended."""
        opening, chosen = asked.opening, []
        for t, hour in enumerate(hours):
            solve = partial(self._solve_alone, asked.alone(t, opening))
            for may_idle in (False, True):
                options = self._all_choices(hour.compressors_out, may_idle=may_idle)
                if (outcome := Search(solve, options, floor=0).run()) and not outcome.breach:
                    break
            if outcome is None:
                return None
            if outcome.breach:
                raise UnsolvableError(f"{hour.label}: {explain_breach(outcome)}")
            chosen.append(outcome.operation.modes)
            opening = None if opening is None else np.sqrt(outcome["squared_pressure"])
        return chosen

    def _solve_alone(self, asked: Questions, modes: Modes) -> Outcome | None:
        found = self._solve([modes], asked)
        return found.hours[0] if found else None

    def _solve(self, modes: Sequence[Modes], asked: Questions) -> Trajectory | None:
        stores = np.flatnonzero(self.layout.storage * (asked.opening is not None)).tolist()
        by_hour = [
            self._operation(
                of_hour,
                tuple(sorted({*question.sources(self.layout), *stores})),
                question.pipe_share,
            )
            for of_hour, question in zip(modes, asked.hours, strict=True)
        ]
        slots = int(asked.hours[0].slot.max(initial=0)) + 1
        return best_trajectory(self._stacked(slots), by_hour, asked)


def scaled_questions(
    layout: Layout, stretch: Stretch, wanted: Floats, weight: Floats, prices: Prices
) -> tuple[Questions, float]:
    """With the money that counts as one."""
    count = len(stretch.hours)
    cost = np.broadcast_to(prices.premium + prices.fuel, (len(layout.suppliers), count))
    weights = weight[wanted > 0] if (wanted > 0).any() else np.ones(1)
    unit = float(prices.dearest + prices.fuel or np.sqrt(weights.min() * weights.max()))
    worth, nodes = (weight[:STOCK] + prices.fuel) / unit, stretch.nodes[:STOCK]
    hours = [
        Question.scaled(layout, hour, cost[:, t] / unit, nodes, wanted[:STOCK, t], worth[:, t])
        for t, hour in enumerate(stretch.hours)
    ]
    earned = (
        prices.readiness + prices.holding(count) + prices.fuel * (np.arange(count) == count - 1)
    )
    stock = wanted[STOCK] / layout.typical_flow, weight[STOCK] / unit
    opening = stretch.opening / layout.pressure_scale
    pressure_cost = -np.outer(earned / unit, layout.scaled_storage)
    return Questions(hours, opening, *stock, pressure_cost, is_rough=prices.roughly), unit


def _shut_in(layout: Layout, question: Question) -> Question:
    """Pipes that no supply reaches are shut, lest they drain one node into another."""
    either_way = [(-np.inf, np.inf)] * len(layout.links)
    is_fed = reached(layout.derated(question.pipe_share), either_way, question.sources(layout))
    is_open = np.array([is_fed[list(layout.ends(pipe))].any() for pipe in layout.pipes], dtype=bool)
    if is_open.all():
        return question
    return replace(question, pipe_share=tuple((is_open * (question.pipe_share or 1.0)).tolist()))


def _rounded(layout: Layout, question: Question) -> Question:
    """Like questions become one, so that each plan need not search its hours' modes again."""
    wanted = layout.per_node(question.nodes, question.wanted)
    size = np.exp2(np.round(np.log2(np.abs(wanted) + NOISE) * _STEPS) / _STEPS)
    weight, asked = np.zeros(len(wanted)), question.wanted > 0
    np.maximum.at(weight, question.nodes[asked], question.weight[asked])
    comes_first = weight > 3 * question.weight[asked].min(initial=np.inf)
    cost = question.supplier_cost / (question.supplier_cost.max(initial=0) or 1)
    weight = np.where(comes_first, 10, 1) * (100.0 if cost.any() else 1.0)
    nodes, wanted = np.arange(len(wanted)), np.sign(cleaned(wanted)) * size
    return Question(
        question.supply_limit, np.ceil(10 * cost) / 10, nodes, wanted, weight, question.pipe_share
    )


def _shortage(found: Trajectory, asked: Questions, *, weighted: bool) -> float:
    stock = (asked.stock - found.stock) @ asked.stock_weight**weighted
    return float(stock + sum(h.unserved @ h.question.weight**weighted for h in found.hours))
