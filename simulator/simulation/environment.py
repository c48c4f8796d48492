"""The model as a PettingZoo parallel environment. docs/bidding.md describes it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike
from pettingzoo import ParallelEnv

from ndcgem.agents.bidders import Bid
from ndcgem.agents.portfolio import Portfolio
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import select_days
from ndcgem.simulator import arguments
from ndcgem.simulator.plugins import Plugins, allowed_modules, load_classes
from ndcgem.simulator.simulation.opening import Strategies, opened, timeline_of
from ndcgem.simulator.simulation.timeline import Timeline

_CLOCK_HOURS = 24
_OF_TOMORROW = ["net_load_mw", "gas_load", "gas_price", "cost", "quantity"]
_OF_LAST_SETTLED = ["da_price", "rt_price", "sold", "profit"]

ByAgent = dict[str, Any]


class MarketEnv(ParallelEnv):
    metadata: ClassVar[dict[str, Any]] = {"name": "ndcgem_v0", "render_modes": []}
    render_mode = None
    _timeline: Timeline

    def __init__(
        self,
        case: str | Path | None,
        agents: Sequence[str],
        days: int,
        market: str,
        start: dt.date | None,
        settings: Mapping[str, object],
        strategies: Strategies,
        plugins: Plugins,
    ) -> None:
        if problems := arguments.problems([market], days=days, seed=None):
            raise InputError(*problems)
        if isinstance(agents, str) or not agents or len(set(agents)) < len(agents):
            raise InputError("agents must be a list of different participants or owners")
        self.possible_agents, self.agents = list(agents), list[str]()
        self._source, self._days, self._start, self._market = case, days, start, market
        self._settings = dict(settings)
        self._episode = ExitStack()
        self._seeds: np.random.Generator | None = None
        others = self._case(seed=0).settings.agents.bidders
        self._settings = {k: v for k, v in settings.items() if not k.startswith("agents.bidders")}
        self._settings |= {"agents.bidders": others | dict.fromkeys(agents, "truthful")}
        read = self._case(seed=0)
        self._classes = load_classes(read.settings, strategies, allowed_modules(plugins, settings))
        self.action_spaces, self.observation_spaces = {}, {}
        for agent in agents:
            rows = sorted(
                (r for r in read.may_bid if read.bidder_keys.get(r.name) == agent),
                key=lambda r: r.name,
            )
            if not rows:
                raise InputError(f"agents: all of {agent}'s participants have bidders of their own")
            low, high = np.zeros((2, len(rows), 2, _CLOCK_HOURS), dtype=np.float32)
            high[:, 0], high[:, 1] = read.settings.market.value_of_lost_load, 1
            low[:, 0] = [[-getattr(row, "curtailment_cost", 0)] for row in rows]
            self.action_spaces[agent] = Box(low, high)
            shape = len(rows), len(_OF_TOMORROW + _OF_LAST_SETTLED), _CLOCK_HOURS
            self.observation_spaces[agent] = Box(-np.inf, np.inf, shape, np.float32)

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: object = None) -> tuple[ByAgent, ByAgent]:
        """Without a seed, it draws one from a stream that the last given seed began, or else 0."""
        self.close()
        if seed is None and self._seeds:
            seed = int(self._seeds.integers(2**63))
        else:
            seed = int(seed or 0)
            if problems := arguments.count_problems("seed", seed):
                raise InputError(*problems)
            self._seeds = np.random.default_rng(seed)
        case = self._case(seed)
        self._dates, self._steps = select_days(case, self._start, self._days), 0
        model = opened(case, self._market, self._dates, seed, self._classes)
        self._timeline = timeline_of(self._episode.enter_context(model))
        self.agents = list(self.possible_agents)
        return self._observations(), self._infos()

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[ByAgent, ...]:
        if not self.agents:
            raise InputError("the episode has ended, or has not begun: call reset")
        if unknown := actions.keys() - set(self.agents):
            raise InputError(f"{min(unknown)} is not one of the agents")
        placed = {agent: self._bids(agent, actions.get(agent, 0)) for agent in self.agents}
        for agent, bids in placed.items():
            self._portfolio(agent).place(self._date, bids)
        self._steps += 1
        has_ended = self._steps == len(self._dates)
        rewards = dict.fromkeys(self.agents, 0.0)
        for day in self._timeline.settled_before_gate(None if has_ended else self._date):
            accounts, owners = day.tables["accounts"], self._timeline.market.system.case.owners
            for agent in rewards:
                is_own = accounts["party"].eq(agent) | accounts["party"].map(owners).eq(agent)
                rewards[agent] += float(accounts.loc[is_own, "profit"].sum())
        observations, infos = self._observations(), self._infos()
        ends = dict.fromkeys(self.agents, False), dict.fromkeys(self.agents, has_ended)
        self.agents = [] if has_ended else self.agents
        return observations, rewards, *ends, infos

    def close(self) -> None:
        self._episode.close()
        self.agents = []

    @property
    def _date(self) -> dt.date:
        """The next to bid for, or the last."""
        return self._dates[min(self._steps, len(self._dates) - 1)]

    def _case(self, seed: int) -> Case:
        return arguments.checked_case(self._source, self._settings, seed, self._start, self._days)

    def _portfolio(self, agent: str) -> Portfolio:
        return self._timeline.market.agents.portfolios[agent]

    def _bids(self, agent: str, action: ArrayLike) -> dict[str, Bid]:
        space, calendar = self.action_spaces[agent], self._timeline.market.calendar
        try:
            whole = np.broadcast_to(np.asarray(action, dtype=float), space.shape)
        except ValueError:
            raise InputError(f"the action of {agent} must fit the shape {space.shape}") from None
        hourly = whole.clip(space.low, space.high)[
            ..., calendar.clock_hour[calendar.days[self._date]]
        ]
        by_name = zip(sorted(self._portfolio(agent).assets), hourly, strict=True)
        return {name: Bid(markup, 1 - withheld) for name, (markup, withheld) in by_name}

    def _observations(self) -> ByAgent:
        observations = {}
        for agent in self.agents:
            seen = np.zeros(self.observation_spaces[agent].shape, dtype=np.float32)
            for rows, name in zip(seen, sorted(self._portfolio(agent).assets), strict=True):
                view = self._portfolio(agent).view(name, self._date)
                last = view.history.tail(_CLOCK_HOURS)
                rows[: len(_OF_TOMORROW), view.hours["clock_hour"]] = view.hours[_OF_TOMORROW].T
                rows[len(_OF_TOMORROW) :, last["clock_hour"]] = last[_OF_LAST_SETTLED].T
            observations[agent] = seen
        return observations

    def _infos(self) -> ByAgent:
        date = self._date.isoformat()
        return {
            a: {"date": date, "participants": sorted(self._portfolio(a).assets)}
            for a in self.agents
        }
