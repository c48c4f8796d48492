"""Finds how long each row of a time series lasts, where the file does not say."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, pairwise

from ndcgem.scenarios.reading.dates import DAY

PERIOD_STEPS = (60, 30, 15, 10, 5)
# Fewer equal distances in a row are taken for missing rows, not for another step.
LEAST_RUN = 4


def usual_step(times: Iterable[int]) -> int:
    distances = Counter(later - earlier for earlier, later in pairwise(sorted(set(times))))
    return max(sorted(distances), key=distances.__getitem__, default=60)


def row_lengths(starts: Iterable[int]) -> dict[int, int]:
    """By start: its step. Where steps are shorter than an hour, an operator may add or move a
    reading, and then each lasts until the next."""
    times = sorted(set(starts))
    lengths = steps_at(times)
    for time, following in pairwise(times):
        step = lengths[time]
        if step < 60 and (time % step or following % step) and following - time < 2 * step:
            lengths[time] = following - time
    return lengths


def steps_at(times: Sequence[int]) -> dict[int, int]:
    """The step that holds at each of these times, which rise."""
    distances = [later - earlier for earlier, later in pairwise(times)]
    steady: list[int] = []  # 0 outside a run
    for distance, run in groupby(distances):
        count = len(list(run))
        steady += [distance if count >= LEAST_RUN and not 60 % distance else 0] * count
    if len(set(steady) - {0}) < 2:
        return dict.fromkeys(times, usual_step(times))
    steps = {}
    around = zip(_carried([*steady, 0]), _carried([0, *steady[::-1]])[::-1], strict=True)
    for time, room, (before, after) in zip(times, [*distances, DAY], around, strict=True):
        fitting = [step for step in (before, after) if step and step <= room and not time % step]
        steps[time] = room if room in fitting else next(iter(fitting), before or after)
    return steps


def _carried(steps: list[int]) -> list[int]:
    """Each zero replaced by the last step before it."""
    last = 0
    return [last := step or last for step in steps]


def period_steps(last_period: Mapping[dt.date, int]) -> dict[dt.date, int]:
    """The length of each day's periods, or nothing if no day is full."""
    days = sorted(last_period)
    own = [
        next((s for s in PERIOD_STEPS if last_period[day] * s in (DAY - 60, DAY, DAY + 60)), 0)
        for day in days
    ]
    steps, step = {}, next(filter(None, own), 0)
    for day, fit, following in zip(days, own, [*own[1:], 0], strict=True):
        # One day of 24 among days of 48 has more likely lost its second half.
        if fit and (fit < step or fit == following):
            step = fit
        elif following and last_period[day] * step > DAY + 60:
            step = following
        steps[day] = step
    return steps if step else {}
