"""A contextual bandit that finds its owner's best mark-ups in tens of days.

Each day's hours are split into thirds by their net load, and each third is one trial. A mark-up
is a number of *steps*, each of which raises the offer by a tenth.
"""

from typing import Any

import numpy as np
import pandas as pd

from ndcgem.agents.bidders.base import Bid, Bidder, BidderView, markup_base
from ndcgem.agents.bidders.profit_model import ProfitModel, Trials
from ndcgem.scenarios.arrays import Floats, Ints

_STEP, _PARTS = 1.1, 3
_MOST_STEPS = 48
# It tries no more than this many steps beyond the highest at which it has sold or bought.
_FURTHER = 6
# It adds this many standard deviations to what it expects at first, and half as many each time
# these days have passed.
_DARING, _HALF_LIFE_DAYS = 2, 15
# Steps with more doubt than this count as untried. Later it climbs in one part of a day only.
_UNTRIED, _CLIMBING_DAYS = 0.3, 30
# Of equally good mark-ups it takes the least.
_RESTRAINT = 1e-3
_REMEMBERED_TRIALS = 120 * _PARTS
_FORECASTS = ["net_load_mw", "gas_load", "gas_price"]


class Learner(Bidder):
    def bid(self, view: BidderView) -> Bid:
        plans, day = self.memory.setdefault("plans", {}), str(view.date)
        if day not in plans:
            plans[day] = self._plan(view)
        steps = np.array(plans[day]["steps"])[_parts(view.hours), _roles(view).index(view.role)]
        base = markup_base(view.role, view.hours["cost"], view.value_of_lost_load)
        return Bid(markup=base * (_STEP**steps - 1))

    def learn(self, view: BidderView) -> None:
        hours, role = view.history.tail(len(view.hours)), _roles(view).index(view.role)
        plan = self.memory.get("plans", {}).get(str(view.date))
        if plan is None:
            return
        means = hours.groupby(_parts(view.hours)).mean()
        reached = self.memory.setdefault("reached", [0] * len(_roles(view)))
        has_sold = means["sold"].abs().to_numpy() > 1e-3 * means["quantity"].abs().to_numpy()
        reached[role] = int(np.array(plan["steps"])[has_sold, role].max(initial=reached[role]))
        if view.name == list(view.portfolio)[-1]:
            surprise = (means["actual_net_load_mw"] - means["net_load_mw"]).tolist()
            new = zip(plan["steps"], plan["forecast"], surprise, means["owner_profit"], strict=True)
            trials = [*self.memory.get("trials", []), *map(list, new)]
            self.memory["trials"] = trials[-_REMEMBERED_TRIALS:]
            self.memory["days"] = self.memory.get("days", 0) + 1
            del self.memory["plans"][str(view.date)]

    def _plan(self, view: BidderView) -> dict[str, Any]:
        roles, plans = _roles(view), self.memory["plans"].values()
        forecast = view.hours.groupby(_parts(view.hours))[_FORECASTS].mean().to_numpy().tolist()
        if not self.memory.get("trials"):
            # Before any result: the truth, and then a spread of mark-ups.
            first = np.arange(_PARTS) * _FURTHER // (_PARTS - 1) * min(len(plans), 1)
            return {"steps": [[k] * len(roles) for k in first.tolist()], "forecast": forecast}
        search, days = _Search(self.memory["trials"], forecast), self.memory["days"]
        for plan in plans:
            for steps, expected in zip(plan["steps"], plan["forecast"], strict=True):
                search.tries(steps, expected)
        least = np.array([-2 * _FURTHER * (role == "gas_load") for role in roles])
        most = np.minimum(np.array(self.memory["reached"]) + _FURTHER, _MOST_STEPS)
        chosen = []
        for part, expected in enumerate(forecast):
            may_climb = days < _CLIMBING_DAYS or part == days % _PARTS
            steps = search.climb(expected, most, first_role=days + part) if may_climb else None
            daring = _DARING / 2 ** (days / _HALF_LIFE_DAYS)
            chosen.append(steps or search.most_hopeful(expected, least, most, daring))
            search.tries(chosen[-1], expected)
        return {"steps": chosen, "forecast": forecast}


class _Search:
    """For the steps to try next. It changes one role's mark-up at a time, from the best so far."""

    def __init__(self, trials: list[list[Any]], today: list[list[float]]) -> None:
        steps, seen, surprise, profit = (np.array(of, float) for of in zip(*trials, strict=True))
        least_spread = 0.02 * np.abs(seen).mean(axis=0) + 1e-9
        self._spread = np.maximum(np.vstack([seen, today]).std(axis=0), least_spread)
        past = Trials(steps, seen / self._spread, surprise[:, None] / self._spread[0])
        self._model, self._tried = ProfitModel.fitted(past, profit), np.unique(steps, axis=0)
        self._pending = self._at(steps[:0], today[0])

    def tries(self, steps: list[int], forecast: list[float]) -> None:
        self._pending = self._pending.then(self._at(np.array([steps]), forecast))

    def climb(self, forecast: list[float], most: Ints, first_role: int) -> list[int] | None:
        """Profit rises until it falls off a cliff, which no smooth model foresees. So it bisects
        the untried steps above the best, if there are any."""
        best = self._best(self._tried, forecast)
        for role in np.roll(range(len(best)), -first_role):
            above = _varied(best, role, range(best[role] + 1, most[role] + 1))[:_FURTHER]
            is_open = self._model.doubt(self._at(above, forecast), self._pending) > _UNTRIED
            if gap := int(np.cumprod(is_open).sum()):
                return above[gap - 1 if is_open.all() else (gap - 1) // 2].tolist()
        return None

    def most_hopeful(
        self, forecast: list[float], least: Ints, most: Ints, daring: float
    ) -> list[int]:
        best = self._best(self._tried, forecast)
        ranges = enumerate(map(range, least, most + 1))
        options = np.vstack([_varied(best, role, steps) for role, steps in ranges])
        doubt = self._model.size * self._model.doubt(self._at(options, forecast), self._pending)
        return self._best(options, forecast, daring * doubt).tolist()

    def _best(self, options: Floats, forecast: list[float], bonus: Floats | float = 0) -> Ints:
        hope = self._model.expected(self._at(options, forecast)) + bonus
        return options[np.argmax(hope - _RESTRAINT * np.abs(options).sum(axis=1))].astype(int)

    def _at(self, steps: np.ndarray, forecast: list[float]) -> Trials:
        weather = np.tile(forecast / self._spread, (len(steps), 1))
        return Trials(steps, weather, np.zeros((len(steps), 1)))


def _varied(steps: Ints, role: int, options: range) -> np.ndarray:
    """[option, role]."""
    return np.where(np.arange(len(steps)) == role, np.array(options, dtype=int)[:, None], steps)


def _roles(view: BidderView) -> list[str]:
    return sorted(set(view.portfolio.values()))


def _parts(hours: pd.DataFrame) -> Ints:
    rank = np.argsort(np.argsort(hours["net_load_mw"].to_numpy(), kind="stable"))
    return rank * _PARTS // len(rank)
