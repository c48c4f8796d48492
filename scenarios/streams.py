"""Random numbers that depend only on a seed, a date and a purpose, so there is no state to save."""

import datetime as dt
import hashlib
from collections.abc import Sequence

import numpy as np

from ndcgem.scenarios.arrays import Floats

# Days of earlier shocks that lead up to a day. What came before them has all but died away.
RUN_UP_DAYS = 4


def stream(seed: int, day: dt.date, purpose: str) -> np.random.Generator:
    digest = hashlib.sha256(f"{seed} {day.isoformat()} {purpose}".encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))


def running_shocks(seed: int, day: dt.date, purposes: Sequence[str], hours: int) -> Floats:
    """Standard normal [purpose, hour] that end with the day's own `hours`.

    Consecutive days share their run-up, so a process that these drive runs on over midnight.
    """
    days = [(day - dt.timedelta(back), 24) for back in range(RUN_UP_DAYS, 0, -1)] + [(day, hours)]
    return np.array(
        [
            np.concatenate([stream(seed, date, purpose).standard_normal(n) for date, n in days])
            for purpose in purposes
        ]
    )


def autoregress(shocks: Floats, persistence: float | Floats) -> Floats:
    """A stationary AR(1) process of unit variance along the last axis."""
    process = shocks * np.sqrt(1 - np.square(persistence))[..., None]
    process[..., 0] = shocks[..., 0]
    for step in range(1, shocks.shape[-1]):
        process[..., step] += persistence * process[..., step - 1]
    return process


def after(seen: Floats, shocks: Floats, persistence: float) -> Floats:
    """The next value of such a process, given those `seen` on the last axis, if there are any."""
    if not seen.shape[-1]:
        return shocks
    return persistence * seen[..., -1] + np.sqrt(1 - persistence**2) * shocks
