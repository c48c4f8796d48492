"""A deterministic search for the best modes of the links.

Few combinations are all tried. With more, it starts from the usual modes or from all bypasses open,
closes the bypasses whose gas flows forwards, and then follows the duals. It goes on beyond its
limit while it has no legal state or cuts a load off.
"""

from collections.abc import Callable, Iterator
from itertools import product
from math import prod
from operator import contains

import numpy as np

from ndcgem.clearing.gas.modes import SHUT
from ndcgem.clearing.gas.state import Mode, Modes
from ndcgem.clearing.gas.steady import Outcome

EXHAUSTIVE = 16  # up to this many combinations, all are tried
BUDGET = 8  # solves from each start of a larger search, once it has a legal state
RESCUE_BUDGET = 100  # and until then
FEW = 8  # among this many switches, even those that the duals do not favour are tried
SLIGHT = 1e-6


class Search:
    """Stops early at `floor`, an objective that nothing can beat."""

    def __init__(
        self, solve: Callable[[Modes], Outcome | None], choices: tuple[Modes, ...], floor: float
    ) -> None:
        self._solve, self._choices, self._floor = solve, choices, floor
        self._tried: dict[Modes, Outcome | None] = {}
        self._best: Outcome | None = None

    @property
    def failed(self) -> bool:
        """Whether some combination defeated the solvers."""
        return any(outcome is None for outcome in self._tried.values())

    def run(self, lead: Modes = ()) -> Outcome | None:
        if prod(map(len, self._choices)) <= EXHAUSTIVE:
            for modes in product(*self._choices):
                self._try(modes)
            return self._best
        usual = tuple(options[0] for options in self._choices)
        if lead != usual and self._serves_all_from(lead):
            return self._best
        bypassed = tuple(next((m for m in ms if m.joins), ms[0]) for ms in self._choices)
        starts = [usual, bypassed]
        if _better(*reversed([self._try(modes) for modes in starts])):
            starts.reverse()
        for modes in starts:
            self._descend(modes)
            if _reaches_all(self._best):
                break
        return self._best

    def _serves_all_from(self, lead: Modes) -> bool:
        """If not, the search begins anew."""
        if not lead or not all(map(contains, self._choices, lead)):
            return False
        outcome = self._try(lead)
        if outcome and not outcome.breach and not outcome.unserved.any():
            self._descend(lead)
            return True
        self._tried, self._best = {}, None
        return False

    def _spent(self, since: int = 0) -> bool:
        if self._best is None or self._best.breach:
            return len(self._tried) - since >= RESCUE_BUDGET
        unbeatable = self._best.objective <= self._floor + SLIGHT / 10
        return unbeatable or len(self._tried) - since >= BUDGET

    def _try(self, modes: Modes, since: int = 0) -> Outcome | None:
        if modes not in self._tried and not self._spent(since):
            self._tried[modes] = outcome = self._solve(modes)
            if _better(outcome, self._best):
                self._best = outcome
        return self._tried.get(modes)

    def _descend(self, modes: Modes) -> None:
        since = len(self._tried)
        while not self._spent(since):
            here, nearby = self._tried.get(modes), self._neighbours(modes)
            step = next((m for m in nearby if _better(self._try(m, since), here)), None)
            if step is None:
                return
            modes = step

    def _neighbours(self, modes: Modes) -> Iterator[Modes]:
        """Fewer bypasses; then the switches that the duals favour: all, half, …, then singly."""
        here = self._tried.get(modes)
        if here is not None:
            yield _changed(modes, self._needless_bypasses(here))
        switches = [
            (_promise(here, link, mode) if here else 0.0, link, mode)
            for link, options in enumerate(self._choices)
            for mode in options
            if mode != modes[link]
        ]
        switches.sort(key=lambda switch: -switch[0])
        favoured = [switch for switch in switches if switch[0] > SLIGHT]
        count = len(favoured)
        while count > 1:
            yield _changed(modes, {link: mode for _, link, mode in reversed(favoured[:count])})
            count //= 2
        trusted = _reaches_all(here) and len(switches) > FEW
        for _, link, mode in favoured if trusted else switches:
            yield _changed(modes, {link: mode})

    def _needless_bypasses(self, here: Outcome) -> dict[int, Mode]:
        """The usual modes of the bypassed links whose gas flows forwards anyway."""
        flows = here["flow"][len(here.equations.layout.pipes) :]
        return {
            link: self._choices[link][0]
            for link, mode in enumerate(here.operation.modes)
            if mode.joins and flows[link] > SLIGHT
        }


def _changed(modes: Modes, changes: dict[int, Mode]) -> Modes:
    return tuple(changes.get(link, mode) for link, mode in enumerate(modes))


def _reaches_all(outcome: Outcome | None) -> bool:
    """Whether it is legal and cuts no one off. If not, its duals are a poor guide."""
    if outcome is None or outcome.breach:
        return False
    return not outcome.unserved[outcome.operation.dry[outcome.question.nodes]].any()


def _better(new: Outcome | None, old: Outcome | None) -> bool:
    if new is None or old is None:
        return new is not None
    if new.breach or old.breach:
        return new.breach < old.breach * (1 - SLIGHT)
    return new.objective < old.objective * (1 - SLIGHT / 10) - SLIGHT / 100


def _promise(outcome: Outcome, link: int, mode: Mode) -> float:
    """A first-order guess of what the objective gains if one link changes to this mode."""
    layout, equations = outcome.equations.layout, outcome.equations
    tail, head = layout.ends(layout.links[link])
    flow = outcome["flow"][len(layout.pipes) + link]
    squared = outcome["squared_pressure"] + outcome["above"] - outcome["below"]
    per_flow = outcome.nodal_value[head] - outcome.nodal_value[tail]
    per_pressure = outcome.solution.row_dual[equations.row["ratio"]][link]

    step = 0.05  # how far the guess trusts the duals, in scaled flow and squared pressure
    flow_change = np.clip(flow + step * np.sign(per_flow), *mode.flow) - flow
    wish = squared[head] + step * np.sign(per_pressure)
    if mode.squared_ratio is not None:
        inlet = squared[tail] * layout.ratio_factor[link]
        wish = np.clip(wish, *np.multiply(mode.squared_ratio, inlet))
    pressure_change = wish - squared[head]
    gain = per_flow * flow_change + per_pressure * pressure_change
    if (index := link - layout.first_compressor) >= 0 and not mode.direction:
        if outcome.breach:
            gain += outcome["missing_power"][index] + outcome["missing_fuel"][index]
        elif mode != SHUT or abs(flow) < SLIGHT:
            fuel_node = layout.fuel_node(layout.compressors[index])
            gain += outcome.fuel[index] * outcome.nodal_value[fuel_node]
    # The duals say little about a mode that is far from the present state.
    jump = max(abs(flow_change), abs(pressure_change), step) - step
    return float(gain * np.exp(-jump / step))
