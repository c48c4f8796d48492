"""A case's wind, day by day: what might blow, and what does."""

import datetime as dt
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats, sum_by
from ndcgem.scenarios.case import WindScenarios
from ndcgem.scenarios.chance import ChanceModel
from ndcgem.scenarios.schema import WindFarm
from ndcgem.scenarios.streams import after, running_shocks, stream
from ndcgem.scenarios.surprises import Surprises
from ndcgem.scenarios.system import System
from ndcgem.scenarios.wind.error_model import ErrorModel
from ndcgem.scenarios.wind.reduction import fast_forward

HISTORY_DAYS = 60

Site = tuple[str, str]


@dataclass(frozen=True)
class Draw:
    """All that is random in one replay of a day."""

    number: int
    stratum: int
    wind_mw: Floats  # [farm, hour]
    surprises: Surprises | None = None

    @property
    def key(self) -> object:
        """Draws with one key bring the same day."""
        return self.wind_mw.tobytes(), self.surprises and self.surprises.key


def _total(shares: Floats) -> Floats:
    return shares.sum(axis=(ELEMENTS, HOURS))


def _site(farm: WindFarm) -> Site:
    """Farms with the same profiles have the same weather."""
    return farm.forecast_profile, farm.actual_profile or ""


class Weather:
    """Every result depends only on the system, the seed and the day, never on earlier calls."""

    def __init__(self, system: System, seed: int) -> None:
        self._system, self._case, self._seed = system, system.case, seed
        farms = self._case.wind_farms
        self._sampled = [row for row, farm in enumerate(farms) if farm.kind == "wind"]
        self._sites = sorted({_site(farms[row]) for row in self._sampled})
        self._site_of = [self._sites.index(_site(farms[row])) for row in self._sampled]
        self._rated_mw = np.array([farm.capacity_mw for farm in farms], dtype=float)
        sites = np.array(self._site_of, dtype=int)
        self._site_mw = sum_by(sites, self._rated_mw[self._sampled], len(self._sites))
        self._imposed: dict[dt.date, Draw] = {}
        self.chance = ChanceModel(system, seed)
        self._persistence: dict[dt.date, float] = {}
        self._unseen_h = 24 - self._case.settings.gates.power  # from the gate until midnight

    def scenarios(self, day: dt.date) -> WindScenarios:
        """The case's own scenarios for the day, or else reduced samples of the error model."""
        load_mw, gas = self.chance.spread(day, self._case.calendar.days[day])
        spread_mw = load_mw.sum(axis=ELEMENTS) if load_mw.any() or gas.any() else None
        errs = self._case.settings.system.forecast_error_scale or spread_mw is not None
        if self._sites and errs and day not in self._case.wind_scenarios:
            return _merge_identical(self._reduced(day, spread_mw))
        probability, shares = np.ones(1), self._forecast(day)[None]
        if day in self._case.wind_scenarios:
            probability, shares = self._given(day)
        winds = _merge_identical(WindScenarios(probability, self._mw(day, shares, self._system)))
        return winds if spread_mw is None else self._with_each_cold(day, winds)

    def _reduced(self, day: dt.date, spread_mw: Floats | None) -> WindScenarios:
        settings, cold = self._case.settings.wind, None
        samples = self._sample(day, "scenarios", max(settings.samples, settings.scenarios))
        # Compared farm by farm, the kept samples would huddle round the median.
        total_mw = apart_mw = (samples * self._site_mw[:, None]).sum(axis=1)
        if spread_mw is not None:
            cold = self.chance.cold_samples(day, len(samples), self._unseen_h)
            # The cold counts once in the net load, and once for the gas that it takes.
            total_mw = total_mw - cold * spread_mw
            apart_mw = np.hstack([total_mw, cold * spread_mw])
        kept, probability = fast_forward(apart_mw, settings.scenarios)
        mw = self._mw(day, self._by_farm(day, samples[kept]), self._system)
        return WindScenarios(probability, mw, None if cold is None else cold[kept])

    def _with_each_cold(self, day: dt.date, winds: WindScenarios) -> WindScenarios:
        settings, count = self._case.settings.wind, len(winds.probability)
        samples = self.chance.cold_samples(
            day, max(settings.samples, settings.scenarios), self._unseen_h
        )
        kept, probability = fast_forward(samples, max(settings.scenarios // count, 3))
        return WindScenarios(
            np.outer(winds.probability, probability).ravel(),
            np.repeat(winds.mw, len(kept), axis=0),
            np.tile(samples[kept], (count, 1)),
        )

    def continued(self, day: dt.date, winds: WindScenarios, hours: int) -> WindScenarios:
        """The day's scenarios, run on to `hours` in all. Past midnight each retraces its errors
        backwards, which keeps their spread, and adds neither a jump nor later knowledge."""
        today, system = self._case.calendar.days[day], self._system
        later = slice(today.stop, today.start + hours)
        error_mw = winds.mw - system.wind_forecast_mw[:, today]
        padding = ((0, 0), (0, 0), (0, hours - len(today)))
        error_mw = np.pad(error_mw, padding, mode="symmetric")[..., len(today) :]
        mw = (system.wind_forecast_mw[:, later] + error_mw).clip(
            0, system.wind_capacity_mw[:, later]
        )
        cold = None if winds.cold is None else np.pad(winds.cold, padding[1:], mode="symmetric")
        return WindScenarios(winds.probability, np.concatenate([winds.mw, mw], axis=-1), cold)

    def actual_during(self, hours: range) -> Floats:
        """`actual` for any hours. Those of no whole day have their forecast."""
        mw = self._system.wind_forecast_mw[:, hours.start : hours.stop].copy()
        for day, of_day in self._case.calendar.days.items():
            if of_day.start in hours:
                first = of_day.start - hours.start
                mw[:, first : first + len(of_day)] = self.actual(day)[:, : len(hours) - first]
        return mw

    def actual(self, day: dt.date) -> Floats:
        """The MW available, [farm, hour]."""
        if day in self._imposed:
            return self._imposed[day].wind_mw
        return self._mw(day, self._actual(day), self._system.actual)

    def surprises(self, day: dt.date) -> Surprises | None:
        return self._imposed[day].surprises if day in self._imposed else self.chance.actual(day)

    def with_actual(self, day: dt.date, draw: Draw) -> "Weather":
        other = copy(self)
        other._imposed = {day: draw}
        if draw.surprises:
            other.chance = self.chance.leading_to(day, draw.surprises)
        return other

    def experience_winds(self, day: dt.date, n: int) -> list[Draw]:
        """Winds that the day's forecast allows, which tell nothing of the actual one. The last is
        the forecast itself."""
        if day in self._case.wind_scenarios:
            shares = self._given_by_rank(day, (np.arange(n - 1) + 0.5) / max(n - 1, 1))
        elif self._sites:
            samples = self._sample(day, "rehearsals", 20 * (n - 1))
            by_wind = np.argsort(_total(samples * self._site_mw[:, None]), kind="stable")
            shares = self._by_farm(day, samples[by_wind[10::20]])
        else:
            shares = np.repeat(self._forecast(day)[None], n - 1, axis=0)
        winds_mw = self._mw(day, np.r_[shares, self._forecast(day)[None]], self._system)
        return [Draw(k, k, mw) for k, mw in enumerate(winds_mw, start=1)]

    def persistence(self, day: dt.date) -> float:
        """Of the wind's error, from hour to hour."""
        if day not in self._persistence:
            self._persistence[day] = self._model(day).persistence if self._sites else 0
        return self._persistence[day]

    def updated(self, day: dt.date, hours: range, expected_mw: Floats, now_mw: Floats) -> Floats:
        """[farm, hour]: `expected_mw` with the first hour's error, which fades as errors do."""
        fading = self.persistence(day) ** np.arange(len(hours))
        mw = expected_mw + (now_mw - expected_mw[:, 0])[:, None] * fading
        return mw.clip(0, self._system.wind_capacity_mw[:, hours.start : hours.stop])

    def replays(self, day: dt.date, n: int, *, own_past: bool = False) -> list[Draw]:
        """What else the day could have brought, which no market has seen.

        The days are split into `n` equally likely strata, from calm to windy, and each gives one.
        With its `own_past` a draw has its own outages and cold as the day opens.
        """
        draws = stream(self._seed, day, "replays")
        ranks = (np.arange(n) + draws.random(n)) / n
        if day in self._case.wind_scenarios:
            shares = self._given_by_rank(day, ranks)
        elif not self._sites:
            shares = np.repeat(self._forecast(day)[None], n, axis=0)
        else:
            shares = self._by_farm(day, self._stratified(day, ranks, draws))
        # Shuffled, so that the days of one number are independent of each other.
        numbers = (draws.permutation(n) + 1).tolist()
        winds_mw = self._mw(day, shares, self._system.actual)
        surprises = self.chance.replays(day, n, own_past=own_past)
        return list(map(Draw, numbers, range(1, n + 1), winds_mw, surprises))

    def _stratified(self, day: dt.date, ranks: Floats, draws: np.random.Generator) -> Floats:
        """Shares of capacity, [draw, site, hour], that run on from the hour before midnight."""
        model, hours = self._model(day), self._case.calendar.days[day]
        profiles = np.array([self._case.profiles[name] for name, _ in self._sites])
        shocks = draws.standard_normal((len(ranks), len(self._sites), 1 + len(hours)))
        direction = model.energy_per_shock(profiles[:, hours], self._site_mw, lead_h=1)
        if (seen := self._last_seen(day, model, unseen_h=0)).size:
            shocks[..., 0], direction[:, 0] = seen[:, 0], 0
        direction /= np.sqrt(np.square(direction).sum()) or 1
        along = ndtri(ranks.clip(1e-12)) - np.einsum("nih,ih->n", shocks, direction)
        return model.wind(profiles[:, hours], shocks + along[:, None, None] * direction)

    def _last_seen(self, day: dt.date, model: ErrorModel, unseen_h: int) -> Floats:
        """[site, 1]: the shocks of the last actual hour that is known before the day. [site, 0] if
        there is none."""
        yesterday = day - dt.timedelta(1)
        if not (known := self._case.calendar.days.get(yesterday, range(0))[: -unseen_h or None]):
            return np.zeros((len(self._sites), 0))
        farms = [self._sampled[self._site_of.index(k)] for k in range(len(self._sites))]
        forecast = np.array([self._case.profiles[name][known[-1]] for name, _ in self._sites])
        return model.shocks_of(forecast, self._actual(yesterday)[farms, len(known) - 1])[:, None]

    def _actual(self, day: dt.date) -> Floats:
        """Shares of capacity, before the errors are scaled."""
        hours = self._case.calendar.days[day]
        shares = self._drawn_actual(day)
        redrawn = self._sampled if self._case.settings.wind.actuals == "drawn" else []
        for row, farm in enumerate(self._case.wind_farms):
            if farm.actual_profile is not None and row not in redrawn:
                shares[row] = self._case.profile(farm.actual_profile)[hours]
        return shares

    def _model(self, day: dt.date) -> ErrorModel:
        """The gates close during day − 1, so the last whole day that is known is day − 2."""
        days = self._case.calendar.days
        known = [day - dt.timedelta(back) for back in range(HISTORY_DAYS + 1, 1, -1)]
        hours = [hour for date in known for hour in days.get(date, ())]
        profiles = self._case.profiles
        return ErrorModel.fit(
            [profiles[forecast][hours] for forecast, _ in self._sites],
            [profiles[actual][hours] if actual else None for _, actual in self._sites],
        )

    def _site_wind(self, day: dt.date, model: ErrorModel, shocks: Floats) -> Floats:
        hours = self._case.calendar.days[day]
        forecast = np.array([self._case.profiles[name][hours] for name, _ in self._sites])
        return model.wind(forecast, shocks)

    def _sample(self, day: dt.date, purpose: str, n: int) -> Floats:
        """Shares of capacity, [sample, site, hour], given the error that is seen at the gate."""
        shape = (n, len(self._sites), len(self._case.calendar.days[day]))
        shocks, model = stream(self._seed, day, purpose).standard_normal(shape), self._model(day)
        seen = self._last_seen(day, model, self._unseen_h)
        shocks[..., 0] = after(seen, shocks[..., 0], model.persistence ** (self._unseen_h + 1))
        return self._site_wind(day, model, shocks)

    def _drawn_actual(self, day: dt.date) -> Floats:
        if not self._sites:
            return self._forecast(day)
        purposes = [f"actual {forecast} {actual}" for forecast, actual in self._sites]
        shocks = running_shocks(self._seed, day, purposes, len(self._case.calendar.days[day]))
        return self._by_farm(day, self._site_wind(day, self._model(day), shocks[None]))[0]

    def _given(self, day: dt.date) -> tuple[Floats, Floats]:
        """The case's own scenarios as shares of capacity, so that the conditions scale them."""
        given = self._case.wind_scenarios[day]
        return given.probability, given.mw / np.where(self._rated_mw, self._rated_mw, 1)[:, None]

    def _given_by_rank(self, day: dt.date, ranks: Floats) -> Floats:
        """From calm at 0 to windy at 1."""
        probability, shares = self._given(day)
        by_wind = np.lexsort([probability, *shares.reshape(len(shares), -1).T, _total(shares)])
        ends = np.cumsum(probability[by_wind]) / probability.sum()
        return shares[by_wind[np.searchsorted(ends[:-1], ranks, side="right")]]

    def _forecast(self, day: dt.date) -> Floats:
        hours = self._case.calendar.days[day]
        shares = [
            self._case.profiles[farm.forecast_profile][hours] for farm in self._case.wind_farms
        ]
        return np.array(shares, dtype=float).reshape(len(shares), len(hours))

    def _by_farm(self, day: dt.date, site_shares: Floats) -> Floats:
        shares = np.repeat(self._forecast(day)[None], len(site_shares), axis=0)
        shares[:, self._sampled] = site_shares[:, self._site_of]
        return shares

    def _mw(self, day: dt.date, shares: Floats, system: System) -> Floats:
        """Scale the departures from the forecast, then multiply by the hour's capacity."""
        scale = self._case.settings.system.forecast_error_scale
        shares = ((1 - scale) * self._forecast(day) + scale * shares).clip(0, 1)
        return shares * system.wind_capacity_mw[:, self._case.calendar.days[day]]


def _merge_identical(winds: WindScenarios) -> WindScenarios:
    """The first of each kind stays, in its place, and takes the others' probability."""
    first: dict[bytes, int] = {}
    owner = [first.setdefault(row.tobytes(), k) for k, row in enumerate(winds.rows)]
    kept = np.array(list(first.values()))
    merged = np.bincount(owner, winds.probability)[kept]
    return replace(winds[kept], probability=merged / merged.sum())
