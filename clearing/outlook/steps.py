"""The outlook's steps. Each stands for some hours, by their mean."""

from collections.abc import Collection

import numpy as np

from ndcgem.scenarios.arrays import HOURS, Floats, Ints


def like_runs(features: Floats, count: int, ends: Collection[int]) -> list[Ints]:
    """About `count` runs of consecutive hours, by Ward's merging of the neighbours that are most
    alike. `features` is [feature, hour]. No run goes on past one of the `ends`."""
    hours, spread = features.shape[HOURS], np.ptp(features, axis=HOURS)
    sums = features[spread > 0] / spread[spread > 0, None]
    starts, sizes = np.arange(hours), np.ones(hours)
    while len(starts) > count:
        apart = np.square(np.diff(sums / sizes)).sum(axis=0) + 1e-9
        loss = apart * sizes[:-1] * sizes[1:] / (sizes[:-1] + sizes[1:])
        loss[np.isin(starts[1:], list(ends))] = np.inf
        if np.isinf(loss[k := int(loss.argmin())]):
            break
        sums[:, k] += sums[:, k + 1]
        sizes[k] += sizes[k + 1]
        starts, sizes = np.delete(starts, k + 1), np.delete(sizes, k + 1)
        sums = np.delete(sums, k + 1, axis=HOURS)
    return np.split(np.arange(hours), starts[1:])


def load_blocks(demand: Floats) -> list[Ints]:
    """All hours in groups, from the least demanding. The hardest, which take most from a stock, are
    the finest."""
    order = np.argsort(demand, kind="stable")
    cuts = np.unique((np.array([0.3, 0.6, 0.8, 0.92, 0.98]) * len(order)).astype(int))
    return [block for block in np.split(order, cuts) if len(block)]
