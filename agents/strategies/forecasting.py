"""Strategies that forecast the burn from its history.

Once the power schedule is known, each forecasts the departure from it instead. With neither a
schedule nor a history, each nominates half of its burn at full output. Hours of outage say
nothing of the burn, and are passed over.
"""

import numpy as np
import pandas as pd

from ndcgem.agents.strategies.base import GfuView, Strategy
from ndcgem.scenarios.arrays import Floats

# A slope on past schedules says nothing of one that lies further off than so many of their ranges.
_REACH = 2


def _is_scheduled(view: GfuView) -> bool:
    return not np.isnan(view.hours["scheduled_burn"].to_numpy(float)).any()


def _in_service(view: GfuView) -> pd.DataFrame:
    # A view that a user builds may lack the column.
    history = view.history
    is_out = history["available"].to_numpy() <= 0 if "available" in history else np.False_
    return history[~is_out] if is_out.any() else history


def _first_guess(view: GfuView) -> Floats:
    return view.hours["scheduled_burn"].fillna(view.full_burn / 2).to_numpy()


def _sold_at_risk(view: GfuView) -> Floats:
    """Its scheduled burn, in the hours in which more gas costs it more than the fee."""
    at_risk = np.asarray(view.hours.get("overtake_cost", view.overtake_fee)) > view.overtake_fee
    return np.where(at_risk, view.hours["scheduled_burn"].fillna(-np.inf), -np.inf)


class Persistence(Strategy):
    """The latest burn at the same hour of the day, or the power schedule as it stands."""

    def nominate(self, view: GfuView) -> Floats:
        if _is_scheduled(view):
            return _first_guess(view)
        latest = _in_service(view).groupby("clock_hour")["wanted_burn"].last()
        return view.hours["clock_hour"].map(latest).fillna(view.full_burn / 2).to_numpy()


class Smoothing(Strategy):
    """An exponentially weighted mean of the burn at the same hour of the day."""

    latest_weight = 0.3

    def nominate(self, view: GfuView) -> Floats:
        history = _in_service(view)
        baseline = history["scheduled_burn"] if _is_scheduled(view) else view.full_burn / 2
        departures = (history["wanted_burn"] - baseline).groupby(history["clock_hour"])
        level = (
            departures.ewm(alpha=self.latest_weight, adjust=False).mean().groupby(level=0).last()
        )
        return _first_guess(view) + view.hours["clock_hour"].map(level).fillna(0).to_numpy()


class Newsvendor(Strategy):
    """Regress burn on the net-load forecast, and take the quantile that the fees call for.

    Burn is far from linear in net load, so each hour is fitted to the past hours most like it.
    """

    bids_for_more = True
    least_neighbours = 24
    neighbour_share = 0.25

    def nominate(self, view: GfuView) -> Floats:
        history = _in_service(view)
        if len(history) < self.least_neighbours:
            return _first_guess(view)
        predictor = "scheduled_burn" if _is_scheduled(view) else "net_load_mw"
        past, burn = history[predictor].to_numpy(), history["wanted_burn"].to_numpy()
        overtake = np.asarray(view.hours.get("overtake_cost", view.overtake_fee))
        fees = overtake + view.undertake_fee
        quantile = np.where(fees > 0, overtake / np.where(fees > 0, fees, 1), 0.5)
        least = max(self.least_neighbours, int(self.neighbour_share * len(past)))
        # From here on, arrays are [hour to nominate, past hour].
        apart = past - view.hours[predictor].to_numpy()[:, None]
        near = np.abs(apart) <= np.partition(np.abs(apart), least - 1)[:, [least - 1]]
        count = near.sum(axis=1)
        distance = (apart * near).sum(axis=1) / count
        x = (apart - distance[:, None]) * near
        # Where the past shows no slope, burn follows a schedule but not the net load.
        slope = np.full(len(x), float(_is_scheduled(view)))
        shows = np.ptp(x, 1) > np.maximum(np.abs(distance) * _is_scheduled(view) / _REACH, 1e-6)
        np.divide((x * burn).sum(axis=1), (x * x).sum(axis=1), slope, where=shows)
        residuals = np.sort(np.where(near, burn - slope[:, None] * apart, np.inf))
        rank = np.maximum(np.ceil(quantile * count).astype(int) - 1, 0)
        return np.maximum(residuals[np.arange(len(rank)), rank], _sold_at_risk(view))

    def renominate(self, view: GfuView) -> Floats:
        """However strong the wind, it keeps the gas without which it could trip."""
        return np.maximum(super().renominate(view), np.minimum(_sold_at_risk(view), view.min_burn))
